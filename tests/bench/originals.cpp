#include "bench/originals.hpp"

#include "bench/shared_library.hpp"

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

using support::Problem;
using support::State;

constexpr int kMostFortranSteps = 1'000'000;

// Goes to F as RPAR.
struct FortranCaller {
  static void f(const int* /*n*/, const double* t, const double* y, double* dydt,
                FortranCaller* self, int* /*ipar*/) {
    ++self->calls;
    self->problem.f(*t, y, dydt);
  }

  const Problem& problem;
  double calls = 0;
};
using FortranRhs = decltype(FortranCaller::f);

// The package gives DLSODA the argument list of DVODE.
using Multistep = void(FortranRhs* f, const int* n, double* y, double* t, const double* t_out,
                       const int* itol, const double* rtol, const double* atol, const int* itask,
                       int* istate, const int* iopt, double* rwork, const int* lrw, int* iwork,
                       const int* liw, void* jac, const int* method_flag, FortranCaller* rpar,
                       int* ipar);
using Radau5 = void(const int* n, FortranRhs* f, double* t, double* y, const double* t_end,
                    double* h, double* rtol, double* atol, const int* itol, void* jac,
                    const int* ijac, const int* mljac, const int* mujac, void* mas, const int* imas,
                    const int* mlmas, const int* mumas, void* solout, const int* iout, double* work,
                    const int* lwork, int* iwork, const int* liwork, FortranCaller* rpar, int* ipar,
                    int* idid);

const SharedLibrary& desolve() {
  static const SharedLibrary library("RIDC_ORIGINALS");
  return library;
}

auto multistep(const char* symbol, int method_flag, int outputs) {
  return [=, solver = desolve().find<Multistep>(symbol)](const Problem& problem,
                                                         double tolerance) -> Solution {
    const int n = problem.n();
    const int one = 1;
    const int real_size = 22 + 16 * n + 2 * n * n;
    const int integer_size = 30 + n;
    State rwork(real_size);
    std::vector<int> iwork(integer_size);
    iwork[5] = kMostFortranSteps;
    FortranCaller caller{problem};
    State y = problem.y0;
    for (int interval = 0; interval < problem.intervals; ++interval) {
      double t = 0;
      int istate = 1;
      for (int k = 1; k <= outputs; ++k) {
        const double t_out = problem.t_end * k / outputs;
        solver(FortranCaller::f, &n, y.data(), &t, &t_out, &one, &tolerance, &tolerance, &one,
               &istate, &one, rwork.data(), &real_size, iwork.data(), &integer_size, nullptr,
               &method_flag, &caller, nullptr);
        if (istate < 0) return {};
      }
      y[0] += problem.dose;
    }
    return {y, caller.calls};
  };
}

}  // namespace

Contender dlsoda() { return dlsoda_with_outputs(1); }

Contender dlsoda_with_outputs(int outputs) { return {"DLSODA", multistep("dlsoda_", 2, outputs)}; }

Contender dvode_bdf() { return {"DVODE", multistep("dvode_", 22, 1)}; }

Contender radau5() {
  const auto solve = [solver = desolve().find<Radau5>("radau5_")](const Problem& problem,
                                                                  double tolerance) -> Solution {
    const int n = problem.n();
    const int zero = 0;
    const int real_size = 4 * n * n + 12 * n + 20;
    const int integer_size = 3 * n + 20;
    State work(real_size);
    std::vector<int> iwork(integer_size);
    iwork[1] = kMostFortranSteps;
    FortranCaller caller{problem};
    State y = problem.y0;
    double t = 0;
    double h = 0;
    double rtol = tolerance;
    double atol = tolerance;
    int idid = 0;
    solver(&n, FortranCaller::f, &t, y.data(), &problem.t_end, &h, &rtol, &atol, &zero, nullptr,
           &zero, &n, &n, nullptr, &zero, &n, &n, nullptr, &zero, work.data(), &real_size,
           iwork.data(), &integer_size, &caller, nullptr, &idid);
    return idid < 0 ? Solution{} : Solution{y, caller.calls};
  };
  return {"RADAU5", solve};
}

}  // namespace bench
