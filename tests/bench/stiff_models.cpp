// Stiff problems of which the solver is told nothing but f.
#include <cmath>

#include "bench/benchmarks.hpp"
#include "bench/measure.hpp"
#include "bench/stiff_contenders.hpp"
#include "bench/unfitted_problems.hpp"
#include "support/handle.hpp"
#include "support/reaction_network.hpp"

namespace bench {
namespace {

using support::Problem;
using support::State;

auto on_cores(int method, int cores) {
  return [=](ridc_solver* s) {
    ridc_set_method(s, method, method, 0);
    ridc_set_cores(s, cores);
  };
}

// Only the tolerances that bring the errors near 1e-5 and 1e-8, since each run is long.
Curve short_sweep(const Problem& problem, const State& exact, const Contender& contender,
                  int runs = 2) {
  Curve curve{contender.name};
  for (int digits = 4; digits <= 12; ++digits) {
    const double tolerance = std::pow(10, -digits);
    Solution solution;
    const double seconds =
        best_seconds([&] { solution = contender.solve(problem, tolerance); }, 0, runs);
    if (solution.y.empty()) continue;
    const double error = std::max(support::max_difference(solution.y, exact), 1e-16);
    curve.points.push_back({error, seconds, solution.rounds, tolerance});
    if (error < 1e-8) break;
  }
  return curve;
}

// At errors of 1e-5 and 1e-8.
double mean_ratio(const Curve& above, const Curve& below,
                  double Curve::Point::*cost = &Curve::Point::seconds) {
  return geometric_mean(
      {above.at(1e-5, cost) / below.at(1e-5, cost), above.at(1e-8, cost) / below.at(1e-8, cost)});
}

// With the calls for its Jacobians, which it counts apart.
Contender counting_cvode() {
  return {"CVODE BDF", [](Problem problem, double tolerance) {
            double calls = 0;
            problem.f = [&, f = problem.f](double t, const double* y, double* dydt) {
              ++calls;
              f(t, y, dydt);
            };
            const State y = cvode_bdf({}).solve(problem, tolerance).y;
            return Solution{y, calls};
          }};
}

// The calls in sequence: those of level 0, and of any Jacobian that the corrector forms alone.
Contender rounds_on(int cores) {
  return {"", [cores](const Problem& problem, double tolerance) {
            support::Handle handle(problem);
            on_cores(RIDC_AUTO, cores)(handle);
            ridc_set_parallel_jacobian(handle, 1);
            ridc_set_threads(handle, 1);
            ridc_set_tol(handle, tolerance, tolerance);
            const State y = handle.solve(problem.t_end);
            const int64_t alone = cores > 1 ? handle.count(RIDC_JACOBIANS, 1) * problem.n() : 0;
            return Solution{y, static_cast<double>(handle.count(RIDC_RHS_CALLS, 0) + alone)};
          }};
}

}  // namespace

void networks() {
  constexpr unsigned kFirstUnfittedSeed = 53000;
  const Report report("networks",
                      {"species", "seconds at 1e-8", "against ourselves, given the pattern",
                       "against CVODE, given the pattern"});
  for (const int species : {200, 500, 1000, 2000}) {
    const support::SparseProblem network =
        support::reaction_network(species, kFirstUnfittedSeed + species);
    const Structure told = {.pattern = &network};
    const State exact = cvode_bdf(told).solve(network, 1e-12).y;
    const Curve own = short_sweep(network, exact, libridc(1, on_cores(RIDC_BDF, 1)));
    report.row({std::to_string(species), fixed(own.at(1e-8), 3),
                fixed(mean_ratio(short_sweep(network, exact, libridc_bdf(1, told)), own)),
                fixed(mean_ratio(short_sweep(network, exact, cvode_bdf(told), 1), own))});
  }
}

void dense_expensive() {
  const Report report("dense_expensive",
                      {"problem", "f (us)", "one core", "two cores", "rounds, 2 cores", "rounds, 4",
                       "rounds, 8", "rounds, 12"});
  std::vector<std::vector<double>> columns(6);
  for (const Problem& problem : unfitted_dense_expensive_problems()) {
    const State exact = cvode_bdf({}).solve(problem, 1e-12).y;
    const Curve peer = short_sweep(problem, exact, counting_cvode());
    std::vector<double> figures;
    for (const int cores : {1, 2})
      figures.push_back(mean_ratio(
          peer, short_sweep(problem, exact, libridc(cores, on_cores(RIDC_AUTO, cores)))));
    for (const int cores : {2, 4, 8, 12})
      figures.push_back(mean_ratio(peer, short_sweep(problem, exact, rounds_on(cores), 1),
                                   &Curve::Point::rounds));
    std::vector<std::string> cells = {problem.name, fixed(1e6 * seconds_per_call(problem), 0)};
    for (std::size_t k = 0; k < figures.size(); ++k) {
      cells.push_back(fixed(figures[k]));
      columns[k].push_back(figures[k]);
    }
    report.row(cells);
  }
  std::vector<std::string> means = {"**geometric mean**", ""};
  for (const std::vector<double>& column : columns)
    means.push_back("**" + fixed(geometric_mean(column)) + "**");
  report.row(means);
}

}  // namespace bench
