#pragma once

#include <atomic>
#include <complex>

#include "legacy/neq_with_owner.hpp"
#include "legacy/zvode/layout.hpp"

namespace ridc::legacy {

// A complex F and JAC as those of 2 NEQ real equations, each real part before its imaginary one.
class ComplexRoutines {
 public:
  ComplexRoutines(const ZvodeCall& call, const ZvodeLayout& layout)
      : call_(call), layout_(layout), real_neq_{2 * *call.routines.neq, this} {}

  // They have a JAC even where the caller has none.
  Routines as_real() const;
  std::int64_t difference_calls() const { return difference_calls_; }

 private:
  using Complex = std::complex<double>;

  void call_f(const double* t, double* y, double* dydt) const;
  // The next two write ZVODE's PD.
  void call_jacobian(const double* t, double* y, Complex* matrix);
  void take_differences(const double* t, double* y, Complex* matrix);
  std::vector<double> shifts_at(const double* y) const;
  void form_real_jacobian(const double* t, double* y, double* values, std::int64_t real_rows);

  Integer rows() const;  // NROWPD
  std::int64_t place_of(std::int64_t i, std::int64_t j) const;
  std::int64_t first_row(std::int64_t j) const;
  std::int64_t end_row(std::int64_t j) const;

  const ZvodeCall& call_;
  const ZvodeLayout& layout_;
  NeqWithOwner<ComplexRoutines> real_neq_;
  std::atomic<std::int64_t> difference_calls_ = 0;
};

}  // namespace ridc::legacy
