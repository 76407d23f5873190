#pragma once

#include <optional>

namespace ridc {

// The determinant of M - gamma J changes its sign where gamma passes the time scale of a mode that
// grows. A longer implicit step damps that mode, and no error estimate sees it. The sign also tells
// the other branch of an equation with two. So such a step is refused.
class GrowthGuard {
 public:
  explicit GrowthGuard(bool has_mass) : has_mass_(has_mass) {}

  // The right sign is that of an instant step. With a mass matrix it must be measured: at the
  // start, and where refusals do not help, since the equations may have switched.
  bool wants_right_sign() const {
    return has_mass_ && (!is_negative_when_right_ || refusals_in_a_row_ >= kRefusalsToDoubt);
  }
  void note_right_sign(bool is_negative, double gamma) {
    is_negative_when_right_ = is_negative;
    last_right_gamma_ = gamma;
  }
  void turn_right_sign(double gamma) { note_right_sign(!is_negative_when_right(), gamma); }
  bool is_negative_when_right() const { return is_negative_when_right_.value_or(false); }
  double last_right_gamma() const { return last_right_gamma_; }

  // The sign is to be taken at this multiple of gamma. Once a mode is known to grow, steps that
  // barely pass would get its size wrong, and might get its sign wrong too.
  double margin() const { return refusals_ > 0 && refusals_ < kMostRefusals ? 4 : 1; }

  bool is_right(bool is_negative, double gamma) {
    if (is_negative != is_negative_when_right()) return false;
    last_right_gamma_ = gamma;
    note_harmless_step();
    return true;
  }
  void note_harmless_step() {
    refusals_in_a_row_ = 0;
    if (++right_in_a_row_ == kRightToForget) refusals_ = 0;
  }
  // For a sign that is wrong. A mode that has not shown itself after so many refusals has no seed,
  // or is an artefact of the Jacobian.
  bool refuses() {
    right_in_a_row_ = 0;
    if (++refusals_in_a_row_ > kMostRefusalsInARow) refusals_ = kMostRefusals;
    return refusals_ < kMostRefusals && ++refusals_ > 0;
  }

 private:
  // Enough for growth by some hundred orders of magnitude.
  static constexpr int kMostRefusals = 600;
  // Each quarters the step.
  static constexpr int kMostRefusalsInARow = 40;
  static constexpr int kRefusalsToDoubt = 8;
  static constexpr int kRightToForget = 16;

  bool has_mass_;
  std::optional<bool> is_negative_when_right_;
  double last_right_gamma_ = 0;
  int refusals_ = 0;
  int refusals_in_a_row_ = 0;
  int right_in_a_row_ = 0;
};

}  // namespace ridc
