#pragma once

#include <utility>
#include <vector>

#include "legacy/hairer/stepper.hpp"
#include "legacy/model.hpp"
#include "legacy/tolerances.hpp"
#include "numerics/lanes.hpp"
#include "numerics/rough_math.hpp"

namespace ridc::legacy::hairer {

class Linearisation;

// What the one-core steppers share: padded vectors, the norm, and the choice of steps.
class LeanStepper : public Stepper {
 public:
  // Before the first start of each call.
  void set_rules(const StepRules& rules);
  virtual void set_tolerances(const Tolerances& tolerances) = 0;
  // Null for an explicit method.
  virtual const Linearisation* linearisation() const { return nullptr; }

  Counts counts;

 protected:
  using At = Lanes<0>;

  // It has room for so many more vectors, which new_vector hands out.
  LeanStepper(Model& model, int vectors);
  double* new_vector(int widths = 1) { return std::exchange(unused_, unused_ + widths * stride_); }

  void set_share_of(const Tolerances& tolerances, double share);
  void move_to(double from, const double* state, double first_step);
  void set_first_step(double size);
  void copy(const double* from, double* to) const {
    for (At at; at.first < n_; at.first += kQuad)
      __builtin_memcpy(to + at.first, from + at.first, sizeof(Quad));
  }

  // One over the error allowed at the larger of two states.
  [[gnu::always_inline]] Quad weight(const At& at, const double* one, const double* other) const {
    const Quad size = at.size(one);
    const Quad other_size = at.size(other);
    return 1 / (at(atol_) + at(rtol_) * (size > other_size ? size : other_size));
  }
  [[gnu::always_inline]] double mean(const Quad& sums) const {
    return lane_sum(sums) * one_over_n_;
  }
  // Errors are kept as their squares, or as these logarithms. NaN counts as huge.
  static double log_of_root(double square) {
    constexpr double kHuge = 1e60;
    return 0.5 * rough_log(square < kHuge ? std::max(square, 1 / kHuge) : kHuge);
  }

  // Sets h_ and x_new_. The step is stretched by up to `stretch` to reach the end. False if it
  // would be lost in the round-off of x.
  bool choose_step(double stretch) {
    constexpr double kLeastRoundOffs = 10;
    const double rest = rules_.x_end - x;
    const bool is_last = stretch * next_size >= std::abs(rest);
    x_new_ = is_last ? rules_.x_end : x + std::copysign(next_size, rest);
    h_ = x_new_ - x;  // or at a large x the state would drift from its time
    ++counts.attempts;
    return is_last || std::abs(h_) > kLeastRoundOffs * rules_.round_off * std::abs(x) + kTiny;
  }
  double limited(double ratio) const {
    return std::min(std::max(ratio, rules_.least_ratio), rules_.most_ratio);
  }
  // The same, and no more than the trend of the errors allows, which go as the step to the power
  // 1 / `exponent`: section IV.8 of Hairer and Wanner (1996).
  double held_back(double ratio, double log_error, double exponent) const;
  double stiff_ratio(double log_error, double safety) const {
    constexpr double kExponent = 0.25;
    return held_back(safety * rough_exp(-kExponent * log_error), log_error, kExponent);
  }
  void accept(double ratio, double log_error);
  void retry(double ratio);

  // RADAU5 and RODAS do not estimate it, since their steps grow fast.
  static double stiff_first_step(double given) {
    constexpr double kUsual = 1e-6;
    constexpr double kAsGoodAsZero = 1e-15;
    return given > kAsGoodAsZero ? given : kUsual;
  }

  static constexpr double kStiffStretch = 1.0001;
  static constexpr double kAfterSingularMatrix = 0.5;
  static constexpr int kMostSingularMatrices = 5;  // in one step
  // Above the subnormal numbers, with room for a product.
  static constexpr double kTiny = 1e-300;

  Model& model_;
  std::size_t n_;
  StepRules rules_{};
  double* rtol_;
  double* atol_;
  double h_ = 0;
  double x_new_ = 0;
  double last_log_error_ = 0;
  bool is_retry_ = false;

 private:
  double one_over_n_;
  std::size_t stride_;
  std::vector<double> storage_;
  double* unused_;
};

}  // namespace ridc::legacy::hairer
