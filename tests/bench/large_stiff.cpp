// Reaction and diffusion on squares and cubes, each side with its best linear solver.
#include <chrono>
#include <cmath>
#include <span>
#include <stdexcept>

#include "bench/benchmarks.hpp"
#include "bench/measure.hpp"
#include "bench/stiff_contenders.hpp"
#include "support/reaction_diffusion.hpp"

namespace bench {
namespace {

using support::Problem;
using support::State;

constexpr double kError = 1e-5;

// Its error is infinite if it has failed, or has not ended within `limit` seconds.
Curve::Point run(const Contender& contender, const Problem& problem, const State& exact,
                 double tolerance, double limit) {
  using Clock = std::chrono::steady_clock;
  Problem limited = problem;
  limited.f = [&, start = Clock::now()](double t, const double* y, double* dydt) {
    if (std::chrono::duration<double>(Clock::now() - start).count() > limit)
      throw std::runtime_error("too slow");
    problem.f(t, y, dydt);
  };
  Solution solution;
  const double seconds = best_seconds([&] { solution = contender.solve(limited, tolerance); }, 0);
  const double error = solution.y.empty() ? INFINITY : support::max_difference(solution.y, exact);
  return {error, seconds, solution.rounds, tolerance};
}

// Picks the best at one tolerance, and follows that one until its errors lie on both sides of
// kError.
Curve best_curve(const std::vector<Contender>& contenders, const Problem& problem,
                 const State& exact, double tolerance) {
  const auto cost = [](const Curve::Point& point) {
    return point.seconds * std::pow(point.error, 0.15);
  };
  const Contender* best = contenders.data();
  Curve::Point first = run(*best, problem, exact, tolerance, INFINITY);
  for (const Contender& other : std::span(contenders).subspan(1)) {
    const Curve::Point own = run(other, problem, exact, tolerance, 1.5 * first.seconds);
    if (!(cost(own) < cost(first))) continue;
    first = own;
    best = &other;
  }
  Curve curve{best->name, {first}};
  const bool tightens = first.error > kError;
  while (curve.points.size() < 5 && (curve.points.back().error > kError) == tightens) {
    tolerance *= tightens ? 0.1 : 10;
    curve.points.push_back(run(*best, problem, exact, tolerance, INFINITY));
  }
  return curve;
}

}  // namespace

void large_stiff() {
  using namespace support;
  using Iteration = Structure::Iteration;
  const Report report("large_stiff",
                      {"problem", "our solver", "our seconds", "CVODE's solver", "time"});
  const std::vector<std::pair<SparseProblem (*)(Cube), Cube>> works = {
      {schnakenberg_on, {2, 180}},
      {epidemic_on, {2, 140}},
      {excitable_medium_on, {3, 45}},
      {competition_on, {3, 28}},
      {saturable_uptake_on, {3, 50}}};
  for (const auto& [make, cube] : works) {
    const SparseProblem problem = make(cube);
    const auto named = [](const char* name, const Contender& contender) {
      return Contender{name, contender.solve};
    };
    std::vector ours = {named("Krylov", libridc_bdf(2, {.iteration = Iteration::gmres}))};
    std::vector theirs = {named("GMRES", cvode_bdf({.iteration = Iteration::gmres})),
                          named("GMRES(20)", cvode_bdf({.iteration = Iteration::long_gmres})),
                          named("BiCGStab", cvode_bdf({.iteration = Iteration::bicgstab}))};
    // On a cube, one factorisation takes longer than a whole run without.
    if (cube.dimensions == 2) {
      ours.push_back(named("sparse LU", libridc_bdf(2, {.pattern = &problem})));
      theirs.push_back(named("KLU", cvode_bdf({.pattern = &problem})));
    }
    const State exact = theirs[2].solve(problem, 1e-9).y;
    const Curve own = best_curve(ours, problem, exact, 1e-5);
    const Curve peer = best_curve(theirs, problem, exact, 1e-6);
    report.row({problem.name, own.name, fixed(own.at(kError)), peer.name,
                fixed(peer.at(kError) / own.at(kError))});
  }
}

}  // namespace bench
