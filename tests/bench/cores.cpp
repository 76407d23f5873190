// Speed against cores, on problems that no constant was fitted on. The base is version 1.0 on two
// threads.
#include <algorithm>
#include <chrono>
#include <cmath>
#include <thread>

#include "bench/benchmarks.hpp"
#include "bench/library_contender.hpp"
#include "bench/measure.hpp"
#include "bench/unfitted_problems.hpp"

namespace bench {
namespace {

using support::Problem;
using support::State;

constexpr std::array kCores = {0, 1, 2, 3, 4, 6, 8, 12};

std::string cores_text(int cores) { return cores == 0 ? "not set" : std::to_string(cores); }

// 1.0's rounds over ours: for each of kCores, a ratio for each problem.
std::array<std::vector<double>, kCores.size()> gains(const std::vector<Problem>& problems,
                                                     const Contender& base, const Report* report) {
  std::array<std::vector<double>, kCores.size()> ratios;
  for (const Problem& problem : problems) {
    const State exact = support::reference(problem);
    std::vector<Curve> curves = {count_rounds(problem, exact, base)};
    for (std::size_t i = 0; i < kCores.size(); ++i) {
      curves.push_back(count_rounds(problem, exact, in_rounds(kCores[i])));
      const auto ratio = [&](double error) {
        return curves[0].at(error, &Curve::Point::rounds) /
               curves.back().at(error, &Curve::Point::rounds);
      };
      ratios[i].push_back(std::sqrt(ratio(1e-5) * ratio(1e-8)));
    }
    if (report == nullptr) continue;
    curves[0].name = "version 1.0";
    for (const Contender& peer : explicit_peers())
      curves.push_back(count_rounds(problem, exact, peer));
    report->curves(problem.name, curves, &Curve::Point::rounds);
  }
  return ratios;
}

Problem sleeping(Problem problem) {
  problem.f = [f = problem.f](double t, const double* y, double* dydt) {
    f(t, y, dydt);
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
  };
  return problem;
}

// Seconds and rounds at a true error of 1e-5: those of the run that comes nearest, scaled to it.
std::array<double, 2> simulate(const Problem& problem, const Contender& counted,
                               const Contender& timed) {
  const Curve curve = count_rounds(problem, support::reference(problem), counted);
  const Curve::Point nearest = std::ranges::min(curve.points, {}, [](const Curve::Point& point) {
    return std::abs(std::log(point.error / 1e-5));
  });
  const double seconds =
      best_seconds([&] { timed.solve(sleeping(problem), nearest.tolerance); }, 0);
  const double rounds = curve.at(1e-5, &Curve::Point::rounds);
  return {seconds * rounds / nearest.rounds, rounds};
}

}  // namespace

void cores() {
  const SharedLibrary released("RIDC_RELEASED_LIBRARY");
  const Contender base = build_of(released, {});
  const Report report(
      "cores", {"cores", "first-order", "least", "mechanical", "least", "first-order, n = 20,000"});
  const auto first_order = gains(unfitted_first_order_problems(), base, &report);
  const auto mechanical = gains(unfitted_mechanical_problems(), base, &report);
  const auto large = gains({lorenz_96(20000, 1)}, base, nullptr);
  for (std::size_t i = 0; i < kCores.size(); ++i) {
    report.row({cores_text(kCores[i]), fixed(geometric_mean(first_order[i])),
                fixed(std::ranges::min(first_order[i])), fixed(geometric_mean(mechanical[i])),
                fixed(std::ranges::min(mechanical[i])), fixed(large[i][0])});
  }
}

void simulated_cores() {
  const SharedLibrary released("RIDC_RELEASED_LIBRARY");
  const Report report("simulated_cores", {"problems", "cores", "by rounds", "by the clock"});
  for (const auto& [name, problems] : {std::pair{"first-order", unfitted_first_order_problems()},
                                       {"mechanical", unfitted_mechanical_problems()}}) {
    std::vector<std::array<double, 2>> base;
    for (const Problem& problem : problems)
      base.push_back(simulate(problem, build_of(released, {}), build_of(released, {.threads = 2})));
    for (const int cores : {1, 2, 4, 8, 12}) {
      std::array<std::vector<double>, 2> ratios;
      for (std::size_t i = 0; i < problems.size(); ++i) {
        const auto own = simulate(problems[i], in_rounds(cores), libridc_on(cores));
        for (const int kind : {0, 1}) ratios[kind].push_back(base[i][kind] / own[kind]);
      }
      report.row({name, cores_text(cores), fixed(geometric_mean(ratios[1])),
                  fixed(geometric_mean(ratios[0]))});
    }
  }
}

}  // namespace bench
