#include "methods/method_spec.hpp"
#include "methods/radau/error_level.hpp"
#include "methods/radau/radau.hpp"

namespace ridc {

extern constinit const MethodSpec kRadauSpec = {
    .name = "RIDC_RADAU",
    .kind = MethodSpec::Kind::newton,
    .predictor = {.order = radau::kOrder,
                  .stands_alone = true,
                  .takes_correctors = false,
                  .most_evaluators = radau::kStages - 1,
                  .needs_equal_shares = true,
                  .tolerance = [](const ToleranceQuery& /*query*/) { return 1.0; },
                  .make = [](const Recipe& recipe) -> std::unique_ptr<Predictor> {
                    return std::make_unique<Radau>(recipe.door, recipe.linear);
                  }},
    .corrector = {.default_levels = 2},
    .error_level = &kRadauErrorLevel,
    .working_vectors = kCollocationVectors,
    .has_dense_output = true,
    .takes_mass_matrix = true};

}  // namespace ridc
