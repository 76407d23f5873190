#include "methods/radau/error_level.hpp"
#include "methods/rosenbrock/rosenbrock.hpp"
#include "methods/rosenbrock/tuning.hpp"

namespace ridc {

extern constinit const MethodSpec kRosenbrockSpec = {
    .name = "RIDC_ROSENBROCK",
    .kind = MethodSpec::Kind::newton,
    .predictor = {
        .order = rosenbrock::kOrder,
        .stands_alone = true,
        .takes_correctors = false,
        .has_inner_stages = true,
        .most_evaluators = RIDC_MAX_LEVELS - 1,
        .tolerance = [](const ToleranceQuery& /*query*/) { return rosenbrock::kLocalTolerance; },
        .make = [](const Recipe& recipe) -> std::unique_ptr<Predictor> {
          return std::make_unique<Rosenbrock>(recipe.door, recipe.linear);
        }},
    .corrector = {.default_levels = 1},
    .error_level = &kRadauErrorLevel,
    .working_vectors = kCollocationVectors + 4 * rosenbrock::kStages,
    .has_dense_output = true,
    .takes_mass_matrix = true,
    .needs_whole_jacobian = true};

}  // namespace ridc
