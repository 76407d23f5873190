#pragma once

#include "bench/shared_library.hpp"
#include "support/problem.hpp"

namespace bench {

// The originals, as compiled in Debian's r-cran-desolve, whose library RIDC_ORIGINALS names.
const SharedLibrary& original_solvers();
// RIDC_LEGACY_LIBRARY names libridc_legacy.
const SharedLibrary& relinked_solvers();

struct FortranEntry {
  const char* symbol;
  int method_flag = 0;  // MF or JT; 0 for RADAU5
};

// A caller of one entry point, with its work arrays. Jacobians are dense, and come from
// differences.
class FortranSolver {
 public:
  FortranSolver(const SharedLibrary& library, const FortranEntry& entry,
                const support::Problem& problem, double rtol, double atol);

  // False if it fails. RADAU5 always restarts.
  bool advance(double& t, support::State& y, double t_out, bool restarts);
  double calls() const { return calls_; }
  double steps() const { return steps_; }

 private:
  static void f(const int* n, const double* t, const double* y, double* dydt);

  void (*entry_)();
  int method_flag_;
  const support::Problem& problem_;
  double rtol_;
  double atol_;
  support::State work_;
  std::vector<int> integers_;
  double calls_ = 0;
  double steps_ = 0;
};

}  // namespace bench
