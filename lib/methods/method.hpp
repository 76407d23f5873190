#pragma once

#include "methods/stepper.hpp"
#include "problem/level_context.hpp"

namespace ridc {

// A lagging level's formula, which follows the nodes of the level below. What it asks for may
// depend on the nodes it has, and on nothing else.
class Method {
 public:
  virtual ~Method() = default;

  virtual void restart(const History& solution, const Restart& how) = 0;
  virtual void begin(const Segment& segment) = 0;
  virtual bool needs_input() const = 0;
  virtual void take_input(Node&& from_below) = 0;
  // The half of a step that calls f.
  virtual void attempt() = 0;
  // Accepts the step, filling `node`, or prepares a shorter one, or throws LevelFailure.
  virtual Attempt judge(Node& node) = 0;
};

// The failure of a step that cannot be shortened: the fault it met, or else its error.
Fault dead_end(const LevelContext& context, double t, double h);

// Asks the solver to go back, and to try again with `ratio` times the step. A corrector on a shared
// grid has no other way to shorten one.
Fault retry_request(const LevelContext& context, double t, double h, double ratio);

struct FirstStep {
  double h = 0;
  Interval probed;  // at whose end f was seen to have changed, if it was called for this
};

struct FirstStepRule {
  int order = 1;
  double share_of_time_scale = 0.5;  // at a relative tolerance of 1
  double share_of_span = 1e-3;       // at most
};

FirstStep first_step(LevelContext& context, const Node& start, double horizon,
                     const FirstStepRule& rule);

}  // namespace ridc
