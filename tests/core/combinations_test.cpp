// Every combination of methods and controls, at the most levels. The sanitizers run it too.
#include "core/checks.hpp"
#include "methods/registry.hpp"

namespace support {
namespace {

int rotate(double /*t*/, double h, double* y, void* /*user*/) {
  y[1] -= h * std::exchange(y[0], y[0] + h * y[1]);
  return 0;
}

enum class Extra { none, global_error, fixed_step, adaptive_levels, level_tolerance };

struct Combination {
  int predictor;
  int corrector;
  int control;
  Extra extra;
};

bool is_one_of(int method, std::initializer_list<int> methods) {
  return std::ranges::count(methods, method) > 0;
}

int most_levels(int predictor) {
  return predictor == RIDC_DOP853 ? 1 : predictor == RIDC_RADAU ? 4 : RIDC_MAX_LEVELS;
}

bool can_correct(int corrector, int predictor) {
  if (is_one_of(predictor,
                {RIDC_RADAU, RIDC_ROSENBROCK, RIDC_AUTO, RIDC_STEPPER, RIDC_BACKWARD_EULER}))
    return corrector == predictor;
  if (predictor == RIDC_BDF) return is_one_of(corrector, {RIDC_BDF, RIDC_BACKWARD_EULER});
  return is_one_of(corrector, {RIDC_ADAMS, RIDC_EULER, RIDC_HEUN_EULER});
}

int expected_status(const Combination& combination) {
  const auto [predictor, corrector, control, extra] = combination;
  if (is_one_of(corrector, {RIDC_BOGACKI_SHAMPINE, RIDC_FEHLBERG})) return RIDC_ERR_ARGUMENT;
  const auto allowed_if = [](bool holds) { return holds ? RIDC_OK : RIDC_ERR_SETTINGS; };
  // One level has no use for a corrector or a control.
  if (predictor == RIDC_DOP853)
    return allowed_if(corrector != RIDC_AUTO && extra != Extra::adaptive_levels);
  if (!can_correct(corrector, predictor)) return RIDC_ERR_SETTINGS;
  if (control != RIDC_SHARED_GRID)
    return allowed_if(is_one_of(corrector, {RIDC_EULER, RIDC_HEUN_EULER}) &&
                      extra != Extra::fixed_step);
  if (is_one_of(predictor, {RIDC_RADAU, RIDC_ROSENBROCK}))
    return allowed_if(extra != Extra::adaptive_levels && extra != Extra::level_tolerance);
  if (predictor == RIDC_AUTO)
    return allowed_if(extra != Extra::adaptive_levels && extra != Extra::fixed_step);
  return RIDC_OK;
}

int solve_oscillator(const Combination& combination) {
  const auto [predictor, corrector, control, extra] = combination;
  const int levels = most_levels(predictor);
  Handle handle(oscillator());
  if (predictor == RIDC_STEPPER) ridc_set_stepper(handle, rotate, nullptr);
  if (const int status = ridc_set_method(handle, predictor, corrector, levels)) return status;
  ridc_set_control(handle, control);
  ridc_set_global_error(handle, extra == Extra::none ? 0 : 1);
  if (extra == Extra::fixed_step) ridc_set_fixed_step(handle, 0.02);
  if (extra == Extra::adaptive_levels) ridc_set_adaptive_levels(handle, RIDC_MAX_LEVELS);
  if (extra == Extra::level_tolerance) ridc_set_level_tol(handle, levels - 1, 1e-7, 1e-7);
  ridc_set_max_step(handle, 0.05);  // enough steps for the widest stencils
  const int status = handle.step_until(2);
  EXPECT_LT(max_difference(handle.y, circle(status == RIDC_OK ? 2 : 0)), 1e-4) << handle.message();
  return status;
}

}  // namespace

TEST(Combinations, AllWorkAtTheMostLevelsOrAreRefused) {
  for (const auto& [predictor, predictor_spec] : ridc::registered_methods()) {
    int solved = 0;
    for (const auto& [corrector, corrector_spec] : ridc::registered_methods()) {
      for (const int control : {RIDC_SHARED_GRID, RIDC_EVERY_LEVEL, RIDC_ERROR_EQUATION}) {
        for (const Extra extra : {Extra::none, Extra::global_error, Extra::fixed_step,
                                  Extra::adaptive_levels, Extra::level_tolerance}) {
          SCOPED_TRACE(testing::Message()
                       << predictor_spec->name << " under " << corrector_spec->name << ", control "
                       << control << ", extra " << static_cast<int>(extra));
          const Combination combination = {predictor, corrector, control, extra};
          const int status = solve_oscillator(combination);
          EXPECT_EQ(status, expected_status(combination));
          solved += status == RIDC_OK ? 1 : 0;
        }
      }
    }
    EXPECT_GT(solved, 0) << predictor_spec->name << " never ran";
  }
}

TEST(Combinations, NoMethodTakesMoreLevelsThanThose) {
  for (const auto& [method, spec] : ridc::registered_methods()) {
    Handle handle(oscillator());
    const int corrector = can_correct(RIDC_EULER, method) ? RIDC_EULER : method;
    const int status = ridc_set_method(handle, method, corrector, most_levels(method) + 1);
    EXPECT_TRUE(status == RIDC_ERR_ARGUMENT || handle.step_until(1) == RIDC_ERR_SETTINGS)
        << spec->name;
  }
}

}  // namespace support
