// The compiled peers of members.py: a loop over the members, with a restart at each dose.
#include <gsl/gsl_errno.h>
#include <gsl/gsl_odeiv2.h>

#include <algorithm>
#include <cmath>

#include "bench/fortran_solvers.hpp"

namespace {

// members.py has the same structure.
struct Study {
  void (*f)(double t, const double* y, double* dydt, const double* p);
  int64_t members;
  int64_t n;
  int64_t parameters;
  int64_t outputs;
  int64_t outputs_per_dose;
  const double* y0;
  const double* p;
  const double* doses;  // one for each member
  const double* times;
  double tolerance;
  double* states;
};

// `advance(t, y, t_out, restarts)` returns whether it has succeeded.
template <class Advance>
void solve_each(const Study& study, const double*& p, const Advance& advance) {
  support::State y(study.n);
  double* row = study.states;
  for (int64_t m = 0; m < study.members; ++m) {
    p = study.p + m * study.parameters;
    std::copy_n(study.y0, study.n, y.begin());
    double t = 0;
    bool is_well = true;
    for (int64_t k = 0; k < study.outputs; ++k) {
      const bool restarts = k % study.outputs_per_dose == 0;
      if (restarts) y[0] += study.doses[m];
      is_well = is_well && advance(t, y, study.times[k], restarts);
      row = is_well ? std::ranges::copy(y, row).out : std::fill_n(row, study.n, NAN);
    }
  }
}

}  // namespace

extern "C" {

void loop_of_dlsoda(const Study* study) {
  const double* p = nullptr;
  const support::Problem problem = {
      .y0 = support::State(study->n),
      .f = [&p, f = study->f](double t, const double* y, double* dydt) { f(t, y, dydt, p); }};
  bench::FortranSolver solver(bench::original_solvers(), {"dlsoda_", 2}, problem, study->tolerance,
                              study->tolerance);
  solve_each(*study, p, [&](double& t, support::State& y, double t_out, bool restarts) {
    return solver.advance(t, y, t_out, restarts);
  });
}

// It keeps its step through a dose, which suits it better than a new start.
void loop_of_rk8pd(const Study* study) {
  std::pair<decltype(study->f), const double*> model = {study->f, nullptr};
  const auto f = [](double t, const double* y, double* dydt, void* user) -> int {
    const auto& [slope, p] = *static_cast<decltype(model)*>(user);
    return slope(t, y, dydt, p), GSL_SUCCESS;
  };
  const gsl_odeiv2_system system{f, nullptr, static_cast<std::size_t>(study->n), &model};
  const double first_step = study->times[0] / 10;
  gsl_odeiv2_driver* driver = gsl_odeiv2_driver_alloc_y_new(
      &system, gsl_odeiv2_step_rk8pd, first_step, study->tolerance, study->tolerance);
  solve_each(*study, model.second, [&](double& t, support::State& y, double t_out, bool restarts) {
    if (restarts) gsl_odeiv2_driver_reset_hstart(driver, t == 0 ? first_step : driver->h);
    return gsl_odeiv2_driver_apply(driver, &t, t_out, y.data()) == GSL_SUCCESS;
  });
  gsl_odeiv2_driver_free(driver);
}
}
