#pragma once

#include <algorithm>
#include <cmath>
#include <span>

#include "legacy/fortran.hpp"

namespace ridc::legacy {

// The caller's own arrays. Each holds one value for all components, or one for each.
struct Tolerances {
  Tolerances(const double* rtols, bool rtol_is_array, const double* atols, bool atol_is_array,
             std::size_t n)
      : rtol(rtols, rtol_is_array ? n : 1), atol(atols, atol_is_array ? n : 1) {}

  // The error allowed in a component: ODEPACK's EWT.
  double weight(std::size_t i, double y) const {
    return rtol[rtol.size() > 1 ? i : 0] * std::abs(y) + atol[atol.size() > 1 ? i : 0];
  }

  // Whether any state could have a weight that is zero, or below its round-off.
  bool may_be_too_small() const {
    return std::ranges::min(rtol) < 1e-15 || std::ranges::min(atol) == 0;
  }

  std::span<const double> rtol;
  std::span<const double> atol;
};

}  // namespace ridc::legacy
