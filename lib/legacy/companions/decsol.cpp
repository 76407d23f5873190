#include "legacy/companions/decsol.hpp"

#include "legacy/companions/elimination.hpp"

namespace ridc::legacy::companions {
namespace {

template <class Values>
Elimination<Values> hessenberg(Values a, Offset rows, Offset n, Offset lower) {
  return {a, rows, n, lower, n - 1};
}

// Gives IER: the first column without a pivot, or 0. IP(N) gets the sign of the permutation, or 0.
// Some of the originals look only at the last entry of a triangular matrix.
template <class Values>
Integer factor_until_singular(Elimination<Values> matrix, Integer* pivots,
                              bool is_triangular = false) {
  const auto n = static_cast<Integer>(matrix.n);
  if (n < 1) return 0;
  matrix.clear_fill();
  pivots[n - 1] = 0;
  Integer sign = 1;
  for (Integer k = 0; k < n - 1 && !is_triangular; ++k) {
    if (!matrix.eliminate(k, pivots)) return k + 1;
    if (pivots[k] != k + 1) sign = -sign;
  }
  if (matrix.has_zero_pivot(n - 1)) return n;
  pivots[n - 1] = sign;
  return 0;
}

}  // namespace

void dec(const Integer* n, const Integer* ndim, double* a, Integer* ip, Integer* ier) {
  *ier = factor_until_singular(full(a, *ndim, *n), ip);
}

void sol(const Integer* n, const Integer* ndim, double* a, double* b, const Integer* ip) {
  full(a, *ndim, *n).solve(ip, b);
}

void dech(const Integer* n, const Integer* ndim, double* a, const Integer* lb, Integer* ip,
          Integer* ier) {
  *ier = factor_until_singular(hessenberg(a, *ndim, *n, *lb), ip);
}

void solh(const Integer* n, const Integer* ndim, double* a, const Integer* lb, double* b,
          const Integer* ip) {
  hessenberg(a, *ndim, *n, *lb).solve(ip, b);
}

void decb(const Integer* n, const Integer* ndim, double* a, const Integer* ml, const Integer* mu,
          Integer* ip, Integer* ier) {
  *ier = factor_until_singular(band(a, *ndim, *n, *ml, *mu), ip, *ml == 0);
}

void solb(const Integer* n, const Integer* ndim, double* a, const Integer* ml, const Integer* mu,
          double* b, const Integer* ip) {
  band(a, *ndim, *n, *ml, *mu).solve(ip, b);
}

void decc(const Integer* n, const Integer* ndim, double* ar, double* ai, Integer* ip,
          Integer* ier) {
  *ier = factor_until_singular(full(SplitComplex{ar, ai}, *ndim, *n), ip);
}

void solc(const Integer* n, const Integer* ndim, double* ar, double* ai, double* br, double* bi,
          const Integer* ip) {
  full(SplitComplex{ar, ai}, *ndim, *n).solve(ip, {br, bi});
}

void dechc(const Integer* n, const Integer* ndim, double* ar, double* ai, const Integer* lb,
           Integer* ip, Integer* ier) {
  *ier = factor_until_singular(hessenberg(SplitComplex{ar, ai}, *ndim, *n, *lb), ip, *lb == 0);
}

void solhc(const Integer* n, const Integer* ndim, double* ar, double* ai, const Integer* lb,
           double* br, double* bi, const Integer* ip) {
  hessenberg(SplitComplex{ar, ai}, *ndim, *n, *lb).solve(ip, {br, bi});
}

void decbc(const Integer* n, const Integer* ndim, double* ar, double* ai, const Integer* ml,
           const Integer* mu, Integer* ip, Integer* ier) {
  *ier = factor_until_singular(band(SplitComplex{ar, ai}, *ndim, *n, *ml, *mu), ip, *ml == 0);
}

void solbc(const Integer* n, const Integer* ndim, double* ar, double* ai, const Integer* ml,
           const Integer* mu, double* br, double* bi, const Integer* ip) {
  band(SplitComplex{ar, ai}, *ndim, *n, *ml, *mu).solve(ip, {br, bi});
}

void elmhes(const Integer* nm, const Integer* n, const Integer* low, const Integer* igh, double* a,
            Integer* interchanges) {
  const auto matrix = full(a, *nm, *n);
  for (Offset m = *low; m < *igh - 1; ++m) {
    double* multipliers = matrix.column(m - 1);
    const auto is_smaller = [](double x, double y) { return std::abs(x) < std::abs(y); };
    const Offset row =
        std::max_element(multipliers + m, multipliers + *igh, is_smaller) - multipliers;
    interchanges[m] = static_cast<Integer>(row + 1);
    for (Offset j = m - 1; j < *n; ++j) interchange(matrix.column(j), m, row);
    if (row != m) std::swap_ranges(matrix.column(m), matrix.column(m) + *igh, matrix.column(row));
    for (Offset i = m + 1; i < *igh; ++i) {
      if (multipliers[i] == 0) continue;
      const double factor = multipliers[i] /= multipliers[m];
      for (Offset j = m; j < *n; ++j) matrix.column(j)[i] -= factor * matrix.column(j)[m];
      add_multiple(matrix.column(m), factor, matrix.column(i), 0, *igh);
    }
  }
}

}  // namespace ridc::legacy::companions
