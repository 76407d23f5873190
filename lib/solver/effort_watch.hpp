#pragma once

#include <cstdint>

#include "solver/run.hpp"

namespace ridc {

// Stops a call that reaches its step limit, or that stiffness or chatter will keep from finishing
// within it.
class EffortWatch {
 public:
  void begin_call(const Settings& settings, const Plan& plan);
  // Before each step towards `target`. Throws RIDC_ERR_STEP_LIMIT, _STIFF or _CHATTER.
  void check(Run& run, double target) {
    if (steps_ >= next_probe_ || is_at_limit()) [[unlikely]]
      check_now(run, target);
  }
  // After each step.
  void count(const Run& run) {
    const Node& node = run.solution()[0];
    ++steps_;
    ++steps_in_call_;
    recent_steps_ += run.stepper_steps();
    recent_orders_ += node.predictor_order;
    recent_time_ += std::abs(node.t - run.solution()[-1].t);
    if (!std::exchange(damps_, node.damps) && node.damps) ++dampings_;
  }

  // Says that the problem looks stiff or chatters; empty if it does not.
  const Warning& warning() const { return warning_; }

  template <class Archive>
  void archive(Archive& archive) {
    archive.values("effort", steps_, last_probe_, next_probe_, last_finding_, findings_,
                   recent_steps_, recent_time_, recent_orders_, damps_, dampings_);
  }

 private:
  static constexpr std::int64_t kFirstProbe = 1000;
  // In a row, before a run is given up.
  static constexpr int kFindingsOfChatter = 4;
  static constexpr int kFindingsOfStiffness = 2;
  static constexpr int kOrderOfACrawl = 4;
  // So that a trial of the stiff method adds little, though it forms Jacobians.
  static constexpr int kStepsPerTriedColumn = 20;

  bool is_at_limit() const { return limit_ > 0 && steps_in_call_ >= limit_; }
  void check_now(Run& run, double target);
  static std::optional<Error> diagnose(Run& run, double h);
  bool crawls(const Run& run) const;
  void probe(Run& run, double target, bool at_limit);
  bool is_hopeless(bool chatters, double steps_needed) const;

  std::int64_t limit_ = 0;  // 0: none
  std::int64_t steps_in_call_ = 0;
  std::int64_t steps_ = 0;
  std::int64_t last_probe_ = 0;
  std::int64_t next_probe_ = kFirstProbe;
  int last_finding_ = RIDC_OK;
  int findings_ = 0;  // of that kind in a row
  // The predictor's steps since the last probe, and the time they covered.
  std::int64_t recent_steps_ = 0;
  double recent_time_ = 0;
  std::int64_t recent_orders_ = 0;  // their sum

  bool damps_ = false;
  int dampings_ = 0;
  Warning warning_;
};

}  // namespace ridc
