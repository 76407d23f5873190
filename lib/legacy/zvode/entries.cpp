// The entry points of ZVODE, with their argument lists.
#include "legacy/zvode/call.hpp"
#include "legacy/zvode/last_step.hpp"

using namespace ridc::legacy;

#pragma GCC visibility push(default)
// NOLINTBEGIN(readability-identifier-naming): Fortran compilers fix the names
extern "C" {

void zvode_(Rhs f, const Integer* neq, double* y, double* t, const double* tout,
            const Integer* itol, const double* rtol, const double* atol, const Integer* itask,
            Integer* istate, const Integer* iopt, double* zwork, const Integer* lzw, double* rwork,
            const Integer* lrw, Integer* iwork, const Integer* liw, Routine jac, const Integer* mf,
            double* rpar, Integer* ipar) {
  const Routines routines = {neq, f, jac, rpar, ipar, y};
  solve_complex({{"ZVODE", Family::vode, routines, t, *tout, *itol, rtol, atol, *itask, istate,
                  *iopt, rwork, *lrw, iwork, *liw, *mf},
                 zwork,
                 *lzw});
}

void zvindy_(const double* t, const Integer* k, double* yh, const Integer* /*nyh*/, double* dky,
             Integer* iflag) {
  *iflag = differentiate_complex_step(*t, *k, yh, dky);
}

void zvsrco_(double* rsav, Integer* /*isav*/, const Integer* job) {
  *job == 2 ? restore_complex_step(rsav) : save_complex_step(rsav);
}

}  // extern "C"
// NOLINTEND(readability-identifier-naming)
#pragma GCC visibility pop
