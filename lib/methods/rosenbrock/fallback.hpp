#pragma once

#include <algorithm>
#include <cmath>
#include <utility>

#include "methods/rosenbrock/tuning.hpp"

namespace ridc {

// Decides which steps are left to an iterated method, in spells. Beside a stiff kink, no Jacobian
// suits a whole step: without an iteration, the state hops across the kink or sticks to it. And the
// errors of differences may hold the steps back unseen, so now and then a spell is a trial.
class Fallback {
 public:
  bool is_on() const { return steps_left_ > 0; }
  bool has_been_on() const { return spell_ > 0; }
  bool wants_trial() const { return own_steps_ >= wait_; }

  // The spell doubles if the last has not outlasted its cause.
  void begin() {
    const bool has_recurred = spell_ > 0 && own_steps_ < rosenbrock::kStepsToRecover;
    spell_ =
        has_recurred ? std::min(2 * spell_, rosenbrock::kLongestSpell) : rosenbrock::kShortestSpell;
    steps_left_ = spell_;
    is_trial_ = wants_trial();
    own_steps_ = 0;
    trouble_ = 0;
  }

  // Those that follow at the same node do not count. True if they have become too frequent.
  bool tires_of_rejection(bool is_first_at_node) {
    return is_first_at_node && ++trouble_ > rosenbrock::kMostTrouble;
  }

  void note_accepted_step(double h) {
    trouble_ *= rosenbrock::kTroubleMemory;
    if (!is_on()) {
      own_length_ = std::lerp(std::abs(h), own_length_, rosenbrock::kLengthMemory);
      own_steps_ = std::min(own_steps_ + 1, rosenbrock::kLongestWait);
    } else if (--steps_left_ == 0 && std::exchange(is_trial_, false)) {
      const bool has_won = std::abs(h) > rosenbrock::kGainOfTrial * own_length_;
      if (has_won) steps_left_ = 4 * spell_;
      wait_ = has_won ? rosenbrock::kWaitAfterGain : std::min(2 * wait_, rosenbrock::kLongestWait);
    }
  }

 private:
  double trouble_ = 0;     // the recent rejections
  double own_length_ = 0;  // of the recent steps without an iteration
  int own_steps_ = 0;      // since the last spell
  int wait_ = rosenbrock::kFirstWait;
  int spell_ = 0;
  int steps_left_ = 0;
  bool is_trial_ = false;
};

}  // namespace ridc
