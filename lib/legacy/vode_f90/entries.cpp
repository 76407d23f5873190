// What bindings/fortran/dvode_f90_m.f90 calls. Programs compile their own copy of that module, so
// this argument list is fixed as the originals' are.
#include "legacy/vode_f90/routines.hpp"

using namespace ridc::legacy;

#pragma GCC visibility push(default)
// NOLINTBEGIN(readability-identifier-naming): Fortran compilers fix the names
extern "C" {

// As DVODE, or as DLSODES with MOSS = 0 if `sparse` is 1, with IOPT = 1, DLSODAR's roots, and
// bounds that the module has checked. A sparse JAC is DVODE_F90's.
void ridc_legacy_vode_f90_(Rhs f, const Integer* neq, double* y, double* t, const double* tout,
                           const Integer* itol, const double* rtol, const double* atol,
                           const Integer* itask, Integer* istate, double* rwork, const Integer* lrw,
                           Integer* iwork, const Integer* liw, Routine jac, const Integer* mf,
                           const Integer* sparse, Roots g, const Integer* ng, Integer* jroot,
                           const Integer* bound_count, const Integer* constrained,
                           const double* lower, const double* upper) {
  const Family family = *sparse == 1 ? Family::lsodes : Family::vode;
  const Routines own = {neq, f, jac, nullptr, nullptr, y};
  const OdepackCall given = {"DVODE_F90",
                             family,
                             own,
                             t,
                             *tout,
                             *itol,
                             rtol,
                             atol,
                             *itask,
                             istate,
                             1,
                             rwork,
                             *lrw,
                             iwork,
                             *liw,
                             *mf,
                             g,
                             *ng,
                             *ng > 0 ? jroot : nullptr};
  const double way = *istate != 1 && given.real(11) != 0 ? given.real(11) : *tout - *t;
  const Bounds bounds = {
      {constrained, constrained + *bound_count}, lower, upper, way < 0 ? -1.0 : 1.0};
  VodeF90Routines routines(given, bounds);
  OdepackCall call = given;
  call.routines = routines.adapted();
  if (*bound_count > 0) call.bounds = &bounds;
  if (*istate == 1 && *tout != *t) bounds.clip(y);
  solve(call);
  if (*istate != 1 && *istate != -3) bounds.clip(y);
  add_count(call.integer(12), routines.repeated_calls());
}

}  // extern "C"
// NOLINTEND(readability-identifier-naming)
#pragma GCC visibility pop
