#pragma once

#include "pipeline/level.hpp"

namespace ridc {

// A predictor and its partner on one thread, driven by plain calls. It makes the calls that their
// coroutines would, comes to rest where they would, and can hand a segment over to them.
class LeanPair {
 public:
  LeanPair(Level& predictor, Level& partner) : predictor_(predictor), partner_(partner) {}

  bool is_running() const { return running_; }
  void begin(const Segment& segment);
  void abandon();
  void hand_over();

  void next(History& solution);
  // Takes one step ahead. False if there is no room for it, or none to take.
  bool step_ahead();

 private:
  void predict();
  void correct(Node& corrected);

  Level& predictor_;
  Level& partner_;
  bool running_ = false;
  bool has_started_ = false;
  bool has_ended_ = false;
  Node predicted_;  // accepted, and not yet corrected
  Node feedback_;
  // Corrected, and waiting for room in the partner's channel.
  bool holds_node_ = false;
  Node held_;
  bool channel_may_hold_nodes_ = false;
};

}  // namespace ridc
