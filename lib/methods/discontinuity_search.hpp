#pragma once

#include <array>
#include <span>
#include <tuple>

#include "methods/node.hpp"

namespace ridc {

// A step that was rejected by a wide margin may hold a kink or a jump of f. The predictor then
// closes in on it with shorter steps, and this remembers where to look.
class DiscontinuitySearch {
 public:
  // Whether the next step may cross one.
  bool active() const { return steps_left_ > 0; }

  void suspect(const Interval& step);
  // Notes a step to land on, and starts no search.
  void remember(const Interval& step);
  // Takes a step that ends at t, on the way in `direction`, and says what stencils may make of it.
  Smoothness accept(double t, double direction);
  // Ends the search, and keeps the places.
  void interrupt();
  // A step whose judging has ended in a request to go back. Another
  // predictor may take over before that request has come down, and must land there too.
  void set_unjudged(const Interval& step) { unjudged_ = step; }
  void take_over(const DiscontinuitySearch& other);

  bool has_place_beyond(double t, double direction) const {
    return remembered_ > 0 && before(t, last_place_, direction);
  }
  // The next time before `horizon` at which a suspect step called f, or else `horizon`. Steps land
  // there, so that they cannot pass over a pulse that was touched. `stage_times` are shares of a
  // step.
  double next_landing(double t, double horizon, double min_step,
                      std::span<const double> stage_times) const;

  // Of one that has been interrupted.
  template <class Archive>
  void archive(Archive& archive) {
    archive.values("suspect steps", remembered_, last_place_);
    archive.table("places to visit", places_,
                  [](Interval& step) { return std::tie(step.from, step.to); });
  }

 private:
  // The first and last suspects of recent searches, also passed ones: the levels may go back.
  std::array<Interval, 12> places_{};
  unsigned remembered_ = 0;
  Interval latest_;
  Interval unjudged_;
  double first_length_ = 0;
  int steps_left_ = 0;
  double last_place_ = 0;  // no suspect reaches beyond it
};

}  // namespace ridc
