// Every allowed combination of methods and controls, at the most levels. The sanitizers run it too.
#include "core/checks.hpp"
#include "methods/registry.hpp"

namespace support {
namespace {

int rotate(double /*t*/, double h, double* y, void* /*user*/) {
  y[1] -= h * std::exchange(y[0], y[0] + h * y[1]);
  return 0;
}

enum class Extra { none, global_error, fixed_step, adaptive_levels, level_tolerance };

// False if the combination is refused.
bool solves_oscillator(int predictor, int corrector, int control, Extra extra) {
  Handle handle(oscillator());
  if (predictor == RIDC_STEPPER) ridc_set_stepper(handle, rotate, nullptr);
  if (ridc_set_method(handle, predictor, corrector, RIDC_MAX_LEVELS) != RIDC_OK) return false;
  ridc_set_control(handle, control);
  ridc_set_global_error(handle, extra == Extra::none ? 0 : 1);
  if (extra == Extra::fixed_step) ridc_set_fixed_step(handle, 0.02);
  if (extra == Extra::adaptive_levels) ridc_set_adaptive_levels(handle, RIDC_MAX_LEVELS);
  if (extra == Extra::level_tolerance) ridc_set_level_tol(handle, RIDC_MAX_LEVELS - 1, 1e-7, 1e-7);
  ridc_set_max_step(handle, 0.05);  // enough steps for the widest stencils
  const int status = handle.step_until(2);
  if (status == RIDC_ERR_SETTINGS) return false;
  EXPECT_EQ(status, RIDC_OK) << handle.message();
  EXPECT_LT(max_difference(handle.y, circle(2)), 1e-4);
  return true;
}

}  // namespace

TEST(Combinations, AllWorkAtTheMostLevels) {
  int allowed = 0;
  for (const auto& [predictor, predictor_spec] : ridc::registered_methods()) {
    for (const auto& [corrector, corrector_spec] : ridc::registered_methods()) {
      for (const int control : {RIDC_SHARED_GRID, RIDC_EVERY_LEVEL, RIDC_ERROR_EQUATION}) {
        for (const Extra extra : {Extra::none, Extra::global_error, Extra::fixed_step,
                                  Extra::adaptive_levels, Extra::level_tolerance}) {
          SCOPED_TRACE(testing::Message()
                       << predictor_spec->name << " under " << corrector_spec->name << ", control "
                       << control << ", extra " << static_cast<int>(extra));
          allowed += solves_oscillator(predictor, corrector, control, extra) ? 1 : 0;
        }
      }
    }
  }
  EXPECT_GE(allowed, 170);
}

}  // namespace support
