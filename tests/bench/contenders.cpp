#include "bench/contenders.hpp"

#include <gsl/gsl_errno.h>
#include <gsl/gsl_odeiv2.h>
#include <sunnonlinsol/sunnonlinsol_fixedpoint.h>

#include <boost/numeric/odeint/integrate/integrate_adaptive.hpp>
#include <boost/numeric/odeint/stepper/generation/generation_controlled_runge_kutta.hpp>
#include <boost/numeric/odeint/stepper/generation/generation_runge_kutta_dopri5.hpp>
#include <boost/numeric/odeint/stepper/generation/generation_runge_kutta_fehlberg78.hpp>

#include "bench/cvode.hpp"

namespace bench {
namespace {

using support::Problem;
using support::State;
namespace odeint = boost::numeric::odeint;

// At a loose tolerance a solution can blow up, and a peer would then never end.
constexpr int kMostCalls = 2'000'000;

// For the peers that need one. A user who restarts often knows a good one.
double first_step(const Problem& problem) {
  return (problem.intervals > 1 ? 0.05 : 1e-3) * problem.t_end;
}

template <class Stepper>
Solution solve_by_odeint(const Problem& problem, double tolerance) {
  Solution solution{problem.y0};
  const auto system = [&](const State& y, State& dydt, double t) {
    if (++solution.rounds > kMostCalls)
      throw odeint::no_progress_error("the solution has blown up");
    problem.f(t, y.data(), dydt.data());
  };
  auto stepper = odeint::make_controlled(tolerance, tolerance, Stepper());
  for (int i = 0; i < problem.intervals; ++i) {
    if constexpr (requires { stepper.reset(); }) stepper.reset();
    try {
      odeint::integrate_adaptive(std::ref(stepper), system, solution.y, 0.0, problem.t_end,
                                 first_step(problem));
    } catch (const odeint::odeint_error&) {
      return {};
    }
    solution.y[0] += problem.dose;
  }
  return solution;
}

// Level 0 has a call in every round.
auto solver_of(bool side_by_side, const std::function<void(ridc_solver*)>& configure) {
  return [side_by_side, configure](const Problem& problem, double tolerance) {
    ridc_solver* s = nullptr;
    ridc_create(&s, problem.n(), Problem::rhs, const_cast<Problem*>(&problem), 0,
                problem.y0.data());
    ridc_set_tol(s, tolerance, tolerance);
    configure(s);
    Solution solution{problem.y0};
    for (int i = 0; i < problem.intervals && !solution.y.empty(); ++i) {
      if (i > 0) ridc_reinit(s, 0, solution.y.data());
      const int status = ridc_step_until(s, problem.t_end, nullptr, solution.y.data());
      solution.y[0] += problem.dose;
      if (status != RIDC_OK) solution.y.clear();
      int64_t calls = 0;
      ridc_get_counter(s, side_by_side ? 0 : RIDC_ALL_LEVELS, RIDC_RHS_CALLS, &calls);
      solution.rounds += static_cast<double>(calls);
    }
    ridc_free(s);
    return solution;
  };
}

}  // namespace

Contender libridc(int threads, const std::function<void(ridc_solver*)>& configure) {
  return {"libridc, threads = " + std::to_string(threads),
          solver_of(threads > 1, [threads, configure](ridc_solver* s) {
            ridc_set_threads(s, threads);
            if (configure) configure(s);
          })};
}

Contender libridc_on(int cores) {
  return {"libridc, cores = " + std::to_string(cores),
          solver_of(cores > 1, [cores](ridc_solver* s) { ridc_set_cores(s, cores); })};
}

Contender in_rounds(int cores, const std::function<void(ridc_solver*)>& configure) {
  return {"libridc, cores = " + std::to_string(cores),
          solver_of(cores != 1, [cores, configure](ridc_solver* s) {
            if (cores > 0) ridc_set_cores(s, cores);
            ridc_set_threads(s, 1);
            if (configure) configure(s);
          })};
}

Contender libridc_dop853() {
  return {"libridc, DOP853", libridc(1, [](ridc_solver* s) {
                               ridc_set_method(s, RIDC_DOP853, RIDC_DOP853, 0);
                             }).solve};
}

Contender gsl_rk8pd() {
  const auto solve = [](const Problem& problem, double tolerance) {
    Solution solution{problem.y0};
    std::pair<const Problem&, double&> context{problem, solution.rounds};
    const auto f = [](double t, const double* y, double* dydt, void* user) -> int {
      auto& [own, rounds] = *static_cast<decltype(context)*>(user);
      ++rounds;
      own.f(t, y, dydt);
      return GSL_SUCCESS;
    };
    const gsl_odeiv2_system system{f, nullptr, problem.y0.size(), &context};
    gsl_odeiv2_driver* driver = gsl_odeiv2_driver_alloc_y_new(
        &system, gsl_odeiv2_step_rk8pd, first_step(problem), tolerance, tolerance);
    gsl_odeiv2_driver_set_nmax(driver, kMostCalls / 13);
    for (int i = 0; i < problem.intervals && !solution.y.empty(); ++i) {
      double t = 0;
      gsl_odeiv2_driver_reset_hstart(driver, first_step(problem));
      const int status = gsl_odeiv2_driver_apply(driver, &t, problem.t_end, solution.y.data());
      solution.y[0] += problem.dose;
      if (status != 0) solution.y.clear();
    }
    gsl_odeiv2_driver_free(driver);
    return solution;
  };
  return {"GSL rk8pd", solve};
}

Contender cvode_adams() {
  const auto solve = [](const Problem& problem, double tolerance) {
    Cvode cvode(problem, CV_ADAMS, tolerance, tolerance);
    SUNNonlinearSolver iteration = SUNNonlinSol_FixedPoint(cvode.y, 0, cvode.context);
    CVodeSetNonlinearSolver(cvode.memory, iteration);
    Solution solution;
    for (int i = 0; i < problem.intervals; ++i) {
      if (i > 0) CVodeReInit(cvode.memory, 0, cvode.y);
      const Solution part = cvode.solve();
      solution = {part.y, solution.rounds + part.rounds};
      if (part.y.empty()) break;
      N_VGetArrayPointer(cvode.y)[0] = solution.y[0] += problem.dose;
    }
    SUNNonlinSolFree(iteration);
    return solution;
  };
  return {"CVODE Adams", solve};
}

Contender odeint_fehlberg78() {
  return {"Odeint Fehlberg 7(8)", solve_by_odeint<odeint::runge_kutta_fehlberg78<State>>};
}

Contender odeint_dopri5() {
  return {"Odeint Dormand-Prince 5(4)", solve_by_odeint<odeint::runge_kutta_dopri5<State>>};
}

}  // namespace bench
