#include "methods/adams/tuning.hpp"
#include "methods/adams/windowed_adams.hpp"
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
                        return &query.top == &query.predictor ? adams::kToleranceAlone : 1;
                      },
                  .make = [](const Recipe& recipe) -> std::unique_ptr<Predictor> {
                    if (recipe.has_window) return std::make_unique<WindowedAdams>(recipe);
                    return std::make_unique<AdamsPredictor>(recipe);
                  }},
    .corrector = {.shape = {.gain = 4, .reach = 3},
                  .default_levels = 2,
                  .reset_interval = 64,
                  .make = make_level<SlopeCorrector>,
                  .pairs = true},
    .error_level = &kExplicitErrorLevel};

}  // namespace ridc
