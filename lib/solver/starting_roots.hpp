#pragma once

#include <span>
#include <tuple>
#include <vector>

namespace ridc {

// Tells a root at the start, which is no event, from one just after it.
//
// A run that starts again from the root that it stopped at may meet that root once more, by
// round-off or because the start corrects the state. Only the functions that had a root there are
// excused, and every root of another counts, however soon. At any other start, a root is excused
// only if neither t nor the state can tell it from the start.
class StartingRoots {
 public:
  explicit StartingRoots(std::size_t count) : functions_(count) {}

  // Notes an event that the solver has reached.
  void pass(int which, double t, bool rises);

  struct Start {
    double t;
    double step;                // the length of the first
    double time_to_move_state;  // by its round-off
    bool has_fine_clock;        // the steps are shorter than t can tell
  };
  void start(const Start& start);
  // Then for each function: the value whose sign it starts from, out of those at the user's state
  // and at the corrected one.
  double first_value(int which, double given, double corrected);

  // Takes each further value in order of time. True if it `crosses` zero only to undo the
  // correction.
  bool observe(int which, double value, bool crosses);
  // The largest size of a function since its last event. An action starts that afresh.
  double peak(int which) const { return functions_[which].peak; }
  void forget_peak(int which) { functions_[which].peak = 0; }
  bool is_at_start(int which, double root) const;
  // Whether a crossing is like the one at the last stop, and the function has hardly moved since.
  bool may_be_echo(int which, bool rises) const;

  template <class Archive>
  void archive(Archive& archive) {
    archive.values("last stop", start_time_, stop_time_, resumes_);
    std::span functions(functions_);
    archive.table("roots at the start", functions, [](Function& of) {
      return std::tie(of.was_at_last_stop, of.excused_time, of.correction, of.peak, of.echo_band,
                      of.rose);
    });
  }

 private:
  struct Function {
    bool was_at_last_stop = false;
    double excused_time = -1;  // after the start
    double correction = 0;     // that took it off its root, until it has moved further than that
    double peak = 0;           // of its size, on the way to the last stop
    double echo_band = 0;      // within which it has stayed since, or else 0
    bool rose = false;
  };

  std::vector<Function> functions_;
  double start_time_ = 0;
  double stop_time_ = 0;
  bool resumes_ = false;  // the start is at the last stop
};

}  // namespace ridc
