// Kinetic models with 1,000 doses, on one core. The peers restart at each.
#include "bench/benchmarks.hpp"
#include "bench/measure.hpp"
#include "bench/originals.hpp"
#include "bench/stiff_contenders.hpp"

namespace bench {
namespace {

using support::Problem;
using support::State;

constexpr int kDoses = 1000;

Problem dosed(const char* name, std::size_t n, double dose, double interval,
              decltype(Problem::f) f) {
  Problem problem = {.name = name, .y0 = State(n), .t_end = interval, .f = std::move(f)};
  problem.intervals = kDoses;
  problem.y0[0] = problem.dose = dose;
  return problem;
}

Problem two_compartments() {
  return dosed("two compartments, taken by mouth", 3, 1, 12,
               [](double, const double* y, double* f) {
                 const double exchange = 0.3 * y[1] - 0.15 * y[2];
                 f[0] = -1.1 * y[0];
                 f[1] = 1.1 * y[0] - 0.17 * y[1] - exchange;
                 f[2] = exchange;
               });
}

Problem indirect_response() {
  return dosed("saturable clearance and an indirect response", 4, 2, 8,
               [](double, const double* y, double* f) {
                 const double exchange = 0.2 * y[1] - 0.1 * y[2];
                 f[0] = -0.7 * y[0];
                 f[1] = 0.7 * y[0] - 0.6 * y[1] / (0.8 + y[1]) - exchange;
                 f[2] = exchange;
                 f[3] = 0.25 * (1 - 0.9 * y[1] / (0.5 + y[1]) - y[3]);
               });
}

Problem transit_chain() {
  return dosed("a chain of ten transit compartments", 12, 1, 24,
               [](double, const double* y, double* f) {
                 f[0] = -1.5 * y[0];
                 for (int i = 1; i < 10; ++i) f[i] = 1.5 * (y[i - 1] - y[i]);
                 f[10] = 1.5 * y[9] - 0.2 * y[10];
                 f[11] = 0.1 * (y[10] - y[11]);
               });
}

Problem target_binding() {
  return dosed("binding to a target (stiff)", 4, 2, 7, [](double, const double* y, double* f) {
    const double binding = 400 * y[1] * y[2] - 20 * y[3];
    f[0] = -0.6 * y[0];
    f[1] = 0.6 * y[0] - 0.2 * y[1] - binding;
    f[2] = 0.3 - 0.5 * y[2] - binding;
    f[3] = binding - 0.3 * y[3];
  });
}

Contender with_impulses(const char* name, int method) {
  return {
      name, [method](const Problem& problem, double tolerance) {
        State times(kDoses - 1);
        for (int k = 1; k < kDoses; ++k) times[k - 1] = k * problem.t_end;
        ridc_solver* s = nullptr;
        ridc_create(&s, problem.n(), Problem::rhs, const_cast<Problem*>(&problem), 0,
                    problem.y0.data());
        ridc_set_method(s, method, method, 0);
        ridc_set_cores(s, 1);
        ridc_set_tol(s, tolerance, tolerance);
        ridc_set_impulses(s, std::ssize(times), times.data(), std::vector<int64_t>(kDoses).data(),
                          State(kDoses, problem.dose).data());
        Solution solution{problem.y0};
        const int status = ridc_step_until(s, kDoses * problem.t_end, nullptr, solution.y.data());
        solution.y[0] += problem.dose;  // as the peers' loops end
        if (status != RIDC_OK) solution.y.clear();
        int64_t calls = 0;
        ridc_get_counter(s, RIDC_ALL_LEVELS, RIDC_RHS_CALLS, &calls);
        solution.rounds = static_cast<double>(calls);
        ridc_free(s);
        return solution;
      }};
}

}  // namespace

void doses() {
  const Report report("doses", {"model", "ours", "the best peer", "time, 1e-5", "time, 1e-8",
                                "calls of f", "`RIDC_AUTO` against DLSODA"});
  for (const Problem& problem :
       {two_compartments(), indirect_response(), transit_chain(), target_binding()}) {
    const bool is_stiff = problem.name.ends_with("(stiff)");
    std::vector<Contender> all = {is_stiff ? with_impulses("`RIDC_RADAU`", RIDC_RADAU)
                                           : with_impulses("`RIDC_DOP853`", RIDC_DOP853),
                                  with_impulses("", RIDC_AUTO), dlsoda()};
    for (const Contender& peer : is_stiff ? std::vector{dvode_bdf(), radau5()} : explicit_peers())
      all.push_back(peer);
    const State exact = (is_stiff ? radau5() : gsl_rk8pd()).solve(problem, 1e-13).y;
    const std::vector<Curve> curves = sweep(problem, exact, all);
    const auto gain = [&](double error, double Curve::Point::*cost) {
      return best_of(curves, 2, error).at(error, cost) / curves[0].at(error, cost);
    };
    report.row({problem.name, all[0].name, best_of(curves, 2, 1e-8).name,
                fixed(gain(1e-5, &Curve::Point::seconds)),
                fixed(gain(1e-8, &Curve::Point::seconds)),
                fixed(geometric_mean(
                    {gain(1e-5, &Curve::Point::rounds), gain(1e-8, &Curve::Point::rounds)})),
                fixed(geometric_mean({curves[2].at(1e-5) / curves[1].at(1e-5),
                                      curves[2].at(1e-8) / curves[1].at(1e-8)}))});
  }
}

}  // namespace bench
