// ODEPACK and VODE in double precision, under the names they had before the prefix D.
#include "legacy/companions/norms.hpp"
#include "legacy/old_name.hpp"
#include "legacy/old_names/helpers.hpp"

using namespace ridc::legacy;

// NOLINTBEGIN(readability-identifier-naming): Fortran compilers fix the names
extern "C" decltype(companions::xerrwv) xerrwv_;
extern "C" decltype(companions::srcom) srcom_, vsrco_;
extern "C" decltype(companions::dewset) dewset_;
extern "C" decltype(companions::dvnorm) dvnorm_, dmnorm_;
// NOLINTEND(readability-identifier-naming)
RIDC_REPLACEABLE(ewset)
RIDC_REPLACEABLE(vnorm)

namespace {

OldName named(const char* name, Family family) {
  return {name,   family, xerrwv_, RIDC_PROGRAMS_OWN(ewset), RIDC_PROGRAMS_OWN(vnorm),
          srcom_, vsrco_};
}

template <class... Arguments>
void solve_as(const OldName& old, Arguments... arguments) {
  ridc_legacy_solve_as(&old, arguments...);
}

Integer differentiate_as(const OldName& old, double t, Integer k, double* yh, double* dky) {
  return ridc_legacy_differentiate_as(&old, t, k, yh, dky);
}

}  // namespace

namespace ridc::legacy::companions {

void intdy(const double* t, const Integer* k, double* yh, const Integer* /*nyh*/, double* dky,
           Integer* iflag) {
  *iflag = differentiate_as(named("INTDY", Family::lsode), *t, *k, yh, dky);
}

void vindy(const double* t, const Integer* k, double* yh, const Integer* /*nyh*/, double* dky,
           Integer* iflag) {
  *iflag = differentiate_as(named("VINDY", Family::vode), *t, *k, yh, dky);
}

void srcom(double* /*rsav*/, Integer* /*isav*/, const Integer* /*job*/) {}
void srcms(double* /*rsav*/, Integer* /*isav*/, const Integer* /*job*/) {}
void srcma(double* /*rsav*/, Integer* /*isav*/, const Integer* /*job*/) {}
void srcar(double* /*rsav*/, Integer* /*isav*/, const Integer* /*job*/) {}
void vsrco(double* /*rsav*/, Integer* /*isav*/, const Integer* /*job*/) {}
void svcom(double* /*rsav*/, Integer* /*isav*/) {}
void rscom(double* /*rsav*/, Integer* /*isav*/) {}

void ewset(const Integer* n, const Integer* itol, const double* rtol, const double* atol,
           const double* y, double* weights) {
  dewset_(n, itol, rtol, atol, y, weights);
}

double vnorm(const Integer* n, const double* v, const double* w) { return dvnorm_(n, v, w); }
double vmnorm(const Integer* n, const double* v, const double* w) { return dmnorm_(n, v, w); }

}  // namespace ridc::legacy::companions

#define RIDC_FORWARDED \
  f, neq, y, t, tout, itol, rtol, atol, itask, istate, iopt, rwork, lrw, iwork, liw, jac, mf

#pragma GCC visibility push(default)
// NOLINTBEGIN(readability-identifier-naming): Fortran compilers fix the names
extern "C" {

void lsode_(RIDC_ODEPACK_PARAMETERS) {
  solve_as(named("LSODE", Family::lsode), RIDC_FORWARDED, nullptr, nullptr, nullptr, nullptr,
           nullptr);
}

void lsodes_(RIDC_ODEPACK_PARAMETERS) {
  solve_as(named("LSODES", Family::lsodes), RIDC_FORWARDED, nullptr, nullptr, nullptr, nullptr,
           nullptr);
}

void lsoda_(RIDC_ODEPACK_PARAMETERS) {
  solve_as(named("LSODA", Family::lsoda), RIDC_FORWARDED, nullptr, nullptr, nullptr, nullptr,
           nullptr);
}

void lsodar_(RIDC_ODEPACK_PARAMETERS, Roots g, const Integer* ng, Integer* jroot) {
  solve_as(named("LSODAR", Family::lsoda), RIDC_FORWARDED, nullptr, nullptr, g, ng, jroot);
}

void vode_(RIDC_ODEPACK_PARAMETERS, double* rpar, Integer* ipar) {
  solve_as(named("VODE", Family::vode), RIDC_FORWARDED, rpar, ipar, nullptr, nullptr, nullptr);
}

}  // extern "C"
// NOLINTEND(readability-identifier-naming)
#pragma GCC visibility pop
