#include "methods/first_order/first_order.hpp"
#include "methods/global_error/specs.hpp"

namespace ridc {
namespace {

constexpr PredictorSpec kFirstOrderPredictor = {
    .has_smooth_states = false,
    .tolerance = [](const ToleranceQuery& query) { return fixed_order_tolerance(query, 1); },
    .make = [](const Recipe& recipe) -> std::unique_ptr<Predictor> {
      return std::make_unique<FirstOrderPredictor>(recipe.context, FirstOrderStep(recipe));
    }};

constexpr CorrectorSpec kFirstOrderCorrector = {
    .shape = {.states = true}, .make = [](const Recipe& recipe) -> std::unique_ptr<Follower> {
      return std::make_unique<FirstOrderCorrector>(recipe.context, recipe.level.shape,
                                                   FirstOrderStep(recipe));
    }};

}  // namespace

extern constinit const MethodSpec kBackwardEulerSpec = {.name = "RIDC_BACKWARD_EULER",
                                                        .kind = MethodSpec::Kind::newton,
                                                        .predictor = kFirstOrderPredictor,
                                                        .corrector = kFirstOrderCorrector,
                                                        .error_level = &kStiffErrorLevel,
                                                        .working_vectors = 22};

extern constinit const MethodSpec kStepperSpec = {
    .name = "RIDC_STEPPER",
    .kind = MethodSpec::Kind::stepper,
    .predictor = kFirstOrderPredictor,
    .corrector = kFirstOrderCorrector,
    .error_level = &kStepperErrorLevel,
    .vectors_per_node = [](const LevelPlan&, const LevelPlan&) { return 3; }};

}  // namespace ridc
