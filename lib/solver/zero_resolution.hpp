#pragma once

#include <algorithm>
#include <array>
#include <optional>

#include "problem/level_context.hpp"

namespace ridc {

// The atol of the non-negative components. It is the user's until one of them comes near zero, and
// then the round-off of the sums that f may conserve.
class ZeroResolution {
 public:
  // Whether any of those atols is below the user's.
  bool is_finer() const { return stage_ == Stage::finer; }
  // For a component to which the user has given `atol`.
  double of(double atol) const { return std::min(share_ * atol, ceiling_); }

  // Looks at a step from `here` to `next`. True if the atols have changed.
  bool follow(LevelContext& context, const double* here, const double* next);

 private:
  enum class Stage { far_from_zero, finer, no_finer };
  using Sizes = std::array<double, 2>;

  static Sizes largest_of(LevelContext& context, const double* state);

  std::optional<Sizes> first_largest_;
  Stage stage_ = Stage::far_from_zero;
  double share_ = 1;
  double ceiling_ = kInfinity;
};

}  // namespace ridc
