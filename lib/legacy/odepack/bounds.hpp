#pragma once

#include <span>

#include "legacy/fortran.hpp"

namespace ridc::legacy {

// DVODE_F90's CONSTRAINED, CLOWER and CUPPER. A component that reaches a bound rests there until F
// leads it back. The solver's own state may lie beyond the bound, by about the tolerance.
struct Bounds {
  bool contain(const double* y) const;
  // The farthest that a component lies beyond its bound, times its weight.
  double overshoot(const double* y, const double* weights) const;
  void clip(double* y) const;
  // `clipped` gets back the values of `y` that its slope leads towards their bounds. False if none.
  bool release(const double* y, const double* slope, double* clipped) const;
  // Whether the `other` slope leads back every component that this one does.
  bool still_leads_back(const double* y, const double* slope, const double* other) const;
  void stop_outward_slopes(const double* y, double* slope) const;

  std::span<const Integer> components;  // from 1
  const double* lower;
  const double* upper;
  double direction = 1;  // of T
};

}  // namespace ridc::legacy
