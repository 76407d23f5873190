// Runs that chatter or are stiff: when they go on, and what they say when they stop.
#include "core/checks.hpp"

namespace support {

namespace {

// The others' local tolerances are so tight that their steps would pass the limit, or take long.
std::vector<Method> methods_that_chatter_cheaply() {
  std::vector<Method> methods = all_methods_and_many_cores();
  std::erase_if(methods, [](const Method& method) {
    return method.predictor != method.corrector || method.predictor == RIDC_EULER ||
           method.predictor == RIDC_HEUN_EULER || method.predictor == RIDC_BACKWARD_EULER ||
           method.name == std::string("AdamsAlone");
  });
  return methods;
}

}  // namespace

FOR_METHODS(Chatter, methods_that_chatter_cheaply());
FOR_EVERY_METHOD(Effort);

// Each swing is 0.6 shorter than the last, and the third ends at -0.2, where the friction holds.
TEST_P(Chatter, ThatFitsTheStepLimitIsFollowedToTheEnd) {
  Handle handle(
      [](double, const double* y, double* f) {
        f[0] = y[1];
        f[1] = -y[0] - (y[1] > 0 ? 0.3 : y[1] < 0 ? -0.3 : 0);
        return 0;
      },
      {2, 0});
  configure(handle);
  ridc_set_tol(handle, 1e-3, 1e-4);
  ASSERT_EQ(handle.step_until(20), RIDC_OK) << handle.message();
  EXPECT_LT(max_difference(handle.y, {-0.2, 0}), 0.02);
}

}  // namespace support
