#pragma once

#include "methods/history.hpp"
#include "methods/node.hpp"
#include "nonlinear/resumption.hpp"
#include "problem/level_context.hpp"

namespace ridc {

// A stretch that the levels cover without the solver's intervention.
struct Segment {
  double horizon = 0;
  std::int64_t steps = 0;  // it ends after this many of the predictor's steps; 0: at the horizon
  // Or as soon after them as a window can take over: on a smooth f, and far from the horizon.
  bool waits_for_calm = false;
};

class DiscontinuitySearch;

// How the step size carries over when the levels take up the solver's history.
struct Restart {
  enum Kind {
    cold,    // no history: estimate a first step
    reset,   // the predictor stood at this very node, and keeps its step and order
    rewind,  // the levels had gone further, and begin again with `step`
  } kind = cold;
  double step = 0;
  int order = 0;     // of a multistep predictor; 0: it judges by the history
  Interval suspect;  // the step that a level could not take, if that is why they rewind
  // What the predictor makes of it: nothing, a place to land on, or steps to mark as doubtful.
  enum class Search { none, land, mark } search = Search::none;
  bool starts_run = false;
  // Of a predictor whose place this one takes. Its steps ahead may have touched a pulse.
  const DiscontinuitySearch* inherited = nullptr;

  Resumption resumption() const {
    if (kind == reset) return Resumption::seamless;
    if (suspect.length() > 0) return Resumption::after_failure;
    return kind == cold ? Resumption::cold : Resumption::rewound;
  }
};

// An implicit predictor verifies a node after this many that it has not.
constexpr int kMostUnverifiedNodes = 4;

// One attempted step, for the counters and the trace. With h = 0 there is none to report.
struct Attempt {
  bool accepted = false;
  double t = 0;  // where it ends
  double h = 0;
  double error = 0;  // 1 is the largest that is accepted; 0 where none is estimated
  const double* y = nullptr;
};

// Steps that nobody will look at, so that only the last has to be published.
struct Burst {
  std::int64_t most_steps = 0;
  double until = 0;     // the step that reaches this time is the last
  double shortest = 0;  // and so is a step shorter than this
};

// One level's formula. The level loop feeds it the nodes that it asks for and publishes what it
// accepts. What it asks for may depend on the nodes it has, and on nothing else.
class Method {
 public:
  virtual ~Method() = default;

  virtual void restart(const History& solution, const Restart& how) = 0;
  virtual void begin(const Segment& segment) = 0;
  // Lets go of its vectors while another method takes its place. Only `restart` leads on.
  virtual void rest() {}

  virtual bool needs_input() const { return false; }
  virtual void take_input(Node&& /*from_below*/) {}

  // The expensive half of a step: it calls f, and needs no feedback.
  virtual void attempt() = 0;

  // Level 1's slope at the previous node, for a predictor that is reset at every step.
  virtual bool needs_feedback() const { return false; }
  virtual void take_feedback(Node&& /*from_above*/) {}

  // For a method with evaluators: fills in the next job, and returns the level that is to do it, or
  // 0 if there is no more. The answers come back as feedback, in the same order.
  virtual int hand_out(Node& /*job*/) { return 0; }
  virtual int feedback_level() const { return 1; }

  // The step that the correctors' own error estimates allow, as of some nodes ago.
  virtual bool needs_advice() const { return false; }
  virtual void take_advice(double /*step_limit*/) {}

  // Accepts the step, filling `node`, or prepares a shorter one, or throws LevelFailure.
  virtual Attempt judge(Node& node) = 0;

  // For a lone predictor. It ends with the segment or at a cancel too, and adds its steps to
  // `taken` even if it throws. Its nodes are then those of `history`.
  virtual void take_burst(const Burst& /*burst*/, std::int64_t& /*taken*/) {}
  virtual const History* history() const { return nullptr; }

  // Gives the last accepted step the dense output that was deferred. Without calls of f it may be
  // of a lower order. If they touch a pulse that the step passed over, it returns the way there.
  virtual Interval complete(const Node& /*from*/, Node& /*to*/, bool /*may_call_f*/) { return {}; }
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
