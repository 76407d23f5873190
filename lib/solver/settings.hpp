#pragma once

#include <ridc/ridc.h>

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "methods/registry.hpp"
#include "solver/impulse.hpp"

namespace ridc {

constexpr double kSmallestRtol = 1e-15;

struct TolerancePair {
  double rtol = 0;
  double atol = 0;
  bool operator==(const TolerancePair&) const = default;
};

// Nodes that the user chose.
struct GridSetting {
  double step = 0;
  std::vector<double> points;

  bool given() const { return step > 0 || !points.empty(); }
  bool operator==(const GridSetting&) const = default;
};

template <class T>
using PerLevel = std::array<T, RIDC_MAX_LEVELS>;

// What decides which levels exist and how they are joined. A change starts the method afresh.
struct Structure {
  const MethodSpec* predictor = &default_method();
  const MethodSpec* corrector = &default_method();
  bool method_chosen = false;
  bool is_phase = false;  // of a method that switches
  int levels = 0;
  int max_levels = 0;  // positive: the number of levels adapts, up to this
  int cores = 0;       // 0: not given
  bool finds_copies = true;
  bool has_parallel_jacobian = false;  // every core has a level for its columns
  int max_order = 0;
  int control = RIDC_SHARED_GRID;
  int buffered_nodes = 0;
  std::optional<std::int64_t> reset_interval;
  bool global_error = false;
  LinearSetting linear;
  SharedMass mass;
  Bound<ridc_stepper_fn> stepper;
  GridSetting grid;
  PerLevel<GridSetting> level_grids;
  PerLevel<bool> tolerance_overridden{};

  bool operator==(const Structure&) const = default;
};

// What controls the steps of the existing levels. A change keeps the history.
struct StepSettings {
  TolerancePair tolerance{1e-6, 1e-9};
  bool has_atol_vector = false;  // which replaces the scalar
  std::vector<double> atol_by_component;
  // Padded multiples of `tightest_rtol`, which then replaces the scalar. Empty: there are none.
  std::vector<double> rtol_profile;
  double tightest_rtol = 0;
  PerLevel<TolerancePair> level_tolerances{};
  std::optional<ElementaryController> controller;
  PerLevel<std::optional<ElementaryController>> level_controllers;
  double first_step = 0;
  double min_step = 0;
  double max_step = 0;
  std::vector<double> break_points;   // ascending
  std::vector<Impulse> impulses;      // in order
  std::vector<double> impulse_times;  // of all ranks
  bool has_nonnegative = false;       // on any rank
  std::vector<std::size_t> nonnegative;
  // Multiplies the tolerances in the later passes towards a global tolerance.
  double tightening = 1;

  double rtol() const { return rtol_profile.empty() ? tolerance.rtol : tightest_rtol; }
  bool operator==(const StepSettings&) const = default;
};

struct SensitivitySetting {
  bool enabled = false;
  std::vector<double> start;          // empty: zeros
  std::vector<std::int64_t> columns;  // empty: all parameters
  Bound<ridc_jvp_fn> jvp;
};

struct AdjointSetting {
  static constexpr std::int64_t kDefaultMemory = std::int64_t{1} << 30;

  Bound<ridc_vjp_fn> vjp;
  std::int64_t memory = kDefaultMemory;  // in bytes
  bool repeats_leg = false;              // on the way back, between jumps that are known
};

// The user's choices, each valid in itself. They are judged together only when a step is asked
// for, which is what lets the setters commute.
struct Settings {
  Structure structure;
  StepSettings stepping;
  int threads = 1;
  bool threads_follow_cores = false;  // so that they are a wish, and no demand
  Bound<ridc_idle_fn> idle;
  std::optional<double> stop_time;
  std::optional<std::int64_t> step_limit;
  Bound<ridc_trace_fn> trace;
  Bound<ridc_progress_fn> progress;
  bool keep_solution = false;
  bool allows_event_gaps = false;
  Bound<ridc_action_fn> action;
  Bound<ridc_action_fn> pure_action;
  std::vector<double> parameters;
  Bound<ridc_batch_fn> batch;
  Bound<ridc_member_fn> before_member;
  Bound<ridc_member_fn> after_member;
  SensitivitySetting sensitivities;
  AdjointSetting adjoint;
};

// The threads are the members' to share.
inline void confine_to_one_thread(Settings& settings) {
  settings.threads = 1;
  settings.idle = {};
}

inline Settings settings_of_member(Settings settings) {
  confine_to_one_thread(settings);
  settings.structure.cores = 1;
  settings.progress = {};
  settings.before_member = settings.after_member = {};
  return settings;
}

}  // namespace ridc
