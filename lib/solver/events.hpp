#pragma once

#include <optional>
#include <vector>

#include "methods/interpolant.hpp"
#include "problem/level_context.hpp"
#include "solver/event_functions.hpp"
#include "solver/event_sides.hpp"
#include "solver/root_screen.hpp"
#include "solver/starting_roots.hpp"

namespace ridc {

struct Event {
  enum class Kind {
    root,
    echo,         // of the root that the run was restarted from; see StartingRoots
    pushed,       // past its root by a jump
    lost_bounce,  // an action sent it back from its root, and the steps have not followed that
  };
  double t = 0;
  int which = 0;
  bool rises = false;
  Kind kind = Kind::root;
  double lateness = 0;  // its time less the exact solution's, if the global error is on
};

// Finds the roots of the event functions on the corrected solution, one step at a time.
class EventFinder {
 public:
  // All that it knows of the run so far.
  struct Memory {
    explicit Memory(int count) : sides(count), starting_roots(count) {}

    bool lacks_signs = true;
    EventSides sides;
    StartingRoots starting_roots;
    std::vector<Event> found;  // in order of time, from `taken` on
    std::size_t taken = 0;
    // Of a restart from the last stop itself, and of a start that may be corrected; else empty.
    std::vector<double> resumed_state;
    std::vector<double> given_state;
  };

  EventFinder(EventSetting setting, const Problem& problem, Reducer* reducer);

  EventFunctions& functions() { return functions_; }
  const EventFunctions& functions() const { return functions_; }
  Memory& memory() { return memory_; }
  const Memory& memory() const { return memory_; }
  RootScreen& screen() { return screen_; }

  // Forgets the signs. A root at the next starting point is then not an event. `given` is the
  // user's state there if the start may correct it, and else null.
  void restart(const double* given = nullptr);

  // In place of the first search's own, for a run that begins with a jump.
  void take_signs(double t, std::span<const double> values);

  struct Search {
    const Interpolator& step;
    const LevelContext& context;
    double from;
    double to;
    double span;         // of the whole run, as far as it is known
    bool ends_at_event;  // since an action will change all that follows
  };
  // Finds the roots in the step. Throws LevelFailure if the function fails.
  void scan(const Search& search);
  // After one that has failed.
  void undo_scan();
  // Whether the `better` state has passed an event that y has yet to meet.
  bool lies_between(double t, const double* y, const double* better);
  // The next root found that is no later than `until`.
  std::optional<Event> peek(double until, double direction) const;
  void pop();

 private:
  // A sign change that is yet to be narrowed.
  struct Crossing {
    bool is_past(double value) const { return rises ? value >= 0 : value <= 0; }
    double secant_root() const { return from + (to - from) * (at_from / (at_from - at_to)); }

    int which;
    bool rises;
    bool is_lost_bounce;
    bool may_be_echo;
    double from;
    double at_from;
    double to;
    double at_to;
    bool is_event;
  };

  std::span<const double> evaluate(double t);
  const Interpolant& step() const { return search_->step.step(); }
  void back_up();
  void take_first_signs(double t);
  double time_to_move_state() const;
  void begin_piece(double a, double b);
  void sample(int stride, int taken_stride = 0);
  bool needs_halving(int depth);
  bool misses_check();
  bool is_exact(const ChebyshevSeries& series) const;
  // False if it has ended at an event.
  bool search_piece(int depth);
  void walk(int which);
  void visit(int which, double t, double value);
  void pass_edge_of_gap(int which, double t, double value);
  void move_mark(int which, double t, double value);
  std::optional<Event> narrow(const Crossing& crossing);
  bool is_near_resumed_state(double t);
  bool end_at_first_event();
  void end_at(double t);
  void join_ties();

  EventFunctions functions_;
  Memory memory_;
  Memory backup_;  // from before the search in hand
  bool has_backup_ = false;
  RootScreen screen_;
  std::size_t n_;
  Reducer* reducer_;
  Kernel kernel_;
  VectorPool pool_;
  Vec state_;
  // Of the search in hand.
  const Search* search_ = nullptr;
  double direction_ = 1;
  int pieces_left_ = 0;  // bounds the work on a function that is all noise
  bool is_crowded_ = false;
  EventSamples samples_;
  std::vector<int> suspects_;
  std::vector<Crossing> crossings_;
  std::vector<double> at_event_;
};

}  // namespace ridc
