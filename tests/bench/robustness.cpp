// The generated problems, on every method that suits and on CVODE.
#include <sunlinsol/sunlinsol_dense.h>

#include <cmath>
#include <cstdlib>
#include <iostream>
#include <map>

#include "bench/benchmarks.hpp"
#include "bench/cvode.hpp"
#include "bench/measure.hpp"
#include "support/generated/trial.hpp"

namespace bench {
namespace {

using support::GeneratedProblem;
using support::Trial;

Trial cvode_trial(const GeneratedProblem& problem, double rtol) {
  struct Watched {
    const GeneratedProblem& problem;
    std::uint64_t touched = 0;
  } watched{problem};
  const auto f = [](double t, N_Vector y, N_Vector dydt, void* user) {
    auto& self = *static_cast<Watched*>(user);
    self.touched |= self.problem.pulses_at(t);
    return self.problem.f(t, NV_DATA_S(y), NV_DATA_S(dydt));
  };
  const support::Problem start{.y0 = problem.y0};
  const Cvode cvode(start, CV_BDF, rtol, 0, f, problem.t0);
  CVodeSetUserData(cvode.memory, &watched);
  CVodeSetStopTime(cvode.memory, problem.times.back());
  support::State atols = problem.atols(rtol);
  N_Vector atol = N_VMake_Serial(problem.n(), atols.data(), cvode.context);
  CVodeSVtolerances(cvode.memory, rtol, atol);
  SUNMatrix matrix = SUNDenseMatrix(problem.n(), problem.n(), cvode.context);
  SUNLinearSolver solver = SUNLinSol_Dense(cvode.y, matrix, cvode.context);
  CVodeSetLinearSolver(cvode.memory, solver, matrix);

  Trial trial;
  support::State states;
  for (const double time : problem.times) {
    double t = 0;
    if (trial.succeeded())
      trial.status = std::min(CVode(cvode.memory, time, cvode.y, &t, CV_NORMAL), 0);
    states.insert(states.end(), NV_DATA_S(cvode.y), NV_DATA_S(cvode.y) + problem.n());
  }
  trial.missed_pulse = watched.touched != problem.all_pulses();
  trial.error = problem.unexplained_error(states, rtol);
  SUNLinSolFree(solver);
  SUNMatDestroy(matrix);
  N_VDestroy(atol);
  return trial;
}

struct Tally {
  void add(const Trial& trial) {
    ++runs;
    wrong += trial.wrong() ? 1 : 0;
    failed += trial.failed() ? 1 : 0;
    chattering += trial.names_sliding ? 1 : 0;
    missed += trial.succeeded() && trial.missed_pulse ? 1 : 0;
    if (!trial.succeeded() || trial.missed_pulse) return;
    ++judged;
    worst = std::max(worst, trial.error);
    flagged += trial.flagged ? 1 : 0;
    honest += trial.flagged || trial.estimate_is_close() ? 1 : 0;
    misleading += trial.misleads() ? 1 : 0;
  }

  std::vector<std::string> cells(const std::string& name, bool has_estimate) const {
    const auto count = [](int value) { return std::to_string(value); };
    const auto share = [&](int value) { return fixed(100.0 * value / judged, 1) + "%"; };
    std::vector<std::string> row = {
        name,          count(runs),       count(wrong), worst < 1e4 ? fixed(worst, 0) : "over 1e4",
        count(failed), count(chattering), count(missed)};
    for (const std::string& cell : {share(honest), share(flagged), count(misleading)}) {
      row.push_back(has_estimate ? cell : "-");
    }
    return row;
  }

  int runs = 0;
  int wrong = 0;
  int failed = 0;
  int chattering = 0;
  int missed = 0;
  int judged = 0;
  int flagged = 0;
  int honest = 0;
  int misleading = 0;
  double worst = 0;
};

using Tallies = std::map<std::string, Tally>;

constexpr const char* kAll = "libridc, all methods";
constexpr const char* kOnCores = "the default method on 1 to 12 cores";
constexpr const char* kOthers = "the other methods";
constexpr const char* kCvode = "CVODE BDF";

// The main methods and CVODE run at every tolerance, and the others at every tenth in turn.
void try_problem(const GeneratedProblem& problem, unsigned turn, Tallies& tallies) {
  for (int digits = 2; digits <= 11; ++digits) {
    const double rtol = std::pow(10, -digits);
    const Trial peer = cvode_trial(problem, rtol);
#pragma omp critical
    tallies[kCvode].add(peer);
    unsigned own_turn = turn;
    for (const support::Method& method : support::methods_on_trial()) {
      const std::string name = method.name;
      const bool is_main = name == "Default" || name == "Bdf" || name == "Dop853" ||
                           name == "Radau" || name == "Auto";
      if (!suits(method, problem, rtol) || (!is_main && (++own_turn + digits) % 10 != 0)) continue;
      const Trial trial = run_trial(problem, method, rtol, true);
#pragma omp critical
      {
        tallies[kAll].add(trial);
        tallies[is_main                                  ? name
                : method.cores > 0 && !method.implicit() ? kOnCores
                                                         : kOthers]
            .add(trial);
        if (trial.wrong() || trial.failed() || trial.misleads()) {
          std::cout << problem.name << ", " << name << ", rtol " << rtol << ": error "
                    << trial.error << ", estimate over error " << trial.estimate_ratio << " "
                    << trial.message << std::endl;
        }
      }
    }
  }
}

}  // namespace

// RIDC_FIRST_SEED picks other problems. The library's constants were chosen on seeds below 4000.
void robustness() {
  constexpr int kSeeds = 12;
  const char* chosen = std::getenv("RIDC_FIRST_SEED");
  const int first = chosen != nullptr ? std::stoi(chosen) : 4000;
  const std::vector<support::Family> families = support::all_families();
  const int count = static_cast<int>(families.size());
  Tallies tallies;
#pragma omp parallel for schedule(dynamic)
  for (int i = 0; i < kSeeds * count; ++i) {
    try_problem(GeneratedProblem(families[i % count], first + i / count), i, tallies);
  }
  const Report report("robustness", {"solver", "runs", "wrong", "worst error", "failed",
                                     "chatter named", "pulse missed", "estimate close or flagged",
                                     "flagged", "trusted but 10x too small"});
  report.row(tallies["Default"].cells("the default method", true));
  report.row(tallies[kOnCores].cells(kOnCores, true));
  report.row(tallies["Bdf"].cells("BDF", true));
  report.row(tallies["Radau"].cells("Radau", true));
  report.row(tallies["Auto"].cells("switching", true));
  report.row(tallies["Dop853"].cells("DOP853", true));
  for (const char* name : {kOthers, kAll, kCvode})
    report.row(tallies[name].cells(name, name != kCvode));
}

}  // namespace bench
