#pragma once

#include <atomic>
#include <iosfwd>

#include "support/generated/crossings.hpp"

namespace support {

// What a solver did with a posed problem.
struct Course {
  struct Output {
    double t = 0;
    Components y{};
    std::optional<Components> estimate;  // of the global error
    bool flagged = false;
  };
  struct Root {
    int which = 0;
    double t = 0;
  };

  explicit Course(const PosedProblem& posed)
      : pulses_touched(posed.problem.model().pulses.size()),
        calls_in_pulses(pulses_touched.size()) {}

  // Counts a call of f, which the solution sees or not. False once the run has spun for too long.
  bool note_call(const PosedProblem& posed, double t, bool is_seen);
  // A restart inside a pulse that a step has passed over does not undo that miss. What the steps
  // ahead of it have touched is given up with them.
  void note_restart(const PosedProblem& posed, double t);

  int status = RIDC_OK;
  std::string message;
  std::vector<Output> outputs;
  std::vector<Output> stops;  // where a call ended early
  std::vector<Root> roots;
  State restarts;
  std::vector<std::size_t> pulses_restarted_in;
  bool gave_up_early = false;      // at chatter, though going on met the step limit
  bool had_no_calls_left = false;  // in going on so
  double bystander_error = 0;      // at the end, in tolerances
  double derivative_error = 0;
  bool differs_as_member = false;
  std::int64_t steps = 0;
  // Several threads may write these.
  std::atomic<std::int64_t> calls = 0;
  std::atomic<bool> spun = false;
  std::atomic<bool> saw_infinite_state = false;
  std::vector<std::atomic<bool>> pulses_touched;
  std::vector<std::atomic<int>> calls_in_pulses;
};

// Solves with libridc. `log`, if given, receives the counters, and every step if `traces`.
void solve_with_ridc(const PosedProblem& posed, const Crossings& crossings, Course& course,
                     std::ostream* log = nullptr, bool traces = false);

}  // namespace support
