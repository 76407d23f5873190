// Short solves of small models on one core, where a solver's own work decides the time.
#include <algorithm>
#include <stdexcept>

#include "bench/benchmarks.hpp"
#include "bench/measure.hpp"
#include "bench/originals.hpp"
#include "bench/stiff_contenders.hpp"
#include "bench/unfitted_problems.hpp"
#include "support/hard_stiff_problems.hpp"

namespace bench {
namespace {

using support::Problem;
using support::State;

Contender on_one_core(int method) {
  return libridc(1, [method](ridc_solver* s) {
    ridc_set_method(s, method, method, 0);
    ridc_set_cores(s, 1);
  });
}

// The best peer's time and calls over ours, on each problem so far.
class Comparison {
 public:
  Comparison(std::string name, Contender ours, std::vector<Contender> peers)
      : name_(std::move(name)), contenders_(std::move(peers)) {
    contenders_.insert(contenders_.begin(), std::move(ours));
  }

  void add(const Problem& problem, const State& exact,
           std::array<double, 2> errors = {1e-5, 1e-8}) {
    const std::vector<Curve> curves = sweep(problem, exact, contenders_);
    std::vector<double> times;
    for (const double error : errors) {
      const Curve& peer = best_of(curves, 1, error);
      times.push_back(peer.at(error) / curves[0].at(error));
      calls_.push_back(peer.at(error, &Curve::Point::rounds) /
                       curves[0].at(error, &Curve::Point::rounds));
    }
    times_.push_back(geometric_mean(times));
  }

  std::vector<std::string> row() const {
    return {name_, std::to_string(times_.size()), fixed(geometric_mean(times_)),
            fixed(std::ranges::min(times_)), fixed(geometric_mean(calls_))};
  }

 private:
  std::string name_;
  std::vector<Contender> contenders_;
  std::vector<double> times_;
  std::vector<double> calls_;
};

// Each interval is a thousandth of the span, and takes a few steps.
Problem in_short_restarts(Problem problem) {
  problem.intervals = 100;
  problem.t_end /= 1000;
  return problem;
}

// DLSODA's time for one more output, over ours. Both are called once for each.
double speed_of_outputs(const Problem& problem) {
  constexpr int kOutputs = 20000;
  constexpr double kTolerance = 1e-6;
  const auto ours = [&](int outputs) {
    ridc_solver* s = nullptr;
    State y = problem.y0;
    ridc_create(&s, problem.n(), Problem::rhs, const_cast<Problem*>(&problem), 0, y.data());
    ridc_set_method(s, RIDC_AUTO, RIDC_AUTO, 0);
    ridc_set_cores(s, 1);
    ridc_set_tol(s, kTolerance, kTolerance);
    ridc_set_stop_time(s, problem.t_end);
    for (int k = 1; k <= outputs; ++k) {
      if (ridc_step_until(s, problem.t_end * (1.0 * k / outputs), nullptr, y.data()) != RIDC_OK)
        throw std::runtime_error(ridc_last_error(s));
    }
    ridc_free(s);
  };
  const auto theirs = [&](int outputs) { dlsoda_with_outputs(outputs).solve(problem, kTolerance); };
  const auto added_seconds = [](const auto& solve) {
    return best_seconds([&] { solve(kOutputs); }, 0.1, 3) - best_seconds([&] { solve(1); }, 0.1, 3);
  };
  return added_seconds(theirs) / added_seconds(ours);
}

}  // namespace

void originals() {
  const Report report("originals", {"ours, against", "problems", "time", "least", "calls of f"});
  std::array stiff = {Comparison("`RIDC_AUTO`, DLSODA", on_one_core(RIDC_AUTO), {dlsoda()}),
                      Comparison("`RIDC_BDF`, DVODE", on_one_core(RIDC_BDF), {dvode_bdf()}),
                      Comparison("`RIDC_RADAU`, RADAU5", on_one_core(RIDC_RADAU), {radau5()})};
  Comparison few("`RIDC_ROSENBROCK` with 3 to 12 components, DLSODA", on_one_core(RIDC_ROSENBROCK),
                 {dlsoda()});
  Comparison few_restarts("the same in short restarts", on_one_core(RIDC_ROSENBROCK), {dlsoda()});
  Comparison restarts("`RIDC_AUTO` in short restarts, DLSODA", on_one_core(RIDC_AUTO), {dlsoda()});
  std::vector<double> outputs;
  for (const Problem& problem : unfitted_small_stiff_problems()) {
    const State exact = cvode_bdf({}).solve(problem, 1e-13).y;
    for (Comparison& comparison : stiff) comparison.add(problem, exact);
    const Problem restarted = in_short_restarts(problem);
    const State exact_restarted = dvode_bdf().solve(restarted, 1e-13).y;
    restarts.add(restarted, exact_restarted);
    if (problem.n() >= 3 && problem.n() <= 12) {
      few.add(problem, exact);
      few_restarts.add(restarted, exact_restarted);
    }
    outputs.push_back(speed_of_outputs(problem));
  }
  for (const Comparison& comparison : stiff) report.row(comparison.row());
  report.row(restarts.row());
  report.row({"an interpolated output of `RIDC_AUTO`, DLSODA's", std::to_string(outputs.size()),
              fixed(geometric_mean(outputs)), fixed(std::ranges::min(outputs)), "-"});
  report.row(few.row());
  report.row(few_restarts.row());
  Comparison oscillating("`RIDC_RADAU` on BEAM and PLATE, RADAU5", on_one_core(RIDC_RADAU),
                         {radau5()});
  // At these errors BEAM is still stiff.
  for (const Problem& problem : {support::beam(), support::plate()})
    oscillating.add(problem, support::reference(problem), {1e-3, 1e-5});
  report.row(oscillating.row());

  std::vector<Contender> peers = explicit_peers();
  peers.push_back(dlsoda());
  std::array smooth = {Comparison("`RIDC_DOP853`, the best peer", libridc_dop853(), peers),
                       Comparison("the default, the best peer", libridc(1), peers)};
  for (const auto& problems : {unfitted_first_order_problems(), unfitted_mechanical_problems()}) {
    for (const Problem& problem : problems) {
      if (problem.n() > kMostSmallComponents) continue;
      const State exact = support::reference(problem);
      for (Comparison& comparison : smooth) comparison.add(problem, exact);
    }
  }
  for (const Comparison& comparison : smooth) report.row(comparison.row());
}

}  // namespace bench
