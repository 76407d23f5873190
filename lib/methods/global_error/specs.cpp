#include "methods/global_error/specs.hpp"

#include <algorithm>

#include "methods/global_error/explicit_error_level.hpp"
#include "methods/global_error/stiff_error_level.hpp"

namespace ridc {

constinit const ErrorLevelSpec kExplicitErrorLevel = {
    .shape =
        [](const LevelPlan& top) {
          CorrectorShape shape = fit_shape({.gain = 4, .reach = 4}, top.order, top.on_given_grid);
          shape.gain = 3;  // a fourth difference costs more stability than it brings accuracy
          return shape;
        },
    .make = [](const Recipe& recipe) -> std::unique_ptr<Follower> {
      const auto& [predictor, top, level] = std::tie(recipe.predictor, recipe.top, recipe.level);
      // No stencil beats a centred one on long steps, nor a one-step formula of high order.
      const bool is_centred = top.role == LevelPlan::Role::shared_grid && top.shape.reach > 0;
      const bool has_many_stages =
          !predictor.method->predictor.varies_order() && predictor.order > 3;
      if (has_many_stages || (is_centred && predictor.order > 1)) {
        return std::make_unique<OneStepErrorLevel>(recipe.context, level.shape,
                                                   level.on_given_grid);
      }
      return std::make_unique<AdamsErrorLevel>(recipe.context, level.shape, level.on_given_grid);
    }};

constinit const ErrorLevelSpec kStiffErrorLevel = {
    .shape =
        [](const LevelPlan& top) {
          CorrectorShape shape = fit_shape(
              {.gain = 3, .reach = 4, .max_width = 13, .states = true, .differentiates = true},
              top.order, top.on_given_grid);
          // On the long, growing steps of a stiff problem, a still wider stencil is a worse one.
          const int spare = top.method->predictor.varies_order() && !top.on_given_grid ? 0 : 3;
          shape.max_width = std::min(shape.max_width, std::max(top.order + spare, 8));
          return shape;
        },
    .make = [](const Recipe& recipe) -> std::unique_ptr<Follower> {
      // A step's true error is far below the tolerance, and the more so the more steps there are.
      const double accuracy = recipe.level.on_given_grid                          ? 0
                              : recipe.predictor.method->predictor.varies_order() ? 1e-4
                                                                                  : 1e-7;
      return std::make_unique<StiffErrorLevel>(recipe.context, recipe.level.shape, recipe.linear,
                                               accuracy);
    },
    .on_states = true};

constinit const ErrorLevelSpec kStepperErrorLevel = {
    .shape =
        [](const LevelPlan& top) {
          return fit_shape({.states = true}, top.order, top.on_given_grid);
        },
    .make = [](const Recipe& recipe) -> std::unique_ptr<Follower> {
      return std::make_unique<StepperErrorLevel>(
          recipe.context, recipe.level.shape, recipe.level.on_given_grid, FirstOrderStep(recipe));
    }};

}  // namespace ridc
