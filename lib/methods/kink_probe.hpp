#pragma once

#include <optional>

#include "problem/level_context.hpp"

namespace ridc {

// Where a step begins. The slope may be rough, or empty.
struct StepStart {
  double t;
  const Vec& y;
  const Vec& f;
};

// The state may be empty.
struct StepEnd {
  double t;
  const Vec& y;
};

struct KinkProbe {
  std::optional<Interval> place;  // of a kink or a jump
  // With a place: the first time at which it called f inside a pulse that ends within the span.
  std::optional<double> in_pulse;
  bool is_in_forcing = true;  // its place is the same at another state
  bool depends_on_time = false;
  int calls = 0;
};

// Looks for a kink or a jump in the forcing over `span`, by bisection. The state is held at that of
// `here`, so an f that does not depend on t is done with at once. Only a component that moves at a
// constant rate, on the way to `next`, is taken for a clock and moves along. Throws if f asks to
// stop.
KinkProbe probe_for_kink(LevelContext& context, const StepStart& here, const StepEnd& next,
                         const Interval& span);

// The most vectors that it holds at once.
constexpr std::size_t kKinkProbeVectors = 10;

}  // namespace ridc
