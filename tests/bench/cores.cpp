// Speed against cores, on problems that no constant was fitted on.
#include <algorithm>
#include <chrono>
#include <cmath>
#include <thread>

#include "bench/benchmarks.hpp"
#include "bench/measure.hpp"
#include "bench/unfitted_problems.hpp"

namespace bench {
namespace {

using support::Problem;
using support::State;

constexpr double kSimulatedError = 1e-5;
constexpr auto kRounds = &Curve::Point::rounds;

Problem sleeping(Problem problem) {
  problem.f = [f = problem.f](double t, const double* y, double* dydt) {
    f(t, y, dydt);
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
  };
  return problem;
}

// The time at kSimulatedError: that of the run that comes nearest, scaled by its rounds.
double sleeping_seconds(const Problem& problem, const Curve& rounds, const Contender& timed) {
  const Curve::Point nearest = std::ranges::min(rounds.points, {}, [](const Curve::Point& point) {
    return std::abs(std::log(point.error / kSimulatedError));
  });
  const double seconds =
      best_seconds([&] { timed.solve(sleeping(problem), nearest.tolerance); }, 0);
  return seconds * rounds.at(kSimulatedError, kRounds) / nearest.rounds;
}

std::vector<Curve> peers_rounds(const Problem& problem, const State& exact) {
  std::vector<Curve> curves;
  for (const Contender& peer : explicit_peers())
    curves.push_back(count_rounds(problem, exact, peer));
  return curves;
}

}  // namespace

// cores_peers.py makes the table from these curves.
void cores() {
  const Report report("cores", {"problem"});
  for (const auto& problems :
       {unfitted_first_order_problems(), unfitted_mechanical_problems(), {lorenz_96(20000, 1)}}) {
    for (const Problem& problem : problems) {
      const State exact = support::reference(problem);
      std::vector<Curve> curves = peers_rounds(problem, exact);
      for (const int cores : {1, 2, 3, 4, 6, 8, 12})
        curves.push_back(count_rounds(problem, exact, in_rounds(cores)));
      report.curves(problem.n() < 20000 ? problem.name : "large", curves, kRounds);
    }
  }
}

void simulated_cores() {
  constexpr std::array kCores = {1, 2, 4, 8};
  const Report report("simulated_cores", {"problems", "cores", "by rounds", "by the clock"});
  for (const auto& [name, problems] : {std::pair{"first-order", unfitted_first_order_problems()},
                                       {"mechanical", unfitted_mechanical_problems()}}) {
    std::array<std::vector<double>, kCores.size()> by_rounds;
    auto by_clock = by_rounds;
    for (const Problem& problem : problems) {
      const State exact = support::reference(problem);
      const std::vector<Curve> peers = peers_rounds(problem, exact);
      const Curve& best = best_of(peers, 0, kSimulatedError, kRounds);
      const double seconds =
          sleeping_seconds(problem, best, explicit_peers().at(&best - peers.data()));
      for (std::size_t i = 0; i < kCores.size(); ++i) {
        const Curve own = count_rounds(problem, exact, in_rounds(kCores[i]));
        by_rounds[i].push_back(best.at(kSimulatedError, kRounds) /
                               own.at(kSimulatedError, kRounds));
        by_clock[i].push_back(seconds / sleeping_seconds(problem, own, libridc_on(kCores[i])));
      }
    }
    for (std::size_t i = 0; i < kCores.size(); ++i) {
      report.row({name, std::to_string(kCores[i]), fixed(geometric_mean(by_rounds[i])),
                  fixed(geometric_mean(by_clock[i]))});
    }
  }
}

}  // namespace bench
