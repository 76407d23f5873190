// One caller with the original Fortran and with libridc_legacy, at the caller's own tolerances.
#include <algorithm>
#include <cmath>

#include "bench/benchmarks.hpp"
#include "bench/fortran_solvers.hpp"
#include "bench/measure.hpp"
#include "bench/unfitted_problems.hpp"
#include "support/hard_stiff_problems.hpp"
#include "support/reaction_network.hpp"
#include "support/small_problems.hpp"

namespace bench {
namespace {

using support::Problem;
using support::State;

constexpr double kAtolPerRtol = 1e-3;

// So many starts, each from a state of the true solution, and so many outputs after each.
struct Habit {
  const char* name;
  int starts;
  double share_of_span;  // that one start covers
  int outputs;
};

constexpr Habit kHabits[] = {{"one solve", 1, 1, 1},
                             {"a restart for each cell", 40, 0.02, 1},
                             {"short restarts", 200, 2e-4, 1},
                             {"1,000 outputs", 1, 1, 1000}};

class Program {
 public:
  Program(const Problem& problem, const Habit& habit) : problem_(problem), habit_(habit) {
    FortranSolver tight(original_solvers(), {"dvode_", 22}, problem, 1e-13, 1e-16);
    State y = problem.y0;
    double t = 0;
    bool is_good = true;
    for (int k = 0; k < habit.starts; ++k) {
      is_good = is_good && (k == 0 || tight.advance(t, y, start_of(k), k == 1));
      starts_.push_back(y);
    }
    if (!is_good || !run(tight, exact_))
      throw std::runtime_error("no reference for " + problem.name);
  }

  // False if the solver fails.
  bool run(FortranSolver& solver, State& outputs) const {
    outputs.clear();
    State y;
    // Neighbouring cells are not neighbours in time.
    for (int cell = 0, k = 0; cell < habit_.starts; ++cell, k = (k + 7) % habit_.starts) {
      y = starts_[k];
      double t = start_of(k);
      const double length = habit_.share_of_span * problem_.t_end;
      for (int output = 1; output <= habit_.outputs; ++output) {
        if (!solver.advance(t, y, start_of(k) + length * output / habit_.outputs, output == 1))
          return false;
        outputs.insert(outputs.end(), y.begin(), y.end());
      }
    }
    return true;
  }

  // The root mean square of the outputs' errors, in tolerances.
  double error(const State& outputs, double rtol) const {
    double squares = 0;
    for (std::size_t i = 0; i < outputs.size(); ++i)
      squares += std::pow((outputs[i] - exact_[i]) / (std::abs(exact_[i]) + kAtolPerRtol), 2);
    return std::sqrt(squares / static_cast<double>(outputs.size())) / rtol;
  }

 private:
  double start_of(int k) const { return problem_.t_end * k / habit_.starts; }

  const Problem& problem_;
  Habit habit_;
  std::vector<State> starts_;
  State exact_;
};

// The original's over ours, each as a mean over the tolerances.
struct Ratios {
  std::vector<double> times;
  std::vector<double> calls;
  std::vector<double> steps;
  std::vector<double> errors;
};

void compare(const Problem& problem, const Habit& habit, const FortranEntry& entry, Ratios& all) {
  // Nobody can tell one error from another, so far below the tolerance.
  constexpr double kNegligibleError = 0.01;
  const Program program(problem, habit);
  Ratios own;
  for (const double rtol : {1e-4, 1e-6, 1e-8}) {
    std::array<std::array<double, 4>, 2> figures{};
    const auto measure = [&](const SharedLibrary& library, std::array<double, 4>& own_figures) {
      FortranSolver solver(library, entry, problem, rtol, kAtolPerRtol * rtol);
      State outputs;
      if (!program.run(solver, outputs)) return false;
      auto& [seconds, calls, steps, error] = own_figures;
      calls = solver.calls();
      steps = solver.steps();
      error = std::max(program.error(outputs, rtol), kNegligibleError);
      seconds = best_seconds([&] { program.run(solver, outputs); }, 0.004, 3);
      return true;
    };
    // Where the original fails, there is no program to relink.
    if (!measure(original_solvers(), figures[0])) continue;
    if (!measure(relinked_solvers(), figures[1]))
      throw std::runtime_error(problem.name + " fails with our " + entry.symbol);
    int k = 0;
    for (auto* ratios : {&own.times, &own.calls, &own.steps, &own.errors}) {
      ratios->push_back(figures[0].at(k) / figures[1].at(k));
      ++k;
    }
  }
  if (own.times.empty()) return;
  for (const auto part : {&Ratios::times, &Ratios::calls, &Ratios::steps, &Ratios::errors})
    (all.*part).push_back(geometric_mean(own.*part));
}

void report_on(const char* name, const std::vector<Problem>& stiff,
               const std::vector<Problem>& smooth) {
  const Report report(name, {"solver", "habit", "time", "least", "calls of F", "steps", "error",
                             "least, of the error"});
  const std::pair<const char*, FortranEntry> entries[] = {{"DLSODA", {"dlsoda_", 2}},
                                                          {"DLSODE, MF = 22", {"dlsode_", 22}},
                                                          {"DVODE, MF = 22", {"dvode_", 22}},
                                                          {"DLSODE, MF = 10", {"dlsode_", 10}},
                                                          {"RADAU5", {"radau5_"}}};
  for (const auto& [solver, entry] : entries) {
    for (const Habit& habit : kHabits) {
      if (entry.method_flag == 0 && habit.outputs > 1) continue;
      Ratios ratios;
      for (const Problem& problem : entry.method_flag == 10 ? smooth : stiff)
        compare(problem, habit, entry, ratios);
      report.row({solver, habit.name, fixed(geometric_mean(ratios.times)),
                  fixed(std::ranges::min(ratios.times)), fixed(geometric_mean(ratios.calls)),
                  fixed(geometric_mean(ratios.steps)), fixed(geometric_mean(ratios.errors)),
                  fixed(std::ranges::min(ratios.errors))});
    }
  }
}

}  // namespace

void relinked() {
  std::vector<Problem> smooth = unfitted_first_order_problems();
  std::erase_if(smooth, [](const Problem& problem) { return problem.n() > kMostSmallComponents; });
  report_on("relinked", unfitted_small_stiff_problems(), smooth);
}

// The problems on which the constants of lib/legacy were chosen.
void fit_relinked() {
  using namespace support;
  report_on("fit_relinked",
            {robertson(40), robertson(1e5), hires(), relaxation_oscillator(100), oregonator(),
             brusselator_1d(10), reaction_network(12, 1), reaction_network(30, 2)},
            {oscillator(), auzinger(), lorenz(3), kepler(0.5), pleiades(), decay(5)});
}

}  // namespace bench
