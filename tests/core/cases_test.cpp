// Small inputs on which other solvers have failed their users.
#include <atomic>

#include "core/checks.hpp"

namespace support {

FOR_EVERY_METHOD(Cases);

TEST_P(Cases, NaNAtTheStartNamesTheComponent) {
  Handle handle(
      [](double, const double*, double* f) {
        f[0] = 1;
        f[1] = kNaN;
        return 0;
      },
      {3, 4});
  configure(handle);
  EXPECT_TRUE(fails(handle.step_until(1), RIDC_ERR_NOT_FINITE, handle, {"component 1", "t = 0"}));
  EXPECT_EQ(handle.count(RIDC_RHS_CALLS), 1);
  EXPECT_EQ(handle.y, (State{3, 4}));
}

TEST_P(Cases, ATrialThatStraysIsRetried) {
  for (const bool by_status : {false, true}) {
    Handle handle(
        [by_status](double, const double* y, double* f) {
          f[0] = y[0] < 5 ? y[0] : kNaN;
          return by_status && y[0] >= 5 ? 1 : 0;
        },
        {1});
    configure(handle);
    ridc_set_tol(handle, 1e-3, 1e-9);
    EXPECT_NEAR(handle.solve(std::log(4.99))[0], 4.99, 5e-3);
    const int status = handle.step_until(2);
    EXPECT_EQ(status, by_status ? RIDC_ERR_DOMAIN : RIDC_ERR_NOT_FINITE) << handle.message();
    EXPECT_NEAR(handle.t, std::log(5), 2e-3);
    EXPECT_LT(handle.y[0], 5);
  }
}

TEST_P(Cases, BlowUpIsNeverSuccess) {
  for (const double rtol : {1e-2, 1e-6}) {
    Handle handle(scalar([](double, double y) { return y * y; }), {1});
    configure(handle);
    ridc_set_tol(handle, rtol, 1e-9);
    EXPECT_TRUE(fails(handle.step_until(2), RIDC_ERR_STEP_TOO_SMALL, handle, {"too small"}));
    EXPECT_NEAR(handle.t, 1, 0.02);
    EXPECT_TRUE(std::isfinite(handle.y[0]));
  }
}

TEST_P(Cases, EmptyAndTinyIntervalsSucceed) {
  for (const double t0 : {0.0, 1.0, -1e9}) {
    Handle handle(scalar([](double, double y) { return -y; }), {1}, t0);
    configure(handle);
    EXPECT_EQ(handle.solve(t0)[0], 1);
    const double next = std::nextafter(t0, kInf);
    EXPECT_NEAR(handle.solve(next)[0], 1 - (next - t0), 1e-13);
    EXPECT_EQ(handle.t, next);
    const double once = handle.solve(t0 + 1)[0];
    EXPECT_NEAR(once, std::exp(-1), 1e-5);
    EXPECT_EQ(handle.solve(t0 + 1)[0], once);
    EXPECT_NEAR(handle.solve(std::nextafter(t0 + 1, kInf))[0], once, 1e-15 * (1 + std::abs(t0)));
    EXPECT_NEAR(handle.solve(t0 + 2)[0], std::exp(-2), 1e-5);
  }
}

TEST_P(Cases, BackwardsIsTheMirrorImage) {
  Handle forwards(oscillator());
  Handle backwards(oscillator());
  configure(forwards);
  configure(backwards);
  const double error = max_difference(forwards.solve(15), circle(15));
  EXPECT_LT(error, 3e-5);
  EXPECT_NEAR(max_difference(backwards.solve(-15), circle(-15)), error, 1e-12);
}

TEST_P(Cases, FStaysInsideTheInterval) {
  for (const double end : {1e-9, -1e-9, 3.0}) {
    Handle handle(
        [end](double t, const double* y, double* f) {
          f[0] = -y[0];
          return t / end < 0 || t / end > 1 ? -1 : 0;
        },
        {1});
    configure(handle);
    ridc_set_first_step(handle, end == 3 ? 10 : 0);
    EXPECT_NEAR(handle.solve(end)[0], std::exp(-end), 1e-5);
  }
}

TEST_P(Cases, UnixTimeIsAsAccurate) {
  const auto error = [](double t0) {
    Handle handle(scalar([](double, double y) { return -y; }), {1}, t0);
    configure(handle);
    return std::abs(handle.solve(t0 + 10)[0] - std::exp(-10));
  };
  EXPECT_LT(error(1.7e9), std::max(3 * error(0), 1e-9));
}

TEST_P(Cases, DegenerateProblemsGiveAResult) {
  for (const double end : {1e-15, 1.0, 1e15}) {
    for (const double slope : {0.0, 1.0}) {
      Handle handle(scalar([slope](double, double) { return slope; }), {0});
      configure(handle);
      ridc_set_tol(handle, 1e-6, 0);
      EXPECT_NEAR(handle.solve(end)[0], slope * end, 1e-9 * slope * end);
    }
  }
  Handle sine(scalar([](double t, double) { return std::sin(t); }), {0});
  configure(sine);
  ridc_set_tol(sine, 1e-6, 0);
  const int status = sine.step_until(1);
  EXPECT_TRUE(status == RIDC_OK ? std::abs(sine.y[0] - (1 - std::cos(1))) < 1e-5
                                : sine.message().find("atol = 0") != std::string::npos)
      << sine.message();
}

TEST_P(Cases, APulseIsSeenGivenBreakPointsOrALargestStep) {
  const double exact = std::exp(-4) + 30 * (std::exp(2.01 - 4) - std::exp(2 - 4));
  for (const bool declared : {true, false}) {
    Handle handle(scalar([](double t, double y) { return -y + (t > 2 && t < 2.01 ? 30 : 0); }),
                  {1});
    configure(handle);
    if (declared) {
      ridc_set_break_points(handle, 2, State{2.01, 2}.data());
    } else {
      ridc_set_max_step(handle, 0.004);
    }
    EXPECT_NEAR(handle.solve(4)[0], exact, declared ? 1e-6 : 1e-4);
  }
}

TEST_P(Cases, AnUndeclaredJumpIsResolved) {
  for (const double tolerance : {1e-4, 1e-6, 1e-9}) {
    Handle handle(scalar([](double t, double) { return t < 1.0 / 3 ? 1 : -2; }), {0});
    configure(handle);
    ridc_set_tol(handle, tolerance, tolerance);
    EXPECT_NEAR(handle.solve(1)[0], -1, 100 * tolerance);
  }
}

TEST_P(Cases, StiffnessIsNamedOrSolved) {
  Handle handle(scalar([](double t, double y) { return -1e6 * (y - std::cos(t)); }), {0});
  configure(handle);
  const int status = handle.step_until(100);
  if (method().implicit()) {
    ASSERT_EQ(status, RIDC_OK) << handle.message();
  } else {
    EXPECT_TRUE(fails(status, RIDC_ERR_STIFF, handle, {"looks stiff", "RIDC_BDF"}));
    EXPECT_LT(handle.count(RIDC_ACCEPTED_STEPS, 0), 100000);
  }
  EXPECT_NEAR(handle.y[0], std::cos(handle.t), 1e-4);
}

TEST_P(Cases, ThreeRootsAreFoundEvenInOneStep) {
  Handle handle(scalar([](double t, double) { return 3 * t * t - 12 * t + 11; }), {-6});
  configure(handle);
  auto g = [](double, const double* y, double* value) { return *value = y[0], 0; };
  set_events(handle, 1, g);
  handle.solve(10);
  EXPECT_THAT(event_times(handle), testing::Pointwise(testing::DoubleNear(1e-4), State{1, 2, 3}));
}

TEST_P(Cases, ABouncingBallReportsEachImpactOnce) {
  Handle handle(
      [](double, const double* y, double* f) {
        f[0] = y[1];
        f[1] = -10;
        return 0;
      },
      {5, 0});
  configure(handle);
  auto g = [](double, const double* y, double* value) { return *value = y[0], 0; };
  const int terminal = 1;
  set_events(handle, 1, g, nullptr, &terminal);
  double impact = 1;
  double flight = 2;
  for (int bounce = 0; bounce < 12; ++bounce) {
    ASSERT_EQ(handle.step_until(20), RIDC_EVENT) << handle.message();
    EXPECT_NEAR(handle.t, impact, 1e-4);
    EXPECT_EQ(event_times(handle), State{handle.t});
    handle.y[1] *= -0.7;
    ridc_reinit(handle, handle.t, handle.y.data());
    impact += flight *= 0.7;
  }
}

TEST_P(Cases, AnEventAtATinyTimeHasRelativeAccuracy) {
  Handle handle(scalar([](double, double) { return 1; }), {0});
  configure(handle);
  auto g = [](double, const double* y, double* value) { return *value = y[0] - 3e-14, 0; };
  const int terminal = 1;
  set_events(handle, 1, g, nullptr, &terminal);
  EXPECT_EQ(handle.step_until(1e-13), RIDC_EVENT);
  EXPECT_NEAR(handle.t, 3e-14, 1e-25);
}

TEST_P(Cases, AnEventOnAStepsEndIsReportedOnce) {
  Handle handle(decay());
  configure(handle);
  ridc_set_break_points(handle, 1, State{0.25}.data());
  auto g = [](double t, const double*, double* value) {
    return *value = (t - 0.25) * (t - 0.5), 0;
  };
  set_events(handle, 1, g);
  handle.solve(0.5);
  EXPECT_EQ(event_times(handle), (State{0.25, 0.5}));
  handle.solve(1);
  EXPECT_EQ(event_times(handle), State{});
}

}  // namespace support
