#pragma once

#include <optional>

#include "solver/action_error.hpp"
#include "solver/adjoint/trajectory.hpp"
#include "solver/event_log.hpp"
#include "solver/jump_site.hpp"
#include "solver/pile_up_watch.hpp"
#include "solver/sensitivity_doubt.hpp"

namespace ridc {

// Gives impulses and calls actions, and fires the events that those set off.
class Jumps {
 public:
  // All that it knows of the run so far.
  struct Memory {
    std::vector<Event> due;  // at the solver's time, and yet to be answered
    // One that has been answered, or impulses (with `which` at -1), while the event functions have
    // yet to be read there. A failure may come between the two.
    std::optional<Event> unsettled;
    bool was_advancing = false;  // towards the far side of its root, by f
    std::optional<double> impulses_given_at;
    // The time by which the exact solution, too, has had the last jump.
    std::optional<double> exact_jump_by;
    // The solver's state is no longer on the last step, and the run must go on from it.
    bool has_jumped = false;
    bool has_acted = false;
    double longest_step = kInfinity;
    bool has_changed_data = false;  // as far as the global error has seen
    PileUpWatch pile_up;
    std::vector<double> due_change;  // of the whole state, by a switch at the solver's time
    std::vector<double> delays;      // of the last event; see JumpDerivatives
    SensitivityDoubt doubt;
  };
  // The solver's, which a jump changes.
  struct Place {
    double* y;
    double* error;  // null unless it is known
    ErrorWatch& error_watch;
    EventLog& log;
    double origin;           // of the run
    Trajectory* trajectory;  // null without an adjoint
  };
  struct Outcome {
    bool has_moved = false;
    bool is_terminal = false;
  };

  explicit Jumps(const Settings& settings) : settings_(settings) {}

  bool has_work() const {
    return !memory.due.empty() || memory.unsettled || !memory.due_change.empty();
  }
  bool has_impulses_at(double t);
  // The first one beyond t, or infinity in that direction.
  double next_impulse(double t, double direction);

  // Answers the events that are due, or else gives the impulses. If it throws, the place holds all
  // that has been done.
  Outcome pass(JumpSite& site, const Place& place);

  Memory memory;

 private:
  void give_impulses(JumpSite& site, const Place& place);
  void answer_first(JumpSite& site, const Place& place);
  void dismiss_first(JumpSite& site, const Place& place, const Vec& y);
  bool count_event(JumpSite& site, const Place& place, int which, const Vec& y);
  void carry_error(JumpSite& site, const Place& place, ActionError& error, const Vec& answer);
  void settle(JumpSite& site, const Place& place, const Vec& answer);
  EventSides::Hold hold_at_root(JumpSite& site, const Event& event, const Vec& answer,
                                const Vec& y);
  void renew_bounces(JumpSite& site, const Vec& y, const Event& cause);
  void push(const Event& cause, int which, bool rises);

  const Settings& settings_;
  std::size_t bookmark_ = 0;  // in the times of the impulses
  Outcome outcome_;
  std::vector<double> values_;  // of g after the jump in hand
};

}  // namespace ridc
