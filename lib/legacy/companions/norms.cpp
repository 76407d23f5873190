#include "legacy/companions/norms.hpp"

#include <algorithm>
#include <cmath>

namespace ridc::legacy::companions {
namespace {

// Entry (i, j) is a[i + j * stride].
double largest_row_sum(const double* a, std::ptrdiff_t stride, Integer n, Integer lower,
                       Integer upper, const double* w) {
  double largest = 0;
  for (Integer i = 0; i < n; ++i) {
    double sum = 0;
    for (Integer j = std::max<Integer>(i - lower, 0); j < n && j - i <= upper; ++j)
      sum += std::abs(a[i + j * stride]) / w[j];
    largest = std::max(largest, sum * w[i]);
  }
  return largest;
}

}  // namespace

void dewset(const Integer* n, const Integer* itol, const double* rtol, const double* atol,
            const double* y, double* weights) {
  const bool has_rtols = *itol == 3 || *itol == 4;
  const bool has_atols = *itol == 2 || *itol == 4;
  for (Integer i = 0; i < *n; ++i)
    weights[i] = rtol[has_rtols ? i : 0] * std::abs(y[i]) + atol[has_atols ? i : 0];
}

double dvnorm(const Integer* n, const double* v, const double* w) {
  double sum = 0;
  for (Integer i = 0; i < *n; ++i) sum += (v[i] * w[i]) * (v[i] * w[i]);
  return std::sqrt(sum / static_cast<double>(*n));
}

double dmnorm(const Integer* n, const double* v, const double* w) {
  double largest = 0;
  for (Integer i = 0; i < *n; ++i) largest = std::max(largest, std::abs(v[i]) * w[i]);
  return largest;
}

double dfnorm(const Integer* n, const double* a, const double* w) {
  return largest_row_sum(a, *n, *n, *n, *n, w);
}

double dbnorm(const Integer* n, const double* a, const Integer* rows, const Integer* ml,
              const Integer* mu, const double* w) {
  return largest_row_sum(a + *mu, *rows - 1, *n, *ml, *mu, w);
}

}  // namespace ridc::legacy::companions
