#include <algorithm>
#include <cmath>

#include "methods/bdf/bdf.hpp"
#include "methods/global_error/specs.hpp"

namespace ridc {
namespace {

double bdf_tolerance(const ToleranceQuery& query) {
  // Any tighter, and the round-off of the states would alone fill the error estimate.
  const double least = 1.5e-15 / query.accuracy;
  if (!query.top.shape.differentiates) return std::max(0.1, least);
  // The corrector's estimate is mostly the predictor's error, and is only there to catch a
  // divergence. Loose tolerances leave its error expansion too little room, and are tightened a
  // little.
  return (&query.level == &query.predictor ? 1 : 4) *
         std::max(std::min(1.0, std::pow(1e-6 / query.accuracy, 0.25)), least);
}

bool reads_slopes(const LevelPlan& top) {
  return top.role != LevelPlan::Role::predictor && !top.shape.differentiates;
}

}  // namespace

extern constinit const MethodSpec kBdfSpec = {
    .name = "RIDC_BDF",
    .kind = MethodSpec::Kind::newton,
    .predictor = {.order = kMaxBdfOrder,
                  .given_grid_order = 3,
                  .stands_alone = true,
                  .tolerance = bdf_tolerance,
                  .make = [](const Recipe& recipe) -> std::unique_ptr<Predictor> {
                    return std::make_unique<BdfPredictor>(recipe, reads_slopes(recipe.top));
                  }},
    .corrector =
        {.shape = {.gain = 3, .reach = 3, .max_width = 13, .states = true, .differentiates = true},
         .default_levels = 2,
         .needs_own_core = true,
         .reset_interval = 256,
         // More often, and the reset feeds the wide derivative back into itself, which is not
         // stable.
         .shortest_reset_interval = 16,
         .make = [](const Recipe& recipe) -> std::unique_ptr<Follower> {
           return std::make_unique<BdfCorrector>(recipe.context, recipe.level.shape, recipe.linear,
                                                 recipe.level.on_given_grid);
         },
         .borrows_jacobian = true},
    .error_level = &kStiffErrorLevel,
    .vectors_per_node =
        [](const LevelPlan& level, const LevelPlan& top) {
          const bool is_outermost = level.role == LevelPlan::Role::predictor || &level == &top;
          return is_outermost && !reads_slopes(top) ? 1 : 2;
        },
    .working_vectors = 28 + 2 * Anderson::kDepth,
    .takes_mass_matrix = true};

}  // namespace ridc
