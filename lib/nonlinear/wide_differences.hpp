#pragma once

#include <span>

#include "nonlinear/linearization.hpp"

namespace ridc {

// The columns of one colour, and the state in which they have their usual shifts.
struct ShiftedColumns {
  const Linearization& at;
  std::span<const std::int64_t> columns;
  const Vec& state;
};

// Improves the `change` of f that those shifts have made, by differences of second order over
// wider ones. These have far less round-off, and hold in the equations that hardly bend that far.
void widen_differences(LevelContext& context, const ShiftedColumns& shifted,
                       const Increments& increments, const Vec& change);

}  // namespace ridc
