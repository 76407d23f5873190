#pragma once

#include "solver/solver.hpp"

namespace ridc {

// A solver's run as a value. Its large vectors lie in the solver, or in the bytes that were read.
class Checkpoint {
 public:
  static std::size_t size_of(const Solver& solver);
  // All ranks call these together. What they refuse changes nothing.
  static void save(Solver& solver, std::span<std::byte> room);
  static void load(Solver& solver, std::span<const std::byte> bytes);

 private:
  // For a solver of that size and those settings.
  explicit Checkpoint(const Solver& solver);
  void capture(const Solver& solver);
  template <class Archive>
  void archive(Archive& archive);
  template <class Archive>
  void archive_sensitivities(Archive& archive);
  std::size_t write(std::byte* room);
  static Checkpoint read(const Solver& solver, std::span<const std::byte> bytes);
  void restore(Solver& solver);

  std::size_t n_;
  int event_count_;
  double t_ = 0;
  double t_start_ = 0;
  double direction_ = 0;
  bool continues_ = false;
  bool resumes_ = false;
  bool error_known_ = false;
  bool step_scanned_ = false;
  bool has_run_ = false;
  const void* y_ = nullptr;
  const void* error_ = nullptr;
  LevelCounters counters_{};
  PulseGuard pulses_;
  ErrorWatch error_watch_;
  EffortWatch effort_;
  Jumps::Memory jumps_;
  EventFinder::Memory events_;
  SavedRun run_;
  std::vector<double> scales_;  // empty without sensitivities
  bool needs_scales_ = false;
  bool step_searched_ = false;
  std::vector<double> searched_slope_;
  // Of the settings.
  struct Subject {
    const char* entry;
    const char* words;
    double digest;
  };
  std::vector<Subject> subjects_;
};

}  // namespace ridc
