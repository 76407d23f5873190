#include "methods/dop853/dop853.hpp"
#include "methods/dop853/error_level.hpp"
#include "methods/dop853/tuning.hpp"
#include "methods/method_spec.hpp"

namespace ridc {
namespace {

constexpr ErrorLevelSpec kDop853ErrorLevel = {
    .shape = [](const LevelPlan& /*top*/) { return CorrectorShape{.max_width = 2}; },
    .make = [](const Recipe& recipe) -> std::unique_ptr<Follower> {
      return std::make_unique<Dop853ErrorLevel>(recipe.context, recipe.level.shape,
                                                recipe.level.on_given_grid);
    }};

}  // namespace

extern constinit const MethodSpec kDop853Spec = {
    .name = "RIDC_DOP853",
    .predictor = {
        .order = kDormandPrince.order,
        .stands_alone = true,
        .takes_correctors = false,
        .has_inner_stages = true,
        .tolerance = [](const ToleranceQuery& /*query*/) { return dop853::kLocalTolerance; },
        .make = [](const Recipe& recipe) -> std::unique_ptr<Predictor> {
          return std::make_unique<Dop853>(recipe.context);
        }},
    .corrector = {.default_levels = 1},
    .error_level = &kDop853ErrorLevel,
    .working_vectors = 27,
    .has_dense_output = true};

}  // namespace ridc
