// Inputs on which a solver is apt to report success with a wrong answer.
#include "core/checks.hpp"

namespace support {

FOR_EVERY_METHOD(RightAnswer);

TEST_P(RightAnswer, AConstantStaysConstant) {
  Handle handle(scalar([](double, double) { return 0; }), {0.7});
  configure(handle);
  State states(3);
  handle.require(
      ridc_step_outputs(handle, 3, State{0.3, 50, 1e4}.data(), states.data(), nullptr, nullptr));
  EXPECT_THAT(states, testing::Each(0.7));
}

TEST_P(RightAnswer, KinksInARunningIntegral) {
  for (const double tolerance : {1e-5, 1e-8}) {
    Handle handle(scalar([](double t, double) { return std::abs(std::sin(t)); }), {0});
    configure(handle);
    ridc_set_tol(handle, tolerance, tolerance);
    EXPECT_NEAR(handle.solve(10 * M_PI)[0], 20, 10 * 21 * tolerance);
  }
}

}  // namespace support
