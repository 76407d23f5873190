#include "legacy/companions/blas.hpp"

#include <algorithm>
#include <cmath>

#include "legacy/platform.hpp"

namespace ridc::legacy::companions {
namespace {

// A BLAS library that comes after this one keeps its calls, which include LAPACK's. It is faster,
// and its INTEGERs may have another size.
template <auto& Ours>
auto* of_blas_library(const char* symbol) {
  static auto* const kLater = reinterpret_cast<decltype(&Ours)>(later_definition(symbol));
  return kLater;
}

template <class Number>
struct Strided {
  Strided(Number* values, std::ptrdiff_t n, std::ptrdiff_t increment)
      : first(n > 0 && increment < 0 ? values + (1 - n) * increment : values), step(increment) {}
  Number& operator[](std::ptrdiff_t i) const { return first[i * step]; }

  Number* first;
  std::ptrdiff_t step;
};

// Neighbours get a loop of their own, which the compiler can vectorise.
template <class Body>
void for_each_pair(Integer n, const double* x, Integer incx, double* y, Integer incy, Body body) {
  if (incx == 1 && incy == 1) {
#pragma GCC unroll 2
    for (Integer i = 0; i < n; ++i) body(x[i], y[i]);
    return;
  }
  const Strided from(x, n, incx);
  const Strided to(y, n, incy);
  for (Integer i = 0; i < n; ++i) body(from[i], to[i]);
}

}  // namespace

void daxpy(const Integer* n, const double* a, const double* x, const Integer* incx, double* y,
           const Integer* incy) {
  if (auto* other = of_blas_library<daxpy>("daxpy_")) return other(n, a, x, incx, y, incy);
  const double factor = *a;
  if (factor == 0) return;
  for_each_pair(*n, x, *incx, y, *incy, [=](double from, double& to) { to += factor * from; });
}

void dcopy(const Integer* n, const double* x, const Integer* incx, double* y, const Integer* incy) {
  if (auto* other = of_blas_library<dcopy>("dcopy_")) return other(n, x, incx, y, incy);
  for_each_pair(*n, x, *incx, y, *incy, [](double from, double& to) { to = from; });
}

double ddot(const Integer* n, const double* x, const Integer* incx, const double* y,
            const Integer* incy) {
  if (auto* other = of_blas_library<ddot>("ddot_")) return other(n, x, incx, y, incy);
  const Strided left(x, *n, *incx);
  const Strided right(y, *n, *incy);
  double sum = 0;
  for (Integer i = 0; i < *n; ++i) sum += left[i] * right[i];
  return sum;
}

double dnrm2(const Integer* n, const double* x, const Integer* incx) {
  if (auto* other = of_blas_library<dnrm2>("dnrm2_")) return other(n, x, incx);
  constexpr double kSafe = 0x1p400;  // squares neither overflow nor vanish from 1 / this to this
  const Strided values(x, *n, *incx);
  double sum = 0;
  Integer i = 0;
  for (; i < *n; ++i) {
    const double size = std::abs(values[i]);
    if (size > kSafe || (size < 1 / kSafe && size != 0)) break;
    sum += size * size;
  }
  double norm = std::sqrt(sum);
  for (; i < *n; ++i) norm = std::hypot(norm, values[i]);
  return norm;
}

void dscal(const Integer* n, const double* a, double* x, const Integer* incx) {
  if (auto* other = of_blas_library<dscal>("dscal_")) return other(n, a, x, incx);
  const double factor = *a;
  for_each_pair(*n, x, *incx, x, *incx, [=](double from, double& to) { to = factor * from; });
}

Integer idamax(const Integer* n, const double* x, const Integer* incx) {
  if (auto* other = of_blas_library<idamax>("idamax_")) return other(n, x, incx);
  if (*n <= 0) return 0;
  const Strided values(x, *n, *incx);
  Integer place = 0;
  double largest = std::abs(values[0]);
  for (Integer i = 1; i < *n; ++i) {
    if (std::abs(values[i]) > largest) largest = std::abs(values[place = i]);
  }
  return place + 1;
}

void dacopy(const Integer* rows, const Integer* columns, const double* a, const Integer* lda,
            double* b, const Integer* ldb) {
  for (std::ptrdiff_t j = 0; j < *columns; ++j) std::copy_n(a + j * *lda, *rows, b + j * *ldb);
}

}  // namespace ridc::legacy::companions
