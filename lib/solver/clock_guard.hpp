#pragma once

#include "methods/history.hpp"

namespace ridc {

// Says when time should be counted from the last node, so that steps can be finer than t, and when
// that is no longer needed.
class ClockGuard {
 public:
  // The steps that may be taken before `finds_stages_late` must be asked.
  std::int64_t steps_to_check() const { return steps_to_check_; }
  void count(std::int64_t steps) { steps_to_check_ -= steps; }

  // A run's place, in the user's time.
  struct Place {
    double t;
    double elapsed;
    double rtol;
  };
  // Rounding the times of a step's inner stages is noise, which can hold the steps short for good.
  bool finds_stages_late(const Place& place, bool has_inner_stages);
  // Whether t can tell the steps and the whole history apart again.
  bool may_restore(const Place& place, const Clock& clock, const History& solution);

 private:
  static constexpr std::int64_t kCheckInterval = 512;

  bool is_late(const Place& place) const;

  std::int64_t steps_to_check_ = kCheckInterval;
  bool stages_need_clock_ = false;
};

}  // namespace ridc
