#include "methods/euler/own_grid_corrector.hpp"
#include "methods/global_error/specs.hpp"
#include "methods/runge_kutta/runge_kutta.hpp"
#include "methods/slope_corrector.hpp"

namespace ridc {
namespace {

using Estimate = OwnGridCorrector::Estimate;

template <Estimate Own>
std::unique_ptr<Follower> make_own_grid_corrector(const Recipe& recipe) {
  return std::make_unique<OwnGridCorrector>(
      recipe.context, recipe.control == RIDC_ERROR_EQUATION ? Estimate::error_equation : Own,
      recipe.level.shape.max_width, recipe.buffered_nodes);
}

}  // namespace

extern constinit const MethodSpec kEulerSpec = {
    .name = "RIDC_EULER",
    .predictor = runge_kutta_spec<kEulerDoubling, kHeunEuler>(),
    .corrector = {.make = make_level<SlopeCorrector>,
                  .make_on_own_grid = make_own_grid_corrector<Estimate::step_doubling>},
    .error_level = &kExplicitErrorLevel};

extern constinit const MethodSpec kHeunEulerSpec = {
    .name = "RIDC_HEUN_EULER",
    .predictor = runge_kutta_spec<kHeunEuler>(),
    .corrector = {.make = make_level<SlopeCorrector>,
                  .make_on_own_grid = make_own_grid_corrector<Estimate::heun_euler>},
    .error_level = &kExplicitErrorLevel};

}  // namespace ridc
