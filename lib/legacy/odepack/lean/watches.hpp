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

// Steps of one Newton iteration rest on a Jacobian that may have grown too stiff. A later step that
// is verified vouches for them, and else they are taken back.
class DoubtWatch {
 public:
  bool is_due(double share_of_run) const {
    return wary_steps_ > 0 || doubt_ + weight(share_of_run) >= lean::kDoubtToVerify;
  }
  void count_step(bool is_verified, double share_of_run) {
    doubt_ = is_verified ? 0 : doubt_ + weight(share_of_run);
    wary_steps_ = std::max(wary_steps_ - 1, 0);
  }
  void grow_wary() { wary_steps_ = lean::kWarySteps; }
  void forget_steps() { doubt_ = 0; }

 private:
  static double weight(double share_of_run) { return 1 + lean::kDoubtOfWholeRun * share_of_run; }

  double doubt_ = 0;
  int wary_steps_ = 0;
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
