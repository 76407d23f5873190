#pragma once

#include <algorithm>
#include <limits>

#include "legacy/odepack/lean/tuning.hpp"

namespace ridc::legacy {

// A run that has met kinks knows how far apart they come, and must not step over the next pair.
// Times count from the start.
class KinkWatch {
 public:
  // It lies in the step of this size from that time.
  void note_kink(double time, double size) {
    near_until_ = time + size;
    const double interval = time - last_;
    if (interval <= lean::kShareOfSameKink * interval_) return;
    interval_ = interval;
    last_ = time;
  }
  bool is_near(double time) const { return time < near_until_; }
  double longest_step(double time) const {
    return time < last_ + lean::kIntervalsRemembered * interval_
               ? lean::kShareOfInterval * interval_
               : std::numeric_limits<double>::infinity();
  }

 private:
  double near_until_ = 0;
  double last_ = 0;
  double interval_ = 0;
};

// When DLSODA's formulas take turns. Steps vote by their stiffness: the step times f's fastest
// rate.
class StiffnessVotes {
 public:
  // Each of these is true if the formula should change. Staying with Adams is cheaper for a while
  // if a Jacobian costs many calls of F.
  bool count_adams_step(double stiffness, std::int64_t jacobian_cost) {
    const int weight = stiffness > lean::kUnstable ? 2 * lean::kVotesForBdf
                       : stiffness > lean::kStiff  ? 1
                                                   : -1;
    return count(weight, lean::kVotesForBdf + jacobian_cost / 2);
  }
  bool is_due_in_bdf() { return ++bdf_steps_ % lean::kStepsPerVoteForAdams == 0; }
  bool count_bdf_step(double stiffness) {
    if (!count(stiffness < lean::kStiff ? 1 : -1, lean::kVotesForAdams)) return false;
    // So short a turn has not repaid its start.
    reluctance_ = std::exchange(bdf_steps_, 0) < lean::kWorthwhileSteps * reluctance_
                      ? std::min(2 * reluctance_, lean::kMostReluctance)
                      : std::max(reluctance_ / 2, 1);
    return true;
  }
  void clear() { votes_ = 0; }

 private:
  bool count(int weight, std::int64_t needed) {
    votes_ = std::max<std::int64_t>(votes_ + weight, 0);
    return votes_ >= reluctance_ * needed;
  }

  std::int64_t votes_ = 0;
  std::int64_t bdf_steps_ = 0;
  int reluctance_ = 1;
};

}  // namespace ridc::legacy
