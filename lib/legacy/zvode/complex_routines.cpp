#include "legacy/zvode/complex_routines.hpp"

#include <algorithm>
#include <limits>

namespace ridc::legacy {

Routines ComplexRoutines::as_real() const {
  using Neq = NeqWithOwner<ComplexRoutines>;
  const Rhs f = [](const Integer* neq, const double* t, double* y, double* dydt, double* /*rpar*/,
                   Integer* /*ipar*/) { Neq::owner_of(neq).call_f(t, y, dydt); };
  const OdepackJacobian jacobian =
      [](const Integer* neq, const double* t, double* y, const Integer* /*lower*/,
         const Integer* /*upper*/, double* values, const Integer* real_rows, double* /*rpar*/,
         Integer* /*ipar*/) { Neq::owner_of(neq).form_real_jacobian(t, y, values, *real_rows); };
  Routines real = call_.routines;
  real.neq = &real_neq_.neq;
  real.f = f;
  real.jacobian = reinterpret_cast<Routine>(jacobian);
  return real;
}

Integer ComplexRoutines::rows() const {
  return layout_.is_band() ? 2 * layout_.lower + layout_.upper + 1 : *call_.routines.neq;
}

std::int64_t ComplexRoutines::place_of(std::int64_t i, std::int64_t j) const {
  return j * rows() + (layout_.is_band() ? layout_.upper + i - j : i);
}

std::int64_t ComplexRoutines::first_row(std::int64_t j) const {
  return std::max<std::int64_t>(j - layout_.upper, 0);
}

std::int64_t ComplexRoutines::end_row(std::int64_t j) const {
  return std::min<std::int64_t>(j + layout_.lower + 1, *call_.routines.neq);
}

void ComplexRoutines::call_f(const double* t, double* y, double* dydt) const {
  const Routines& own = call_.routines;
  own.f(own.neq, t, y, dydt, own.rpar, own.ipar);
}

void ComplexRoutines::call_jacobian(const double* t, double* y, Complex* matrix) {
  const Routines& own = call_.routines;
  const Integer lower = layout_.is_band() ? layout_.lower : 0;
  const Integer upper = layout_.is_band() ? layout_.upper : 0;
  const Integer row_count = rows();
  reinterpret_cast<OdepackJacobian>(own.jacobian)(own.neq, t, y, &lower, &upper,
                                                  reinterpret_cast<double*>(matrix), &row_count,
                                                  own.rpar, own.ipar);
}

// Near zero, large enough that round-off stays a thousandth of h J, measured in tolerances (the
// rule of Hindmarsh's solvers). The state stands in for h F.
std::vector<double> ComplexRoutines::shifts_at(const double* y) const {
  constexpr double kRoundOff = std::numeric_limits<double>::epsilon();
  const Tolerances tolerances = call_.tolerances();
  std::vector<double> shifts(call_.n());
  double largest = 1000;
  for (std::size_t j = 0; j < shifts.size(); ++j) {
    shifts[j] = std::hypot(y[2 * j], y[2 * j + 1]);
    const double weight = tolerances.weight(j, shifts[j]);
    if (weight > 0) largest = std::max(largest, shifts[j] / weight);
  }
  for (std::size_t j = 0; j < shifts.size(); ++j) {
    const double weight = std::min(tolerances.weight(j, shifts[j]), 1 + shifts[j]);
    shifts[j] =
        std::max({std::sqrt(kRoundOff) * shifts[j], 1000 * kRoundOff * largest * weight, 1e-290});
  }
  return shifts;
}

// F is analytic, so a shift of the real part gives the whole complex derivative.
void ComplexRoutines::take_differences(const double* t, double* y, Complex* matrix) {
  const auto n = static_cast<std::int64_t>(call_.n());
  const std::vector<double> shifts = shifts_at(y);
  const std::vector<double> centre(y, y + 2 * n);
  std::vector<Complex> slope(n);
  std::vector<Complex> shifted(n);
  call_f(t, y, reinterpret_cast<double*>(slope.data()));
  const std::int64_t groups = std::min<std::int64_t>(layout_.lower + layout_.upper + 1, n);
  for (std::int64_t group = 0; group < groups; ++group) {
    for (std::int64_t j = group; j < n; j += groups) y[2 * j] += shifts[j];
    call_f(t, y, reinterpret_cast<double*>(shifted.data()));
    for (std::int64_t j = group; j < n; j += groups) {
      const double inverse = 1 / (centre[2 * j] + shifts[j] - centre[2 * j]);
      y[2 * j] = centre[2 * j];
      for (std::int64_t i = first_row(j); i < end_row(j); ++i)
        matrix[place_of(i, j)] = (shifted[i] - slope[i]) * inverse;
    }
  }
  difference_calls_ += groups + 1;
}

void ComplexRoutines::form_real_jacobian(const double* t, double* y, double* values,
                                         std::int64_t real_rows) {
  const auto n = static_cast<std::int64_t>(call_.n());
  std::vector<Complex> matrix(rows() * n);
  layout_.takes_differences() ? take_differences(t, y, matrix.data())
                              : call_jacobian(t, y, matrix.data());
  const auto column = [&](std::int64_t j) {
    return values + j * real_rows + (layout_.is_band() ? layout_.real_upper() - j : 0);
  };
  for (std::int64_t j = 0; j < n; ++j) {
    double* by_real = column(2 * j);
    double* by_imaginary = column(2 * j + 1);
    for (std::int64_t i = first_row(j); i < end_row(j); ++i) {
      const Complex entry = matrix[place_of(i, j)];
      by_real[2 * i] = by_imaginary[2 * i + 1] = entry.real();
      by_real[2 * i + 1] = entry.imag();
      by_imaginary[2 * i] = -entry.imag();
    }
  }
}

}  // namespace ridc::legacy
