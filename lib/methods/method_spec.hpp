#pragma once

#include <memory>
#include <span>

#include "methods/predictor.hpp"
#include "methods/shared_grid_level.hpp"
#include "nonlinear/linear_solver.hpp"
#include "problem/round.hpp"

namespace ridc {

struct MethodSpec;

// One level, with every default filled in.
struct LevelPlan {
  // A partner and an evaluator share the predictor's steps. An idle level takes none, and only
  // keeps its number or forms columns of a Jacobian.
  enum class Role { predictor, partner, evaluator, idle, shared_grid, own_grid, global_error };

  Role role = Role::predictor;
  const MethodSpec* method = nullptr;  // for the global error level, that of the level below
  int order = 1;                       // the highest that it reaches
  CorrectorShape shape;
  bool on_given_grid = false;  // its own or an inherited one
};

// What a level is built from.
struct Recipe {
  LevelContext& context;
  const LevelPlan& level;
  const LevelPlan& predictor;
  const LevelPlan& top;
  Door& door;  // to the levels that share the predictor's steps
  PulseGuard& pulses;
  const LinearSetting& linear;
  Bound<ridc_stepper_fn> stepper;
  int control;
  int buffered_nodes;
  int cores;  // 0: not given
  bool finds_copies;
  bool has_window;
  bool lends_jacobian;  // the predictor, to its corrector
};

// What a level's local tolerance depends on.
struct ToleranceQuery {
  const LevelPlan& level;
  const LevelPlan& predictor;
  const LevelPlan& top;  // of those in use
  double accuracy;       // that is asked of the answer, as one number
  int control;
};

// The local tolerance, over the answer's, of a level whose own order is fixed. A predictor's
// estimate is of `estimate_order`.
double fixed_order_tolerance(const ToleranceQuery& query, int estimate_order);

// Completes a corrector's shape, whose max_width is the most that it can be.
CorrectorShape fit_shape(CorrectorShape shape, int order_below, bool given_grid);

using MakeLevel = std::unique_ptr<Follower> (*)(const Recipe&);

template <class Level>
std::unique_ptr<Follower> make_level(const Recipe& recipe) {
  return std::make_unique<Level>(recipe);
}

struct PredictorSpec {
  int order = 1;  // the highest
  // Positive if the order varies, by a controller of its own: the default on a given grid.
  int given_grid_order = 0;
  bool stands_alone = false;  // its own result meets the answer's tolerance
  bool takes_correctors = true;
  bool has_smooth_states = true;
  bool has_inner_stages = false;  // it calls f between its nodes
  // Positive: in the place of correctors, up to this many levels share the work of its steps.
  int most_evaluators = 0;
  bool needs_equal_shares = false;  // to gain from another level
  Norm norm = Norm::max;            // in which no component can hide among many quiet ones
  // The local tolerance of each level, its own and those above it, over the answer's.
  double (*tolerance)(const ToleranceQuery&) = nullptr;
  std::unique_ptr<Predictor> (*make)(const Recipe&) = nullptr;

  bool varies_order() const { return given_grid_order > 0; }
};

struct CorrectorSpec {
  CorrectorShape shape;
  int default_levels = 4;       // 0: it is no corrector
  bool needs_own_core = false;  // to gain anything; on one core it is left out
  std::int64_t reset_interval = 100;
  std::int64_t shortest_reset_interval = 0;
  MakeLevel make = nullptr;
  // Null unless it can step on a grid of its own.
  MakeLevel make_on_own_grid = nullptr;
  // Under its own predictor and reset at every step, the two work as a pair, whose place a window
  // can take.
  bool pairs = false;
  // Under its own predictor it can take that one's Jacobians, and so help to form them.
  bool borrows_jacobian = false;
};

struct ErrorLevelSpec {
  CorrectorShape (*shape)(const LevelPlan& top) = nullptr;
  MakeLevel make = nullptr;
  bool on_states = false;  // its formula; otherwise it is on slopes
};

// All that the solver knows of a method.
struct MethodSpec {
  // Only methods of one kind work together.
  enum class Kind { slopes, newton, stepper };

  const char* name = "";
  Kind kind = Kind::slopes;
  PredictorSpec predictor;
  CorrectorSpec corrector;
  const ErrorLevelSpec* error_level = nullptr;  // when it is on top
  // The vectors that each of a level's nodes holds, and that it needs while it steps.
  int (*vectors_per_node)(const LevelPlan& level, const LevelPlan& top) =
      [](const LevelPlan&, const LevelPlan&) { return 2; };
  int working_vectors = 12;
  bool has_dense_output = false;  // a polynomial of its own; see kDenseVectors

  bool takes_mass_matrix = false;
  bool needs_whole_jacobian = false;  // whatever the linear solver
  bool switches = false;              // between the registry's default method and its stiff one

  bool is_implicit() const { return kind != Kind::slopes; }
};

}  // namespace ridc
