#pragma once

#include <cstdint>
#include <vector>

#include "methods/interpolant.hpp"
#include "pipeline/pipeline.hpp"
#include "solver/settings.hpp"

namespace ridc {

// The levels that a structure calls for, with every default filled in.
struct Plan {
  // The level that gives the solution, when all are in use.
  int top() const {
    int level = solution_levels - 1;
    while (levels[level].role == LevelPlan::Role::idle) --level;
    return level;
  }
  bool paired() const { return levels.size() > 1 && levels[1].role == LevelPlan::Role::partner; }
  // Whether the pair's states are the solution.
  bool is_pair() const { return paired() && (solution_levels == 2 || has_window); }
  // Whether all levels after the predictor only share the work of its steps.
  bool shares_steps() const { return levels[0].method->predictor.most_evaluators > 0; }
  bool has_error_level() const { return std::ssize(levels) > solution_levels; }
  bool adaptive() const { return !levels[0].on_given_grid; }
  // Whether the levels after a partner, or else after the predictor, are worth a reset.
  bool resets() const { return reset_interval > 0 && top() > 0 && !is_pair() && !shares_steps(); }
  int output_width(int order) const;
  int output_depth() const;
  // The part of it that the solution's output may use, in a step of that order. A run without the
  // global error has as much.
  int solution_depth(int order) const;

  std::vector<LevelPlan> levels;         // the global error level, if any, comes last
  PerLevel<const GridSetting*> grids{};  // the user's, where a level steps along one
  int solution_levels = 0;
  int starting_levels = 0;
  bool adapts_levels = false;
  // All the solution's levels form the columns of the predictor's Jacobians, beside their own work.
  bool shares_columns = false;
  // A window may take the pair's place. Any levels after the partner work only in it.
  bool has_window = false;
  // The top corrector checks its own error, since the predictor's estimate sees
  // neither its instability nor its wider stencil meeting a jump. A user who sets the predictor's
  // tolerance gets the published method, without this.
  bool supervised = false;
  bool implicit = false;
  int control = RIDC_SHARED_GRID;
  std::int64_t reset_interval = 0;
  int buffered_nodes = 0;
  Wiring wiring;
  Interpolant::Basis basis = Interpolant::Basis::slopes;
  int output_reach = 0;
  // The solution comes from the stepper, whose order never exceeds what its history supports.
  bool order_fits_history = false;
};

// The plan points into `structure`.
Plan make_plan(const Structure& structure);

}  // namespace ridc
