#include <algorithm>
#include <cmath>
#include <thread>

#include "bench/benchmarks.hpp"
#include "bench/large_problems.hpp"
#include "bench/measure.hpp"
#include "bench/stiff_contenders.hpp"
#include "bench/unfitted_problems.hpp"
#include "support/handle.hpp"
#include "support/small_problems.hpp"

namespace bench {
namespace {

using support::Problem;
using support::State;

constexpr std::array kErrors = {1e-5, 1e-8};

std::vector<Contender> with_peers(std::vector<Contender> ours) {
  for (const Contender& peer : explicit_peers()) ours.push_back(peer);
  return ours;
}

std::vector<Problem> unfitted_smooth_problems() {
  std::vector<Problem> problems = unfitted_first_order_problems();
  for (const Problem& problem : unfitted_mechanical_problems()) problems.push_back(problem);
  return problems;
}

// The speed of each of `ours` over the best of the other contenders, at both errors.
void compare(
    const std::string& name, const std::vector<Problem>& problems,
    const std::vector<Contender>& contenders, std::size_t ours,
    const std::function<State(const Problem&)>& reference = [](const Problem& problem) {
      return support::reference(problem);
    }) {
  std::vector<std::string> columns = {"problem", "f (us)", "best peer at 1e-8"};
  for (std::size_t i = 0; i < ours; ++i) {
    const std::string& own = contenders[i].name;
    for (const char* error : {"1e-5", "1e-8"})
      columns.push_back(own.substr(own.find(' ') + 1) + ", " + error);
  }
  columns.emplace_back("calls of f");
  const Report report(name, columns);
  std::vector<std::vector<double>> ratios(2 * ours);
  for (const Problem& problem : problems) {
    const auto curves =
        sweep(problem, reference(problem), contenders, name == "expensive" || name == "cheap");
    report.curves(problem.name, curves);
    const double call = 1e6 * seconds_per_call(problem);
    std::vector<std::string> cells = {problem.name, fixed(call, call < 1 ? 2 : 0),
                                      best_of(curves, ours, kErrors[1]).name};
    for (std::size_t column = 0; column < ratios.size(); ++column) {
      const double error = kErrors[column % 2];
      ratios[column].push_back(best_of(curves, ours, error).at(error) /
                               curves[column / 2].at(error));
      cells.push_back(fixed(ratios[column].back()));
    }
    const auto fewer_calls = [&](double error) {
      constexpr auto kRounds = &Curve::Point::rounds;
      return best_of(curves, ours, error, kRounds).at(error, kRounds) /
             curves[0].at(error, kRounds);
    };
    cells.push_back(fixed(geometric_mean({fewer_calls(kErrors[0]), fewer_calls(kErrors[1])})));
    report.row(cells);
  }
  if (problems.size() == 1) return;
  std::vector<std::string> means = {"**geometric mean**", "", ""};
  for (const auto& column : ratios) means.push_back("**" + fixed(geometric_mean(column)) + "**");
  means.resize(columns.size());
  report.row(means);
}

}  // namespace

void expensive() {
  compare("expensive", unfitted_expensive_problems(), with_peers({libridc_on(2), libridc_on(1)}),
          2);
}

void openmp() {
  std::vector<Contender> contenders = {libridc_on(2)};
  for (const Contender& peer : explicit_peers()) {
    contenders.push_back({peer.name, [peer](const Problem& problem, double tolerance) {
                            rhs_threads = 2;
                            Solution solution = peer.solve(problem, tolerance);
                            rhs_threads = 1;
                            return solution;
                          }});
  }
  // OpenMP's idle thread spins for a while, and must not take a core from the next contender.
  contenders[0].prepare = [] { std::this_thread::sleep_for(std::chrono::milliseconds(30)); };
  compare("openmp", unfitted_expensive_problems(), contenders, 1);
}

void cheap() {
  // A drug that is absorbed from the gut, and exchanged between blood and tissue, every 12 hours.
  Problem doses =
      support::in_both_precisions("1,000 doses", {1, 0, 0}, 12, [](auto, const auto* y, auto* f) {
        f[0] = -1.2 * y[0];
        f[1] = 1.2 * y[0] - 0.45 * y[1] + 0.1 * y[2];
        f[2] = 0.25 * y[1] - 0.1 * y[2];
      });
  doses.intervals = 1000;
  doses.dose = 1;
  const auto reference = [](Problem problem) {
    for (int i = 0; i < problem.intervals; ++i) {
      problem.y0 = support::reference(problem);
      problem.y0[0] += problem.dose;
    }
    return problem.y0;
  };
  const std::vector<Problem> standard = support::standard_problems();
  const Problem rigid_body = *std::ranges::find(standard, "rigid body", &Problem::name);
  compare("cheap", {support::orbit(), support::lorenz(10), support::pleiades(), rigid_body, doses},
          with_peers({libridc_dop853(), {"libridc, the default", libridc(1).solve}}), 2, reference);
}

void memory_bound() {
  compare("memory_bound", {wave(500000, 15)}, with_peers({libridc_on(2), libridc_on(1)}), 2,
          wave_reference);
}

void grids() {
  compare("grids", unfitted_grid_problems(), with_peers({libridc_on(2), libridc_on(1)}), 2);
}

void global_error() {
  using namespace support;
  const Report report("global_error", {"method", "runs", "within a factor 2",
                                       "otherwise, and flagged", "otherwise, and not flagged"});
  const auto row = [&](const char* name, const std::vector<Problem>& problems, int method,
                       int cores = 0) {
    // Beyond these the references are too coarse to judge.
    const int most_digits = method == RIDC_ADAMS ? 10 : 8;
    const bool stiff = method == RIDC_BDF || method == RIDC_RADAU;
    std::array<int, 3> runs{};
    for (const Problem& problem : problems) {
      const State exact = stiff ? cvode_bdf({}).solve(problem, 1e-14).y : reference(problem);
      for (int digits = most_digits - 5; digits <= most_digits; ++digits) {
        Handle handle(problem);
        ridc_set_method(handle, method, method, 0);
        if (cores > 0) ridc_set_cores(handle, cores);
        ridc_set_threads(handle, 1);
        ridc_set_tol(handle, std::pow(10, -digits), std::pow(10, -digits));
        ridc_set_global_error(handle, 1);
        const double error = max_difference(handle.solve(problem.t_end), exact);
        const bool flagged = ridc_get_global_error(handle, handle.y.data()) != RIDC_OK;
        ++runs[std::abs(std::log2(max_norm(handle.y) / error)) <= 1 ? 0 : flagged ? 1 : 2];
      }
    }
    report.row({name, std::to_string(runs[0] + runs[1] + runs[2]), std::to_string(runs[0]),
                std::to_string(runs[1]), std::to_string(runs[2])});
  };
  row("the default", unfitted_smooth_problems(), RIDC_ADAMS);
  row("the default, cores = 2", unfitted_smooth_problems(), RIDC_ADAMS, 2);
  row("the default, cores = 8", unfitted_smooth_problems(), RIDC_ADAMS, 8);
  row("DOP853", unfitted_smooth_problems(), RIDC_DOP853);
  row("BDF", unfitted_stiff_problems(), RIDC_BDF);
  row("Radau", unfitted_stiff_problems(), RIDC_RADAU);
}

void accuracy() {
  const Report report("accuracy", {"solver", "error over tolerance: geometric mean", "largest"});
  std::vector<std::pair<Problem, State>> solved;
  for (const Problem& problem : unfitted_smooth_problems())
    solved.emplace_back(problem, support::reference(problem));
  for (const Contender& contender :
       with_peers({{"libridc, the default", libridc(1).solve}, in_rounds(2), libridc_dop853()})) {
    std::vector<double> ratios;
    for (const auto& [problem, exact] : solved) {
      for (int digits = 4; digits <= 10; ++digits) {
        const double tolerance = std::pow(10, -digits);
        const State y = contender.solve(problem, tolerance).y;
        if (!y.empty()) ratios.push_back(support::max_difference(y, exact) / tolerance);
      }
    }
    report.row({contender.name, fixed(geometric_mean(ratios)),
                fixed(*std::ranges::max_element(ratios), 0)});
  }
}

}  // namespace bench
