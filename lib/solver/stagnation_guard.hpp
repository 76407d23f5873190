#pragma once

#include <algorithm>
#include <utility>

#include "numerics/step_control.hpp"

namespace ridc {

// Watches for long runs of steps that are tiny beside the time run. A switch on the state is never
// reached by steps too short to change that state. And a component that starts from zero may get
// nothing but round-off from f, in which no rtol can be met.
class StagnationGuard {
 public:
  static constexpr double kTinyStep = 1e-10;  // of the time run

  enum class Finding {
    none,
    recovered,  // the floor of rtol has been lifted
    stagnates,  // a jump of f should be looked for
  };
  Finding observe(double step, double elapsed) {
    tiny_steps_ = step < (rtol_floor_ > 0 ? kClearStep : kTinyStep) * elapsed ? tiny_steps_ + 1 : 0;
    if (tiny_steps_ > 0) return tiny_steps_ % kPatience == 0 ? Finding::stagnates : Finding::none;
    return std::exchange(rtol_floor_, 0) > 0 ? Finding::recovered : Finding::none;
  }

  // Counts a fault at the shortest step. True once so many have led nowhere that no more should be
  // tried.
  bool is_stuck(double elapsed) {
    if (std::abs(elapsed - first_recovery_) > kNoProgress * elapsed) {
      first_recovery_ = elapsed;
      recoveries_ = 0;
    }
    recoveries_ = (recoveries_ + 1) % kMostRecoveries;
    return recoveries_ == 0;
  }

  bool is_quiet() const { return tiny_steps_ == 0 && rtol_floor_ == 0; }
  // By now a fast transient would be over.
  bool blames_round_off() const { return tiny_steps_ >= 32 * kPatience; }
  // A step may err as the round-off of its time would, at the state's fastest relative `rate`.
  void raise_rtol_floor(double elapsed, double rate) {
    rtol_floor_ = std::min(kEpsilon * elapsed * rate, kHighestFloor);
  }
  double rtol_floor() const { return rtol_floor_; }

 private:
  static constexpr int kPatience = 128;
  // The round-off still holds back steps that have only just ceased to be tiny.
  static constexpr double kClearStep = 1e4 * kTinyStep;
  static constexpr double kHighestFloor = 1e-4;
  static constexpr double kNoProgress = 1e-9;  // of the time run
  static constexpr int kMostRecoveries = 250;

  int recoveries_ = 0;
  double first_recovery_ = 0;  // the time run by then
  int tiny_steps_ = 0;         // in a row
  double rtol_floor_ = 0;
};

}  // namespace ridc
