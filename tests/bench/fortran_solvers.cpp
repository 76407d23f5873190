#include "bench/fortran_solvers.hpp"

// The package prints and stops through R, which is not running here. These take R's place, and a
// failure shows in the solver's status.
// NOLINTBEGIN(readability-identifier-naming,cert-dcl50-cpp): the names and arguments are R's
extern "C" {
void Rprintf(const char* /*format*/, ...) {}
void dblepr_() {}
void intpr_() {}
void rexit_() { throw std::runtime_error("an original solver has refused its arguments"); }
}
// NOLINTEND(readability-identifier-naming,cert-dcl50-cpp)

namespace bench {
namespace {

constexpr int kMostFortranSteps = 1'000'000;

FortranSolver* running_solver = nullptr;  // ODEPACK's F has no argument for it

using FortranRhs = void(const int* n, const double* t, const double* y, double* dydt);
// The package gives ODEPACK's solvers the argument list of DVODE.
using Multistep = void(FortranRhs* f, const int* n, double* y, double* t, const double* t_out,
                       const int* itol, const double* rtol, const double* atol, const int* itask,
                       int* istate, const int* iopt, double* rwork, const int* lrw, int* iwork,
                       const int* liw, void* jac, const int* method_flag, double* rpar, int* ipar);
using Radau5 = void(const int* n, FortranRhs* f, double* t, double* y, const double* t_end,
                    double* h, double* rtol, double* atol, const int* itol, void* jac,
                    const int* ijac, const int* mljac, const int* mujac, void* mas, const int* imas,
                    const int* mlmas, const int* mumas, void* solout, const int* iout, double* work,
                    const int* lwork, int* iwork, const int* liwork, double* rpar, int* ipar,
                    int* idid);

}  // namespace

const SharedLibrary& original_solvers() {
  static const SharedLibrary library("RIDC_ORIGINALS");
  return library;
}

const SharedLibrary& relinked_solvers() {
  static const SharedLibrary library("RIDC_LEGACY_LIBRARY");
  return library;
}

FortranSolver::FortranSolver(const SharedLibrary& library, const FortranEntry& entry,
                             const support::Problem& problem, double rtol, double atol)
    : entry_(library.find<void()>(entry.symbol)),
      method_flag_(entry.method_flag),
      problem_(problem),
      rtol_(rtol),
      atol_(atol),
      work_(22 + (16 + 4 * problem.y0.size()) * problem.y0.size()),
      integers_(30 + 3 * problem.y0.size()) {
  integers_[method_flag_ != 0 ? 5 : 1] = kMostFortranSteps;
}

void FortranSolver::f(const int* /*n*/, const double* t, const double* y, double* dydt) {
  ++running_solver->calls_;
  running_solver->problem_.f(*t, y, dydt);
}

bool FortranSolver::advance(double& t, support::State& y, double t_out, bool restarts) {
  running_solver = this;
  const int n = problem_.n();
  const auto reals = static_cast<int>(work_.size());
  const auto integers = static_cast<int>(integers_.size());
  double rpar = 0;
  int ipar = 0;
  int status = restarts ? 1 : 2;
  if (method_flag_ != 0) {
    const int one = 1;
    const int earlier_steps = restarts ? 0 : integers_[10];
    reinterpret_cast<Multistep*>(entry_)(f, &n, y.data(), &t, &t_out, &one, &rtol_, &atol_, &one,
                                         &status, &one, work_.data(), &reals, integers_.data(),
                                         &integers, nullptr, &method_flag_, &rpar, &ipar);
    steps_ += integers_[10] - earlier_steps;
    return status > 0;
  }
  const int zero = 0;
  double h = 0;
  double rtol = rtol_;  // which the original overwrites
  double atol = atol_;
  reinterpret_cast<Radau5*>(entry_)(&n, f, &t, y.data(), &t_out, &h, &rtol, &atol, &zero, nullptr,
                                    &zero, &n, &n, nullptr, &zero, &n, &n, nullptr, &zero,
                                    work_.data(), &reals, integers_.data(), &integers, &rpar, &ipar,
                                    &status);
  steps_ += integers_[16];
  return status > 0;
}

}  // namespace bench
