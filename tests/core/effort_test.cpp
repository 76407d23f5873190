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

TEST_P(Effort, MonodKineticsAreSolvedOrCalledStiff) {
  Handle handle(
      [](double, const double* y, double* f) {
        const double growth = y[1] * y[0] / (1e-8 + y[0]);
        return f[0] = -2 * growth, f[1] = growth - y[1] / 10, 0;
      },
      {10, 0.1});
  configure(handle);
  ridc_set_nonnegative(handle, std::array{1, 1}.data());
  const int status = handle.step_until(50);
  // The cells grow at the rate 0.9 until the substrate is gone, when they number 4.6.
  const double famine = std::log(46) / 0.9;
  EXPECT_NEAR(handle.y[1], 4.6 * std::exp((famine - handle.t) / 10), 1e-4);
  if (method().implicit()) {
    EXPECT_EQ(status, RIDC_OK) << handle.message();
  } else {
    EXPECT_TRUE(fails(status, RIDC_ERR_STIFF, handle, {"looks stiff"}));
    EXPECT_LT(handle.count(RIDC_ACCEPTED_STEPS, 0), 100000);
  }
}

// Goldbeter's mitotic oscillator (1991), whose rates have poles just outside the solution's reach.
TEST(Sliding, IsNotSeenInAPoleNearby) {
  for (const auto& [constant, limit] : {std::pair{1e-3, 10}, {1e-4, 20}}) {
    const auto rate = [k = constant](double x) { return x / (k + x); };
    Handle handle(
        [&](double, const double* y, double* f) {
          f[0] = 0.025 - 0.25 * y[2] * y[0] / (0.02 + y[0]) - 0.01 * y[0];
          f[1] = 3 * y[0] / (0.5 + y[0]) * rate(1 - y[1]) - 1.5 * rate(y[1]);
          f[2] = y[1] * rate(1 - y[2]) - 0.5 * rate(y[2]);
          return 0;
        },
        State(3, 0.01));
    ridc_set_method(handle, RIDC_AUTO, RIDC_AUTO, 0);
    ridc_set_step_limit(handle, limit);
    int status = RIDC_ERR_STEP_LIMIT;
    while (status == RIDC_ERR_STEP_LIMIT) status = handle.step_until(50);
    EXPECT_EQ(status, RIDC_OK) << handle.message();
  }
}

}  // namespace support
