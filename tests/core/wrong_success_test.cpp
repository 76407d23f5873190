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

TEST_P(RightAnswer, AJumpAnywhereCostsAtMostTenTolerances) {
  for (int i = 0; i <= 40; ++i) {
    const double c = 0.5 + 2.5 * i / 40.7;
    Handle handle(scalar([c](double t, double y) { return 1 - y + (t > c ? 1 : 0); }), {0});
    configure(handle);
    const double exact = 2 - std::exp(-4) - std::exp(c - 4);
    EXPECT_NEAR(handle.solve(4)[0], exact, 10 * 1e-6 * exact) << "c = " << c;
  }
}

TEST_P(RightAnswer, ATinyAtolKeepsAConservedSum) {
  Handle handle([](double, const double* y, double* f) { return f[0] = -y[0], f[1] = y[0], 0; },
                {1, 0});
  configure(handle);
  ridc_set_tol(handle, 1e-6, 1e-40);
  handle.solve(1);
  EXPECT_NEAR(handle.y[0] + handle.y[1], 1, 1e-9);
  EXPECT_NEAR(handle.y[0], std::exp(-1), 1e-5);
}

TEST_P(RightAnswer, NoAcceptedStateIsOneThatFRefuses) {
  for (const double rtol : {1e-3, 1e-6}) {
    Handle handle([](double, const double* y,
                     double* f) { return *y < 0 ? 1 : (*f = -*y - *y * std::sqrt(*y), 0); },
                  {1});
    configure(handle);
    ridc_set_tol(handle, rtol, 1e-9);
    while (handle.t < 100) {
      handle.require(ridc_step(handle, 100, &handle.t, handle.y.data()));
      ASSERT_GE(handle.y[0], 0) << "at t = " << handle.t;
    }
    EXPECT_LT(handle.y[0], 1e-8);
  }
}

TEST_P(RightAnswer, ASlidingModeIsFollowedOrNamedSoon) {
  const auto sign = scalar([](double, double y) { return y > 0 ? -1 : y < 0 ? 1 : 0; });
  for (const double atol : {1e-2, 1e-9, 1e-40}) {
    Handle handle(sign, {1});
    configure(handle);
    ridc_set_tol(handle, 1e-3, atol);
    const int status = handle.step_until(3);
    EXPECT_NEAR(handle.y[0], 0, 10 * atol + 1e-14);
    if (status == RIDC_OK) continue;
    EXPECT_TRUE(fails(status, RIDC_ERR_CHATTER, handle, {"chattering", "sliding"}));
    EXPECT_LT(handle.count(RIDC_ACCEPTED_STEPS, method().levels - 1), 100000);
  }
}

TEST(Sliding, ThatEndsInTimeIsAWarning) {
  Handle handle(scalar([](double, double y) { return y > 0 ? -1 : 1; }), {1});
  ridc_set_tol(handle, 1e-3, 1e-4);
  ASSERT_EQ(handle.step_until(3), RIDC_OK);
  EXPECT_EQ(ridc_last_warning_kind(handle), RIDC_WARNING_CHATTER);
}

TEST_P(RightAnswer, AnEnzymeStopsWhenItsSubstrateIsGone) {
  for (const double rtol : {1e-2, 1e-3}) {
    Handle handle(scalar([](double, double y) { return -y / (1e-4 + y); }), {1});
    configure(handle);
    ridc_set_tol(handle, rtol, 1e-7);
    EXPECT_NEAR(handle.solve(2.5)[0], 0, 1e-5);
  }
}

}  // namespace support
