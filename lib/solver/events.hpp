#pragma once

#include <ridc/ridc.h>

#include <cstdint>
#include <optional>
#include <vector>

#include "methods/interpolant.hpp"
#include "numerics/roots.hpp"
#include "problem/level_context.hpp"
#include "problem/problem.hpp"

namespace ridc {

struct EventFunctions {
  Bound<ridc_event_fn> g;
  std::vector<int> directions;
  std::vector<int> terminal;
};

struct Event {
  double t;
  int which;
};

// Finds the roots of the event functions on the corrected solution, one step at a time.
class EventFinder {
 public:
  // With a `reducer`, each function's value is the sum of the ranks' values.
  EventFinder(EventFunctions functions, std::size_t n, Reducer* reducer);

  // Forgets the signs. A root at the next starting point is then not an event.
  void restart();

  // Finds the roots in `step` after `from`. Throws LevelFailure if the function fails.
  void scan(const Interpolant& step, double from, const Problem& problem);
  // The next root found that is no later than `until`.
  std::optional<Event> peek(double until) const;
  void pop() { ++taken_; }
  const EventFunctions& functions() const { return functions_; }
  bool is_terminal(const Event& event) const { return functions_.terminal[event.which] != 0; }

 private:
  const std::vector<double>& evaluate(double t);
  void scan_piece(double a, double b, int depth);
  void walk(int which, const ChebyshevValues& times);
  void visit(int which, double t, double value);

  // Where each function last had a sign, or was last zero.
  struct Mark {
    double t = 0;
    double value = 0;
  };

  EventFunctions functions_;
  Reducer* reducer_;
  Kernel kernel_;
  VectorPool pool_;
  Vec state_;
  const Problem* problem_ = nullptr;
  const Interpolant* step_ = nullptr;
  double direction_ = 1;
  bool fresh_ = true;
  std::optional<double> first_time_;  // at which signs are taken
  int pieces_left_ = 0;               // bounds the work on a function that is all noise
  std::vector<double> values_;        // one more than functions, for the ranks' failures
  std::vector<ChebyshevValues> samples_;
  std::vector<Mark> marks_;
  std::vector<Event> found_;
  std::size_t taken_ = 0;
};

}  // namespace ridc
