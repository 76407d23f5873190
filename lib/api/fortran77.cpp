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
// DVODE's has two more arguments, which ODEPACK's does not mind getting.
using VodeJacobian = void (*)(const int* neq, const double* t, double* y, const int* lower,
                              const int* upper, double* values, const int* rows, double* rpar,
                              int* ipar);
using RadauJacobian = void (*)(const int* n, const double* x, double* y, double* values,
                               const int* rows, double* rpar, int* ipar);
using LegacyStepper = void (*)(const int* n, const double* t, const double* dt, double* y);

// Whether the program's INTEGERs have eight bytes. Only their lower halves are read.
std::atomic<bool> has_wide_integers = false;

void put(int* to, int value) {
  to[0] = value;
  if (has_wide_integers) to[1] = value < 0 ? -1 : 0;
}

// A size that reads as an INTEGER of either length.
struct alignas(std::int64_t) Size : std::array<int, 2> {};

struct Legacy {
  ridc_solver* solver = nullptr;
  Size n{};
  const int* neq = n.data();  // ODEPACK's callers may keep data of their own after NEQ(1)
  OdepackRhs odepack = nullptr;
  HairerRhs hairer = nullptr;
  double* rpar = nullptr;
  int* ipar = nullptr;
  OdepackJacobian jacobian = nullptr;
  RadauJacobian radau_jacobian = nullptr;
  Size lower{};
  Size upper{};
  Size rows{};
  // Each level's copy of the state, since JAC may alter it.
  std::array<std::vector<double>, RIDC_MAX_LEVELS + 1> states;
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
    legacy.hairer(legacy.n.data(), &t, y, dydt, legacy.rpar, legacy.ipar);
  }
  return 0;
}

int legacy_jacobian(double t, const double* y, double* values, void* user) {
  Legacy& legacy = *static_cast<Legacy*>(user);
  std::vector<double>& state = legacy.states.at(ridc_current_level());
  state.assign(y, y + legacy.n[0]);
  if (legacy.radau_jacobian != nullptr) {
    legacy.radau_jacobian(legacy.neq, &t, state.data(), values, legacy.rows.data(), legacy.rpar,
                          legacy.ipar);
  } else {
    reinterpret_cast<VodeJacobian>(reinterpret_cast<void (*)()>(legacy.jacobian))(
        legacy.neq, &t, state.data(), legacy.lower.data(), legacy.upper.data(), values,
        legacy.rows.data(), legacy.rpar, legacy.ipar);
  }
  return 0;
}

int set_jacobian(const Slot* handle, bool is_given, bool banded, const int* lower, const int* upper,
                 int method) {
  ridc_solver* s = solver_of(handle);
  const ridc_jacobian_fn call = is_given ? legacy_jacobian : nullptr;
  const int status = banded ? ridc_set_banded_jacobian(s, *lower, *upper, call, handle->legacy)
                            : ridc_set_dense_jacobian(s, call, handle->legacy);
  if (status != RIDC_OK) return status;
  Legacy& legacy = *handle->legacy;
  legacy.radau_jacobian = nullptr;
  legacy.lower[0] = banded ? *lower : 0;
  legacy.upper[0] = banded ? *upper : 0;
  legacy.rows[0] = banded ? *lower + *upper + 1 : legacy.n[0];
  return ridc_set_method(s, method, method, 0);
}

int legacy_step(double t, double h, double* y, void* user) {
  const Legacy& legacy = *static_cast<Legacy*>(user);
  legacy.stepper(legacy.n.data(), &t, &h, y);
  return 0;
}

template <class Fill>
int create_legacy(Slot* handle, int n, double t, const double* y, Fill fill) {
  handle->legacy = nullptr;
  try {
    auto legacy = std::make_unique<Legacy>();
    legacy->n[0] = n;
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
  put(status, create_legacy(handle, *neq, *t, y, [&](Legacy& legacy) {
        legacy.odepack = f;
        legacy.neq = neq;
      }));
}

void ridc_f77_hairer_(Slot* handle, HairerRhs fcn, const int* n, const double* x, const double* y,
                      double* rpar, int* ipar, int* status) {
  put(status, create_legacy(handle, *n, *x, y, [&](Legacy& legacy) {
        legacy.hairer = fcn;
        legacy.rpar = rpar;
        legacy.ipar = ipar;
      }));
}

void ridc_f77_free_(Slot* handle) {
  if (handle->legacy == nullptr || handle->legacy->solver->busy) return;
  ridc_free(handle->legacy->solver);
  delete std::exchange(handle->legacy, nullptr);
}

void ridc_f77_step_(const Slot* handle, const double* t_out, double* t, double* y, int* status) {
  put(status, ridc_step_until(solver_of(handle), *t_out, t, y));
}

void ridc_f77_reinit_(const Slot* handle, const double* t, const double* y, int* status) {
  put(status, ridc_reinit(solver_of(handle), *t, y));
}

void ridc_f77_tol_(const Slot* handle, const double* rtol, const double* atol, int* status) {
  put(status, ridc_set_tol(solver_of(handle), *rtol, *atol));
}

void ridc_f77_atols_(const Slot* handle, const double* atols, int* status) {
  put(status, ridc_set_atol_vector(solver_of(handle), atols));
}

void ridc_f77_cores_(const Slot* handle, const int* cores, int* status) {
  put(status, ridc_set_cores(solver_of(handle), *cores));
}

void ridc_f77_copies_(const Slot* handle, const int* enabled, int* status) {
  put(status, ridc_set_copy_detection(solver_of(handle), *enabled));
}

void ridc_f77_parallel_jacobian_(const Slot* handle, const int* enabled, int* status) {
  put(status, ridc_set_parallel_jacobian(solver_of(handle), *enabled));
}

void ridc_f77_threads_(const Slot* handle, const int* threads, int* status) {
  put(status, ridc_set_threads(solver_of(handle), *threads));
}

void ridc_f77_method_(const Slot* handle, const int* predictor, const int* corrector,
                      const int* levels, int* status) {
  put(status, ridc_set_method(solver_of(handle), *predictor, *corrector, *levels));
}

void ridc_f77_stop_time_(const Slot* handle, const double* t_stop, int* status) {
  put(status, ridc_set_stop_time(solver_of(handle), *t_stop));
}

void ridc_f77_max_step_(const Slot* handle, const double* h, int* status) {
  put(status, ridc_set_max_step(solver_of(handle), *h));
}

void ridc_f77_fixed_step_(const Slot* handle, const double* h, int* status) {
  put(status, ridc_set_fixed_step(solver_of(handle), *h));
}

void ridc_f77_step_limit_(const Slot* handle, const int* steps, int* status) {
  put(status, ridc_set_step_limit(solver_of(handle), *steps));
}

void ridc_f77_global_error_(const Slot* handle, const int* enabled, int* status) {
  put(status, ridc_set_global_error(solver_of(handle), *enabled));
}

void ridc_f77_get_error_(const Slot* handle, double* error, int* status) {
  put(status, ridc_get_global_error(solver_of(handle), error));
}

// `mf` is DLSODE's: 21 and 22 are dense, 24 and 25 banded; 21 and 24 call `jacobian`.
void ridc_f77_stiff_(const Slot* handle, const int* mf, OdepackJacobian jacobian, const int* lower,
                     const int* upper, int* status) {
  const bool banded = *mf == 24 || *mf == 25;
  int result = ridc::guarded(solver_of(handle), [&](ridc::Solver& /*solver*/) {
    if (banded || *mf == 21 || *mf == 22) return;
    throw ridc::Error(RIDC_ERR_ARGUMENT, ridc::text("MF must be 21, 22, 24 or 25; it is ", *mf));
  });
  if (result == RIDC_OK)
    result = set_jacobian(handle, *mf == 21 || *mf == 24, banded, lower, upper, RIDC_BDF);
  if (result == RIDC_OK) handle->legacy->jacobian = jacobian;
  put(status, result);
}

// With RADAU5's arguments.
void ridc_f77_radau_(const Slot* handle, RadauJacobian jacobian, const int* is_given,
                     const int* lower, const int* upper, int* status) {
  const bool banded = handle->legacy != nullptr && *lower < handle->legacy->n[0];
  const int result = set_jacobian(handle, *is_given != 0, banded, lower, upper, RIDC_RADAU);
  if (result == RIDC_OK) handle->legacy->radau_jacobian = jacobian;
  put(status, result);
}

void ridc_f77_krylov_(const Slot* handle, int* status) {
  put(status, ridc_set_krylov_solver(solver_of(handle), nullptr, nullptr, nullptr));
}

void ridc_f77_nonnegative_(const Slot* handle, const int* flags, int* status) {
  std::vector<int> narrow;
  const int result = ridc::guarded(solver_of(handle), [&](ridc::Solver& solver) {
    for (std::size_t i = 0; i < solver.n(); ++i)
      narrow.push_back(flags[has_wide_integers ? 2 * i : i]);
  });
  put(status, result == RIDC_OK ? ridc_set_nonnegative(solver_of(handle), narrow.data()) : result);
}

// The data are arguments, so that the caller's compiler must have stored them.
void ridc_f77_solve_(const Slot* handle, const double* t_out, double* t, double* y, double* rpar,
                     int* ipar, int* status) {
  const int result = ridc_reinit(solver_of(handle), *t, y);
  if (result != RIDC_OK) return put(status, result);
  Legacy& legacy = *handle->legacy;
  if (legacy.odepack != nullptr) {
    legacy.neq = ipar;
  } else {
    legacy.rpar = rpar;
    legacy.ipar = ipar;
  }
  put(status, ridc_step_until(legacy.solver, *t_out, t, y));
}

void ridc_f77_integer_bytes_(const int* bytes) { has_wide_integers = *bytes == 8; }

void ridc_f77_stepper_(const Slot* handle, LegacyStepper stepper, int* status) {
  put(status, ridc_set_stepper(solver_of(handle), legacy_step, handle->legacy));
  if (*status == RIDC_OK) handle->legacy->stepper = stepper;
}

void ridc_f77_counter_(const Slot* handle, const int* level, const int* counter,
                       std::int64_t* value, int* status) {
  put(status, ridc_get_counter(solver_of(handle), *level, *counter, value));
}

void ridc_f77_level_(int* level) { put(level, ridc_current_level()); }

void ridc_f77_message_(const Slot* handle, char* message, std::size_t length) {
  const std::size_t used =
      std::string_view(ridc_last_error(solver_of(handle))).copy(message, length);
  std::fill(message + used, message + length, ' ');
}

}  // extern "C"
// NOLINTEND(readability-identifier-naming)
#pragma GCC visibility pop
