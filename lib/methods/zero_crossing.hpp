#pragma once

#include <bitset>
#include <cstdint>

#include "methods/node.hpp"
#include "problem/level_context.hpp"

namespace ridc {

// A rate such as y / (K + y) switches off within K of zero, and looks the same on both sides of
// that. So does an algebraic equation with a term K / y, beyond which lies its other branch. No
// estimate keeps a long step from passing over it, so f is called where a component first crosses.
class ZeroCrossingCheck {
 public:
  // The share of the step at which a component meets a zero that f does not let it pass, or 1.
  double allowed_share(LevelContext& context, const Interval& step, const Vec& from, const Vec& to);

 private:
  // Beyond this the scan would be a pass over memory of its own.
  static constexpr std::int64_t kMostComponents = 2048;

  std::bitset<kMostComponents> free_to_cross_;
  int crossers_ = 0;                            // how many those are
  std::bitset<kMostComponents> were_positive_;  // before a step that ended below zero
  int sinkings_ = 0;
  int harmless_dips_ = 0;
  int refused_probes_ = 0;
};

}  // namespace ridc
