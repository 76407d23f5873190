#include "legacy/companions/linpack.hpp"

#include "legacy/companions/elimination.hpp"

namespace ridc::legacy::companions {
namespace {

// Gives INFO: the last column without a pivot, or 0.
template <class Values>
Integer factor_to_the_end(Elimination<Values> matrix, Integer* pivots) {
  const auto n = static_cast<Integer>(matrix.n);
  if (n < 1) return 0;
  matrix.clear_fill();
  Integer singular = 0;
  for (Integer k = 0; k < n - 1; ++k) {
    if (!matrix.eliminate(k, pivots)) singular = k + 1;
  }
  pivots[n - 1] = n;
  return matrix.has_zero_pivot(n - 1) ? n : singular;
}

template <class Values>
void solve_job(const Elimination<Values>& matrix, const Integer* pivots, Values b, Integer job) {
  job == 0 ? matrix.solve(pivots, b) : matrix.solve_adjoint(pivots, b);
}

}  // namespace

void dgefa(double* a, const Integer* lda, const Integer* n, Integer* ipvt, Integer* info) {
  *info = factor_to_the_end(full(a, *lda, *n), ipvt);
}

void dgesl(double* a, const Integer* lda, const Integer* n, const Integer* ipvt, double* b,
           const Integer* job) {
  solve_job(full(a, *lda, *n), ipvt, b, *job);
}

void dgbfa(double* abd, const Integer* lda, const Integer* n, const Integer* ml, const Integer* mu,
           Integer* ipvt, Integer* info) {
  *info = factor_to_the_end(band(abd, *lda, *n, *ml, *mu), ipvt);
}

void dgbsl(double* abd, const Integer* lda, const Integer* n, const Integer* ml, const Integer* mu,
           const Integer* ipvt, double* b, const Integer* job) {
  solve_job(band(abd, *lda, *n, *ml, *mu), ipvt, b, *job);
}

void zgefa(DoubleComplex* a, const Integer* lda, const Integer* n, Integer* ipvt, Integer* info) {
  *info = factor_to_the_end(full(a, *lda, *n), ipvt);
}

void zgesl(DoubleComplex* a, const Integer* lda, const Integer* n, const Integer* ipvt,
           DoubleComplex* b, const Integer* job) {
  solve_job(full(a, *lda, *n), ipvt, b, *job);
}

void zgbfa(DoubleComplex* abd, const Integer* lda, const Integer* n, const Integer* ml,
           const Integer* mu, Integer* ipvt, Integer* info) {
  *info = factor_to_the_end(band(abd, *lda, *n, *ml, *mu), ipvt);
}

void zgbsl(DoubleComplex* abd, const Integer* lda, const Integer* n, const Integer* ml,
           const Integer* mu, const Integer* ipvt, DoubleComplex* b, const Integer* job) {
  solve_job(band(abd, *lda, *n, *ml, *mu), ipvt, b, *job);
}

}  // namespace ridc::legacy::companions
