#include "methods/adams/adams.hpp"
#include "methods/adams/window/window.hpp"
#include "methods/global_error/specs.hpp"
#include "methods/slope_corrector.hpp"

namespace ridc {

extern constinit const MethodSpec kAdamsSpec = {
    .name = "RIDC_ADAMS",
    .predictor = {.order = kMaxAdamsOrder,
                  .given_grid_order = 5,
                  .stands_alone = true,
                  .tolerance =
                      [](const ToleranceQuery& query) {
                        if (&query.level != &query.predictor)
                          return fixed_order_tolerance(query, 0);
                        return &query.top == &query.predictor ? 0.03 : 1;
                      },
                  .make = [](const Recipe& recipe) -> std::unique_ptr<Predictor> {
                    return std::make_unique<AdamsPredictor>(recipe.context, recipe.level.order,
                                                            recipe.partner);
                  }},
    .corrector = {
        .shape = {.gain = 4, .reach = 3},
        .default_levels = 2,
        .reset_interval = 64,
        .make = make_level<SlopeCorrector>,
        .make_partner = [](const Recipe& recipe) -> std::unique_ptr<Method> {
          return std::make_unique<AdamsPartner>(recipe.context);
        },
        .make_window = [](const Recipe& recipe, Predictor& pair) -> std::unique_ptr<WindowMethod> {
          return std::make_unique<AdamsWindow>(recipe, pair);
        }},
    .error_level = &kExplicitErrorLevel};

}  // namespace ridc
