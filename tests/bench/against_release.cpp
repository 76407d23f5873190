// Today's library against version 1.1, on smooth problems.
#include <cmath>

#include "bench/benchmarks.hpp"
#include "bench/large_problems.hpp"
#include "bench/library_contender.hpp"
#include "bench/measure.hpp"
#include "support/small_problems.hpp"

namespace bench {
namespace {

struct Work {
  support::Problem problem;
  Setup setup;
  support::State exact;  // found by a peer, if not given
};

// Today's rounds and seconds over 1.1's, at 1e-5 and 1e-8. A small problem's error scatters with
// the tolerance, so the sweep is four times as dense as elsewhere.
std::array<double, 4> ratios(const SharedLibrary& today, const SharedLibrary& released,
                             const Work& work) {
  const support::Problem& problem = work.problem;
  const Setup& setup = work.setup;
  const support::State exact =
      !work.exact.empty() ? work.exact
      : setup.stiff ? cvode_bdf(setup.structure).solve(problem, problem.n() < 100 ? 1e-13 : 1e-12).y
                    : support::reference(problem);
  const std::array builds = {build_of(today, setup), build_of(released, setup)};
  std::array<Curve, 2> curves;
  for (int quarter = 8; quarter <= 48; quarter += problem.n() > 2000 ? 3 : 1) {
    const double tolerance = std::pow(10, -quarter / 4.0);
    for (std::size_t i = 0; i < builds.size(); ++i) {
      Solution solution;
      const double seconds =
          best_seconds([&] { solution = builds[i].solve(problem, tolerance); }, 0.002, 2);
      if (solution.y.empty()) continue;
      const double error = std::clamp(support::max_difference(solution.y, exact), 1e-16, 1e3);
      curves[i].points.push_back({error, seconds, solution.rounds, tolerance});
    }
    if (std::max(curves[0].points.back().error, curves[1].points.back().error) < 1e-10) break;
  }
  const auto ratio = [&](double error, double Curve::Point::*cost) {
    return curves[0].at(error, cost) / curves[1].at(error, cost);
  };
  return {ratio(1e-5, &Curve::Point::rounds), ratio(1e-8, &Curve::Point::rounds),
          ratio(1e-5, &Curve::Point::seconds), ratio(1e-8, &Curve::Point::seconds)};
}

// With a mass other than 1 the state holds momenta, and no slope is a copy.
int henon_heiles(double /*t*/, const double* y, double* f, void* inverse_mass) {
  f[0] = y[2] * *static_cast<const double*>(inverse_mass);
  f[1] = y[3] * *static_cast<const double*>(inverse_mass);
  f[2] = -y[0] - 2 * y[0] * y[1];
  f[3] = -y[1] - y[0] * y[0] + y[1] * y[1];
  return 0;
}

// Nanoseconds for a step, and for a restart with its first steps, on an f that costs next to
// nothing.
std::array<double, 2> own_costs(const SharedLibrary& library, int method, double inverse_mass) {
  const std::array start = {0.2, 0.1, 0.0, 0.1};
  std::array<double, 4> y{};
  ridc_solver* s = nullptr;
  RIDC_IN(library, ridc_create)(&s, 4, henon_heiles, &inverse_mass, 0, start.data());
  RIDC_IN(library, ridc_set_method)(s, method, method, 0);
  RIDC_IN(library, ridc_set_tol)(s, 1e-8, 1e-8);
  const auto solve = [&, reinit = RIDC_IN(library, ridc_reinit),
                      step = RIDC_IN(library, ridc_step_until)](double end) {
    reinit(s, 0, start.data());
    step(s, end, nullptr, y.data());
  };
  const double restart = best_seconds([&] { solve(1e-3); }, 0.005);
  const double run = best_seconds([&] { solve(100); }, 0.005);
  int64_t steps = 0;
  RIDC_IN(library, ridc_get_counter)(s, 0, RIDC_ACCEPTED_STEPS, &steps);
  RIDC_IN(library, ridc_free)(s);
  return {1e9 * run / static_cast<double>(steps), 1e9 * restart};
}

void compare_step_costs(const SharedLibrary& today, const SharedLibrary& released) {
  const Report report(
      "step_cost", {"method, n = 4", "a step (ns)", "over 1.1's", "a restart (ns)", "over 1.1's"});
  for (const auto& [name, method, inverse_mass] :
       {std::tuple{"the default", RIDC_ADAMS, 1.1},
        {"the default, on a mechanical system", RIDC_ADAMS, 1.0},
        {"BDF", RIDC_BDF, 1.0}}) {
    std::array best = {std::array{1e30, 1e30}, std::array{1e30, 1e30}};
    for (int turn = 0; turn < 100; ++turn) {
      const auto costs = own_costs(turn % 2 == 0 ? today : released, method, inverse_mass);
      for (const int i : {0, 1}) best[turn % 2][i] = std::min(best[turn % 2][i], costs[i]);
    }
    report.row({name, fixed(best[0][0], 0), fixed(best[0][0] / best[1][0]), fixed(best[0][1], 0),
                fixed(best[0][1] / best[1][1])});
  }
}

}  // namespace

void against_release() {
  using namespace support;
  const SharedLibrary today("RIDC_LIBRARY");
  const SharedLibrary released("RIDC_RELEASED_LIBRARY");
  compare_step_costs(today, released);
  const Report report("against_release",
                      {"problems", "rounds, 1e-5", "rounds, 1e-8", "seconds, 1e-5", "seconds, 1e-8",
                       "seconds, the worst problem"});
  const auto compare = [&](const char* name, const std::vector<Work>& works) {
    std::array<std::vector<double>, 4> columns;
    std::pair<double, std::string> worst;
    for (const Work& work : works) {
      const std::array<double, 4> row = ratios(today, released, work);
      worst = std::max(worst, {std::sqrt(row[2] * row[3]), work.problem.name});
      for (std::size_t i = 0; i < row.size(); ++i) columns[i].push_back(row[i]);
    }
    std::vector<std::string> cells = {name};
    for (const auto& column : columns) cells.push_back(fixed(geometric_mean(column)));
    cells.push_back(fixed(worst.first) + " (" + worst.second + ")");
    report.row(cells);
  };
  std::vector<Work> small;
  for (const auto& problems : {standard_problems(), detest_problems()}) {
    for (const Problem& problem : problems) small.push_back({problem});
  }
  const auto with = [](std::vector<Work> works, int method, int cores) {
    for (Work& work : works) work.setup.method = method, work.setup.cores = cores;
    return works;
  };
  compare("37 small non-stiff problems", small);
  compare("the same, one core", with(small, RIDC_ADAMS, 1));
  compare("the same, DOP853", with(small, RIDC_DOP853, 0));
  std::vector<Work> expensive;
  for (const Problem& problem : expensive_problems())
    expensive.push_back({problem, {.threads = 2}});
  compare("7 with an expensive f, two threads", expensive);
  const Problem long_wave = wave(500000, 15);
  compare("the memory-bound wave, two threads",
          {{long_wave, {.threads = 2}, wave_reference(long_wave)}});
  const std::vector<Work> stiff = {{robertson(1e4), {true, {.atol_ratio = 1e-4}}},
                                   {stiff_van_der_pol(), {true}},
                                   {hires(), {true, {.atol_ratio = 1e-2}}}};
  compare("Robertson, van der Pol and HIRES", stiff);
  compare("the same, one core", with(stiff, RIDC_BDF, 1));
  compare("the same, Radau on one core", with(stiff, RIDC_RADAU, 1));
  compare("the same, switching on one core", with(stiff, RIDC_AUTO, 1));
  const SparseProblem square = brusselator_2d(23, 23);
  compare("banded and sparse Brusselators", {{brusselator_1d(500), {true, {.bandwidth = 2}}},
                                             {square, {true, {.pattern = &square}}}});
}

}  // namespace bench
