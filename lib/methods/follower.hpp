#pragma once

#include "methods/stepper.hpp"
#include "problem/level_context.hpp"

namespace ridc {

// A lagging level's formula, which follows the nodes of the level below. What it asks for may
// depend on the nodes it has, and on nothing else.
class Follower {
 public:
  virtual ~Follower() = default;

  virtual void restart(const History& solution, const Restart& how) = 0;
  virtual void begin(const Segment& segment) = 0;
  virtual bool needs_input() const = 0;
  virtual void take_input(Node&& from_below) = 0;
  // The half of a step that calls f.
  virtual void attempt() = 0;
  // Accepts the step, filling `node`, or prepares a shorter one, or throws LevelFailure.
  virtual Attempt judge(Node& node) = 0;
};

}  // namespace ridc
