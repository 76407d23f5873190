#pragma once

#include <array>
#include <span>

#include "problem/level_context.hpp"

namespace ridc {

// Anderson's acceleration (J. ACM 12, 1965). Of the last few iterates it takes the combination
// whose update would be smallest, so secants make up for the modes that a matrix has wrong.
class Anderson {
 public:
  static constexpr int kDepth = 5;
  static constexpr int kMostParts = 4;  // vectors that make up one iterate

  explicit Anderson(LevelContext& context) : context_(context) {}

  void restart();
  // Takes an iterate before and `after` its update, and replaces the latter by a better one.
  // Components are weighed by `scale` at the state y.
  void improve(std::span<const Vec> before, std::span<Vec> after, const Vec& y,
               const Tolerance& scale);

 private:
  using Parts = std::array<Vec, kMostParts>;

  LevelContext& context_;
  std::array<Parts, kDepth> before_;
  std::array<Parts, kDepth> after_;
  int count_ = 0;
};

}  // namespace ridc
