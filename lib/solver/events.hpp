#pragma once

#include <ridc/ridc.h>

#include <cstdint>
#include <optional>
#include <vector>

#include "methods/interpolant.hpp"
#include "numerics/roots.hpp"
#include "problem/level_context.hpp"
#include "problem/problem.hpp"
#include "solver/starting_roots.hpp"

namespace ridc {

struct EventFunctions {
  Bound<ridc_event_fn> g;
  std::vector<int> directions;
  std::vector<int> terminal;
};

struct Event {
  double t;
  int which;
  bool rises;
  bool may_be_echo = false;  // see StartingRoots
};

// Finds the roots of the event functions on the corrected solution, one step at a time.
class EventFinder {
 public:
  // With a `reducer`, each function's value is the sum of the ranks' values.
  EventFinder(EventFunctions functions, std::size_t n, Reducer* reducer);

  // Forgets the signs. A root at the next starting point is then not an event. `given` is the
  // user's state there if the start may correct it, and else null.
  void restart(const double* given = nullptr);

  bool lacks_signs() const { return fresh_; }

  // Finds the roots in `step` after `from`. Throws LevelFailure if the function fails.
  void scan(const Interpolator& interpolator, double from, const Problem& problem);
  // The next root found that is no later than `until`.
  std::optional<Event> peek(double until) const;
  void pop();
  const EventFunctions& functions() const { return functions_; }
  bool is_terminal(const Event& event) const { return functions_.terminal[event.which] != 0; }

 private:
  const std::vector<double>& evaluate(double t);
  const std::vector<double>& evaluate_state(double t);
  void take_first_signs(double t);
  double time_to_move_state() const;
  void join_ties();
  void scan_piece(double a, double b, int depth);
  void walk(int which, const ChebyshevValues& times);
  void visit(int which, double t, double value);

  // Where each function last had a sign, or was last zero.
  struct Mark {
    double t = 0;
    double value = 0;
  };

  EventFunctions functions_;
  std::size_t n_;
  Reducer* reducer_;
  Kernel kernel_;
  VectorPool pool_;
  Vec state_;
  Vec given_state_;
  const Problem* problem_ = nullptr;
  const Interpolator* interpolator_ = nullptr;
  const Interpolant* step_ = nullptr;
  double direction_ = 1;
  bool fresh_ = true;
  StartingRoots starting_roots_;
  int pieces_left_ = 0;         // bounds the work on a function that is all noise
  std::vector<double> values_;  // one more than functions, for the ranks' failures
  std::vector<ChebyshevValues> samples_;
  std::vector<Mark> marks_;
  std::vector<Event> found_;
  std::size_t taken_ = 0;
};

}  // namespace ridc
