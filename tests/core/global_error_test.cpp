#include <numbers>

#include "core/checks.hpp"

namespace support {

FOR_EVERY_METHOD(GlobalError);

State minus(State a, const State& b) {
  std::transform(a.begin(), a.end(), b.begin(), a.begin(), std::minus{});
  return a;
}

TEST(GlobalErrorTarget, WithinAFactorTwoInNineRunsOfTen) {
  for (const auto& problems : {standard_problems(), detest_problems()}) {
    int runs = 0;
    int good = 0;
    for (const Problem& problem : problems) {
      const State exact = reference(problem);
      for (const double tolerance : {1e-5, 1e-6, 1e-7, 1e-8, 1e-9, 1e-10}) {
        Handle handle(problem);
        ridc_set_tol(handle, tolerance, tolerance);
        ridc_set_global_error(handle, 1);
        const double error = max_difference(handle.solve(problem.t_end), exact);
        State estimate(exact.size());
        const int status = ridc_get_global_error(handle, estimate.data());
        const double miss = std::abs(std::log2(max_norm(estimate) / error));
        ++runs;
        good += miss <= 1 ? 1 : 0;
        EXPECT_TRUE(miss < std::log2(10) || status == RIDC_ERR_UNTRUSTED)
            << problem.name << " " << tolerance;
      }
    }
    EXPECT_GE(good, 0.9 * runs);
  }
}

TEST_P(GlobalError, LeavesTheSolutionAloneAndHoldsAtEveryOutput) {
  for (const double end : {8.0, -8.0}) {
    Handle plain(kepler(0.3));
    Handle checked(kepler(0.3));
    for (const Handle* handle : {&plain, &checked}) {
      configure(*handle);
      ridc_set_tol(*handle, 1e-5, 1e-5);
      ridc_set_stop_time(*handle, end);
      ridc_set_break_points(*handle, 1, State{end / 3}.data());
    }
    ridc_set_global_error(checked, 1);
    for (const double share : {0.61, 0.83, 1.0}) {
      ASSERT_EQ(checked.solve(share * end), plain.solve(share * end));
      State estimate(4);
      ASSERT_EQ(ridc_get_global_error(checked, estimate.data()), RIDC_OK) << checked.message();
      const State error = minus(plain.y, reference(kepler(0.3), share * end));
      EXPECT_LT(max_difference(estimate, error), 0.5 * max_norm(error));
    }
  }
}

TEST(GlobalErrorTrust, EachOutputHasItsOwnVerdict) {
  Handle handle(lorenz());
  ridc_set_tol(handle, 1e-8, 1e-8);
  ridc_set_global_error(handle, 1);
  const State times = {0, 5, 60};
  State states(9);
  State errors(9);
  const auto refused = [&](int index) {
    return fails(ridc_check_output_error(handle, index), RIDC_ERR_ARGUMENT, handle, {"index"});
  };
  EXPECT_TRUE(refused(0));
  ASSERT_EQ(ridc_step_outputs(handle, 1, times.data(), states.data(), errors.data(), nullptr),
            RIDC_OK);
  EXPECT_EQ(ridc_check_output_error(handle, 0), RIDC_OK);
  ASSERT_EQ(ridc_step_outputs(handle, 3, times.data(), states.data(), errors.data(), nullptr),
            RIDC_OK);
  EXPECT_EQ(ridc_check_output_error(handle, 0), RIDC_OK);
  EXPECT_EQ(ridc_check_output_error(handle, 1), RIDC_OK);
  EXPECT_TRUE(fails(ridc_check_output_error(handle, 2), RIDC_ERR_UNTRUSTED, handle, {"chaos"}));
  EXPECT_TRUE(refused(-1));
  EXPECT_TRUE(refused(3));
  handle.solve(61);
  EXPECT_TRUE(refused(0));
}

TEST(GlobalErrorTrust, DoubtsAreNamed) {
  const auto doubted = [](Handle&& handle, double t_end, double tolerance, const char* word) {
    ridc_set_tol(handle, tolerance, tolerance);
    ridc_set_global_error(handle, 1);
    State estimate = handle.solve(t_end);
    EXPECT_TRUE(
        fails(ridc_get_global_error(handle, estimate.data()), RIDC_ERR_UNTRUSTED, handle, {word}));
  };
  doubted(Handle(lorenz()), 60, 1e-8, "chaos");
  doubted(Handle(oscillator()), 10, 1e-15, "round-off");
  doubted(Handle(scalar([](double t, double y) {
                   return ridc_current_level() == 2 && t > 1 ? kNaN : -y;
                 }),
                 {1}),
          2, 1e-6, "diverged");
}

TEST(GlobalErrorTrust, NeedsToBeOnFromTheStart) {
  Handle handle(decay());
  handle.solve(1);
  EXPECT_TRUE(
      fails(ridc_get_global_error(handle, handle.y.data()), RIDC_ERR_SETTINGS, handle, {"is off"}));
  EXPECT_TRUE(fails(ridc_set_global_error(handle, 1), RIDC_ERR_SETTINGS, handle, {"ridc_reinit"}));
}

TEST(GlobalTolerance, IsMetWithinThreePasses) {
  for (const Problem& problem : standard_problems()) {
    const State exact = reference(problem);
    for (const double tolerance : {1e-3, 1e-5, 1e-8}) {
      SCOPED_TRACE(problem.name + " at " + testing::PrintToString(tolerance));
      Handle handle(problem);
      int passes = 0;
      ASSERT_EQ(ridc_solve_to_tolerance(handle, problem.t_end, tolerance, tolerance, &handle.t,
                                        handle.y.data(), &passes),
                RIDC_OK)
          << handle.message();
      EXPECT_LE(passes, 3);
      for (int i = 0; i < problem.n(); ++i) {
        EXPECT_NEAR(handle.y[i], exact[i], tolerance * (1 + std::abs(exact[i])));
      }
    }
  }
}

TEST_P(GlobalError, TheGlobalToleranceIsMet) {
  Handle handle(kepler(0.5));
  configure(handle);
  ASSERT_EQ(ridc_solve_to_tolerance(handle, -7, 0, 1e-5, nullptr, handle.y.data(), nullptr),
            RIDC_OK)
      << handle.message();
  EXPECT_LT(max_difference(handle.y, reference(kepler(0.5), -7)), 1e-5);
}

TEST(GlobalTolerance, SaysWhenItCannotBeReached) {
  for (const auto& [problem, tolerance] : {std::pair{lorenz(100), 1e-6}, {orbit(), 1e-13}}) {
    Handle handle(problem);
    const int status = ridc_solve_to_tolerance(handle, problem.t_end, tolerance, tolerance,
                                               &handle.t, handle.y.data(), nullptr);
    EXPECT_TRUE(fails(status, RIDC_ERR_ACCURACY, handle, {"cannot be reached"}));
    EXPECT_EQ(handle.t, problem.t_end);
  }
}

TEST_P(GlobalError, HoldsAcrossAKink) {
  const double terminal = std::sqrt(9.8 / 0.02);
  const double rise = std::atan(20 / terminal);
  const double fall = 15 * terminal * 0.02 - rise;
  const State exact = {-std::log(std::cos(rise) * std::cosh(fall)) / 0.02,
                       -terminal * std::tanh(fall)};
  Handle handle(
      [](double, const double* y, double* f) {
        return f[0] = y[1], f[1] = -9.8 - 0.02 * std::abs(y[1]) * y[1], 0;
      },
      {0, 20});
  configure(handle);
  ridc_set_tol(handle, 1e-6, 1e-6);
  ridc_set_global_error(handle, 1);
  const State error = minus(handle.solve(15), exact);
  State estimate(2);
  ASSERT_EQ(ridc_get_global_error(handle, estimate.data()), RIDC_OK) << handle.message();
  EXPECT_LT(max_difference(estimate, error), 0.5 * max_norm(error));
}

TEST(GlobalErrorTrust, AJumpThatTCannotPlaceIsDoubted) {
  const double t0 = 1.7e9;
  Handle handle(scalar([t0](double t, double) { return t - t0 > 0.3 ? 2 : 1; }), {0}, t0);
  ridc_set_tol(handle, 1e-10, 1e-10);
  ridc_set_global_error(handle, 1);
  State estimate = handle.solve(t0 + 1);
  EXPECT_TRUE(fails(ridc_get_global_error(handle, estimate.data()), RIDC_ERR_UNTRUSTED, handle,
                    {"round-off"}));
}

// Inside a step, much of the error is that of the interpolation.
TEST(GlobalErrorAtOutputs, HoldsInsideTheSteps) {
  constexpr int kCount = 1000;
  State times(kCount);
  for (int k = 0; k < kCount; ++k) times[k] = 1 + 0.01 * k;
  for (const int method : {RIDC_ADAMS, RIDC_DOP853}) {
    int close = 0;
    for (const double tolerance : {1e-4, 1e-6, 1e-8}) {
      Handle handle(scalar([](double t, double) { return std::cos(t); }), {0});
      ridc_set_method(handle, method, method, 0);
      ridc_set_tol(handle, tolerance, tolerance);
      ridc_set_global_error(handle, 1);
      State states(kCount);
      State estimates(kCount);
      handle.require(ridc_step_outputs(handle, kCount, times.data(), states.data(),
                                       estimates.data(), nullptr));
      for (int k = 0; k < kCount; ++k) {
        const double ratio = estimates[k] / (states[k] - std::sin(times[k]));
        close += ratio > 0.5 && ratio < 2 ? 1 : 0;
      }
    }
    EXPECT_GT(close, 0.97 * 3 * kCount) << method;
  }
}

State circular_orbit(double t) { return {std::cos(t), std::sin(t), -std::sin(t), std::cos(t)}; }

class LongRun : public testing::TestWithParam<Method> {};

INSTANTIATE_TEST_SUITE_P(, LongRun,
                         testing::Values(Method{"Default", RIDC_ADAMS, RIDC_ADAMS, 0},
                                         on_cores("OneCore", 1), on_cores("TwoCores", 2),
                                         on_cores("EightCores", 8),
                                         Method{"Dop853", RIDC_DOP853, RIDC_DOP853, 0},
                                         Method{"Bdf", RIDC_BDF, RIDC_BDF, 0},
                                         Method{"Radau", RIDC_RADAU, RIDC_RADAU, 0},
                                         Method{"Auto", RIDC_AUTO, RIDC_AUTO, 0}),
                         testing::PrintToStringParamName());

TEST_P(LongRun, TheEstimateFollowsACircularOrbit) {
  Handle handle(kepler(0));
  GetParam().apply(handle);
  ridc_set_threads(handle, 1);
  // At 1e-6, BDF's true error reaches the 5% of the state beyond which no estimate is trusted.
  ridc_set_tol(handle, GetParam().predictor == RIDC_BDF ? 3e-7 : 1e-6, 1e-9);
  ridc_set_global_error(handle, 1);
  for (const double t : {300, 1000}) {
    const State error = minus(handle.solve(t), circular_orbit(t));
    State estimate(4);
    EXPECT_EQ(ridc_get_global_error(handle, estimate.data()), RIDC_OK) << handle.message();
    EXPECT_LT(max_difference(estimate, error), 0.5 * max_norm(error)) << t;
  }
}

TEST_P(LongRun, TheEstimateFollowsAnEccentricOrbit) {
  Handle handle(kepler(0.9));
  const State perihelion = handle.y;
  GetParam().apply(handle);
  ridc_set_threads(handle, 1);
  ridc_set_tol(handle, 1e-5, 1e-5);
  ridc_set_global_error(handle, 1);
  ridc_set_stop_time(handle, 130);
  const State aphelion = {-1.9, 0, 0, -perihelion[3] * 0.1 / 1.9};
  for (int half = 1; half <= 40; ++half) {
    const State& exact = half % 2 == 0 ? perihelion : aphelion;
    const double error = max_difference(handle.solve(half * std::numbers::pi), exact);
    State estimate(4);
    const int status = ridc_get_global_error(handle, estimate.data());
    EXPECT_TRUE(half > 1 || status == RIDC_OK) << handle.message();
    EXPECT_TRUE(status == RIDC_ERR_UNTRUSTED || error < 10 * max_norm(estimate)) << half;
  }
}

TEST_P(LongRun, TheGlobalToleranceIsMetOnACircularOrbit) {
  for (const double tolerance : {1e-4, 1e-6}) {
    Handle handle(kepler(0));
    GetParam().apply(handle);
    ridc_set_threads(handle, 1);
    ASSERT_EQ(ridc_solve_to_tolerance(handle, 300, 0, tolerance, nullptr, handle.y.data(), nullptr),
              RIDC_OK)
        << handle.message();
    EXPECT_LT(max_difference(handle.y, circular_orbit(300)), tolerance);
  }
}

TEST(GlobalErrorTrust, RoundOffThatHasShiftedAnOrbitIsDoubted) {
  Handle handle(kepler(0));
  ridc_set_method(handle, RIDC_DOP853, RIDC_DOP853, 0);
  ridc_set_tol(handle, 1e-13, 1e-16);
  ridc_set_global_error(handle, 1);
  State estimate = handle.solve(300);
  EXPECT_TRUE(fails(ridc_get_global_error(handle, estimate.data()), RIDC_ERR_UNTRUSTED, handle,
                    {"so long a run"}));
}

TEST(GlobalErrorTrust, WhatAnImplicitLevelLosesToRoundOffIsDoubted) {
  Handle handle(kepler(0));
  ridc_set_method(handle, RIDC_BDF, RIDC_BDF, 0);
  ridc_set_tol(handle, 1e-12, 1e-12);
  ridc_set_global_error(handle, 1);
  for (const double t : {50, 100, 200}) {
    const double error = max_difference(handle.solve(t), circular_orbit(t));
    State estimate(4);
    const int status = ridc_get_global_error(handle, estimate.data());
    EXPECT_TRUE(status == RIDC_ERR_UNTRUSTED || error < 3 * max_norm(estimate)) << t;
  }
}

}  // namespace support
