#pragma once

#include <optional>

#include "methods/history.hpp"
#include "nonlinear/resumption.hpp"

namespace ridc {

// A stretch that the levels cover without the solver's intervention.
struct Segment {
  double horizon = 0;
  std::int64_t steps = 0;  // it ends after this many of the stepper's steps; 0: at the horizon
};

class DiscontinuitySearch;

// How the step size carries over when the levels take up the solver's history.
struct Restart {
  enum Kind {
    cold,    // no history: estimate a first step, unless `step` gives one
    reset,   // the stepper stood at this very node, and keeps its step and order
    rewind,  // the levels had gone further, and begin again with `step`
  } kind = cold;
  double step = 0;
  int order = 0;     // of a multistep formula; 0: it judges by the history
  Interval suspect;  // the step that a level could not take, if that is why they rewind
  // What the stepper makes of it: nothing, a place to land on, or steps to mark as doubtful.
  enum class Search { none, land, mark } search = Search::none;
  bool starts_run = false;
  // Why a cold restart is due, if the state has jumped.
  std::optional<Resumption> jump;
  double longest_first_step = kInfinity;
  // Of a stepper whose place this one takes. Its rejected steps may have touched a pulse.
  const DiscontinuitySearch* inherited = nullptr;

  Resumption resumption() const {
    if (jump) return *jump;
    if (kind == reset) return Resumption::seamless;
    if (suspect.length() > 0) return Resumption::after_failure;
    return kind == cold ? Resumption::cold : Resumption::rewound;
  }
};

// An implicit stepper verifies a node after this many that it has not.
constexpr int kMostUnverifiedNodes = 4;

// What chooses the steps and takes them. It owns its state, and is called directly, always on the
// calling thread. Work that can overlap goes through its Door.
class Stepper {
 public:
  virtual ~Stepper() = default;

  // Goes on from the last node of `solution`, with as much of its history as `how` allows.
  virtual void restart(const History& solution, const Restart& how) = 0;
  // `solution` ends at the node where it stands.
  virtual void begin(const History& solution, const Segment& segment) = 0;
  // Takes one accepted step, and writes its end. Throws LevelFailure if it cannot.
  virtual void advance(Node& node) = 0;
  // The step that the correctors' own error estimates allow, as of some nodes ago.
  virtual void limit_step(double step_limit) = 0;
  // Gives the last step the dense output that was deferred. Without calls of f it may be of a lower
  // order. If they touch a pulse that the step passed over, it returns the way there.
  virtual Interval complete(const Node& /*from*/, Node& /*to*/, bool /*may_call_f*/) { return {}; }

  // What it has learnt of where f is not smooth.
  virtual const DiscontinuitySearch& search() const = 0;
};

}  // namespace ridc
