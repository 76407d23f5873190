#include "methods/method_spec.hpp"
#include "methods/radau/error_level.hpp"
#include "methods/radau/radau.hpp"

namespace ridc {
namespace {

constexpr ErrorLevelSpec kRadauErrorLevel = {
    .shape = [](const LevelPlan& /*top*/) { return CorrectorShape{.max_width = 2}; },
    .make = [](const Recipe& recipe) -> std::unique_ptr<Follower> {
      return std::make_unique<RadauErrorLevel>(recipe.context, recipe.level.shape, recipe.linear,
                                               recipe.level.on_given_grid);
    },
    .on_states = true};

}  // namespace

extern constinit const MethodSpec kRadauSpec = {
    .name = "RIDC_RADAU",
    .kind = MethodSpec::Kind::newton,
    .predictor = {.order = radau::kOrder,
                  .stands_alone = true,
                  .takes_correctors = false,
                  .most_evaluators = radau::kStages - 1,
                  .tolerance = [](const ToleranceQuery& /*query*/) { return 1.0; },
                  .make = [](const Recipe& recipe) -> std::unique_ptr<Predictor> {
                    return std::make_unique<Radau>(recipe.door, recipe.linear);
                  }},
    .corrector = {.default_levels = 2},
    .error_level = &kRadauErrorLevel,
    .working_vectors = 52 + 2 * Anderson::kDepth * radau::kStages,
    .has_dense_output = true,
    .takes_mass_matrix = true};

}  // namespace ridc
