// Entry points for FORTRAN 77, which passes everything by address and appends an underscore.
// docs/legacy-fortran.md describes them.
#include <algorithm>
#include <memory>

#include "api/handle.hpp"

namespace ridc::fortran77 {

using OdepackRhs = void (*)(const int* neq, const double* t, const double* y, double* ydot);
using HairerRhs = void (*)(const int* n, const double* x, const double* y, double* f, double* rpar,
                           int* ipar);
using OdepackJacobian = void (*)(const int* neq, const double* t, const double* y, const int* lower,
                                 const int* upper, double* values, const int* rows);
using LegacyStepper = void (*)(const int* n, const double* t, const double* dt, double* y);

struct Legacy {
  ridc_solver* solver = nullptr;
  int n = 0;
  const int* neq = &n;  // ODEPACK's callers may keep data of their own after NEQ(1)
  OdepackRhs odepack = nullptr;
  HairerRhs hairer = nullptr;
  double* rpar = nullptr;
  int* ipar = nullptr;
  OdepackJacobian jacobian = nullptr;
  int lower = 0;
  int upper = 0;
  int rows = 0;
  LegacyStepper stepper = nullptr;
};

// The caller's INTEGER*8 holds a pointer.
struct alignas(std::int64_t) Slot {
  Legacy* legacy;
};

ridc_solver* solver_of(const Slot* handle) {
  return handle->legacy != nullptr ? handle->legacy->solver : nullptr;
}

int legacy_rhs(double t, const double* y, double* dydt, void* user) {
  const Legacy& legacy = *static_cast<Legacy*>(user);
  if (legacy.odepack != nullptr) {
    legacy.odepack(legacy.neq, &t, y, dydt);
  } else {
    legacy.hairer(&legacy.n, &t, y, dydt, legacy.rpar, legacy.ipar);
  }
  return 0;
}

int legacy_jacobian(double t, const double* y, double* values, void* user) {
  const Legacy& legacy = *static_cast<Legacy*>(user);
  legacy.jacobian(legacy.neq, &t, y, &legacy.lower, &legacy.upper, values, &legacy.rows);
  return 0;
}

int legacy_step(double t, double h, double* y, void* user) {
  const Legacy& legacy = *static_cast<Legacy*>(user);
  legacy.stepper(&legacy.n, &t, &h, y);
  return 0;
}

template <class Fill>
int create_legacy(Slot* handle, int n, double t, const double* y, Fill fill) {
  handle->legacy = nullptr;
  try {
    auto legacy = std::make_unique<Legacy>();
    legacy->n = n;
    fill(*legacy);
    const int status = ridc_create(&legacy->solver, n, legacy_rhs, legacy.get(), t, y);
    if (status == RIDC_OK) handle->legacy = legacy.release();
    return status;
  } catch (...) {
    return ridc::report_exception(ridc::thread_message());
  }
}

}  // namespace ridc::fortran77

using namespace ridc::fortran77;

#pragma GCC visibility push(default)
// NOLINTBEGIN(readability-identifier-naming): Fortran compilers fix the names
extern "C" {

void ridc_f77_odepack_(Slot* handle, OdepackRhs f, const int* neq, const double* t, const double* y,
                       int* status) {
  *status = create_legacy(handle, *neq, *t, y, [&](Legacy& legacy) {
    legacy.odepack = f;
    legacy.neq = neq;
  });
}

void ridc_f77_hairer_(Slot* handle, HairerRhs fcn, const int* n, const double* x, const double* y,
                      double* rpar, int* ipar, int* status) {
  *status = create_legacy(handle, *n, *x, y, [&](Legacy& legacy) {
    legacy.hairer = fcn;
    legacy.rpar = rpar;
    legacy.ipar = ipar;
  });
}

void ridc_f77_free_(Slot* handle) {
  if (handle->legacy == nullptr || handle->legacy->solver->busy) return;
  ridc_free(handle->legacy->solver);
  delete std::exchange(handle->legacy, nullptr);
}

void ridc_f77_step_(const Slot* handle, const double* t_out, double* t, double* y, int* status) {
  *status = ridc_step_until(solver_of(handle), *t_out, t, y);
}

void ridc_f77_reinit_(const Slot* handle, const double* t, const double* y, int* status) {
  *status = ridc_reinit(solver_of(handle), *t, y);
}

void ridc_f77_tol_(const Slot* handle, const double* rtol, const double* atol, int* status) {
  *status = ridc_set_tol(solver_of(handle), *rtol, *atol);
}

void ridc_f77_atols_(const Slot* handle, const double* atols, int* status) {
  *status = ridc_set_atol_vector(solver_of(handle), atols);
}

void ridc_f77_cores_(const Slot* handle, const int* cores, int* status) {
  *status = ridc_set_cores(solver_of(handle), *cores);
}

void ridc_f77_copies_(const Slot* handle, const int* enabled, int* status) {
  *status = ridc_set_copy_detection(solver_of(handle), *enabled);
}

void ridc_f77_threads_(const Slot* handle, const int* threads, int* status) {
  *status = ridc_set_threads(solver_of(handle), *threads);
}

void ridc_f77_method_(const Slot* handle, const int* predictor, const int* corrector,
                      const int* levels, int* status) {
  *status = ridc_set_method(solver_of(handle), *predictor, *corrector, *levels);
}

void ridc_f77_stop_time_(const Slot* handle, const double* t_stop, int* status) {
  *status = ridc_set_stop_time(solver_of(handle), *t_stop);
}

void ridc_f77_max_step_(const Slot* handle, const double* h, int* status) {
  *status = ridc_set_max_step(solver_of(handle), *h);
}

void ridc_f77_fixed_step_(const Slot* handle, const double* h, int* status) {
  *status = ridc_set_fixed_step(solver_of(handle), *h);
}

void ridc_f77_step_limit_(const Slot* handle, const int* steps, int* status) {
  *status = ridc_set_step_limit(solver_of(handle), *steps);
}

void ridc_f77_global_error_(const Slot* handle, const int* enabled, int* status) {
  *status = ridc_set_global_error(solver_of(handle), *enabled);
}

void ridc_f77_get_error_(const Slot* handle, double* error, int* status) {
  *status = ridc_get_global_error(solver_of(handle), error);
}

// `mf` is DLSODE's: 21 and 22 are dense, 24 and 25 banded; 21 and 24 call `jacobian`.
void ridc_f77_stiff_(const Slot* handle, const int* mf, OdepackJacobian jacobian, const int* lower,
                     const int* upper, int* status) {
  ridc_solver* s = solver_of(handle);
  const bool banded = *mf == 24 || *mf == 25;
  *status = ridc::guarded(s, [&](ridc::Solver& /*solver*/) {
    if (banded || *mf == 21 || *mf == 22) return;
    throw ridc::Error(RIDC_ERR_ARGUMENT, ridc::text("MF must be 21, 22, 24 or 25; it is ", *mf));
  });
  if (*status != RIDC_OK) return;
  Legacy& legacy = *handle->legacy;
  const ridc_jacobian_fn call = *mf == 21 || *mf == 24 ? legacy_jacobian : nullptr;
  *status = banded ? ridc_set_banded_jacobian(s, *lower, *upper, call, &legacy)
                   : ridc_set_dense_jacobian(s, call, &legacy);
  if (*status != RIDC_OK) return;
  legacy.jacobian = jacobian;
  legacy.lower = banded ? *lower : 0;
  legacy.upper = banded ? *upper : 0;
  legacy.rows = banded ? *lower + *upper + 1 : legacy.n;
  *status = ridc_set_method(s, RIDC_BDF, RIDC_BDF, 0);
}

void ridc_f77_stepper_(const Slot* handle, LegacyStepper stepper, int* status) {
  *status = ridc_set_stepper(solver_of(handle), legacy_step, handle->legacy);
  if (*status == RIDC_OK) handle->legacy->stepper = stepper;
}

void ridc_f77_counter_(const Slot* handle, const int* level, const int* counter,
                       std::int64_t* value, int* status) {
  *status = ridc_get_counter(solver_of(handle), *level, *counter, value);
}

void ridc_f77_level_(int* level) { *level = ridc_current_level(); }

void ridc_f77_message_(const Slot* handle, char* message, std::size_t length) {
  const std::size_t used =
      std::string_view(ridc_last_error(solver_of(handle))).copy(message, length);
  std::fill(message + used, message + length, ' ');
}

}  // extern "C"
// NOLINTEND(readability-identifier-naming)
#pragma GCC visibility pop
