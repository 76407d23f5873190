#include "core/checks.hpp"
#include "support/hard_stiff_problems.hpp"

namespace support {
namespace {

// y = sin t, with a mode of rate 1e7 that is there from t = 10 to 20 only.
Rhs stiff_for_a_while(int n) {
  return [n](double t, const double* y, double* dydt) {
    const double rate = t > 10 && t < 20 ? 1e7 : 0.1;
    for (int i = 0; i < n; ++i) dydt[i] = rate * (std::sin(t) - y[i]) + std::cos(t);
    return 0;
  };
}

}  // namespace

TEST(Auto, SwitchesBothWaysWithinTensOfSteps) {
  for (const int levels : {1, 2, 3}) {
    SCOPED_TRACE(levels);
    Handle handle(stiff_for_a_while(1), {0});
    ridc_set_method(handle, RIDC_AUTO, RIDC_AUTO, levels);
    ridc_set_tol(handle, 1e-8, 1e-8);
    const auto solves = [&] { return handle.count(RIDC_LINEAR_SOLVES); };
    const auto steps_until = [&](double end, const auto& has_switched) {
      int steps = 0;
      for (int64_t before = solves(); steps < 1000; ++steps, before = solves()) {
        handle.require(ridc_step(handle, end, &handle.t, handle.y.data()));
        if (has_switched(before)) break;
      }
      return steps;
    };
    handle.solve(10);
    EXPECT_EQ(solves(), 0);
    EXPECT_LT(steps_until(20, [&](int64_t before) { return solves() > before; }), 80);
    EXPECT_NEAR(handle.solve(20)[0], std::sin(20), 1e-7);
    int quiet = 0;
    EXPECT_LT(
        steps_until(
            60, [&](int64_t before) { return (quiet = solves() > before ? 0 : quiet + 1) > 20; }),
        100);
    const int64_t so_far = solves();
    EXPECT_NEAR(handle.solve(60)[0], std::sin(60), 1e-6);
    EXPECT_EQ(solves(), so_far);
    EXPECT_STREQ(ridc_last_warning(handle), "");
    EXPECT_EQ(ridc_last_warning_kind(handle), RIDC_WARNING_NONE);
  }
}

TEST(Auto, StaysExplicitWhereNothingIsStiff) {
  for (const Problem& problem : {orbit(), lorenz(10), pleiades(), kepler(0.9), oscillator(200)}) {
    for (const double tolerance : {1e-4, 1e-7, 1e-10}) {
      Handle handle(problem);
      ridc_set_method(handle, RIDC_AUTO, RIDC_AUTO, 0);
      ridc_set_tol(handle, tolerance, tolerance);
      handle.solve(problem.t_end);
      EXPECT_EQ(handle.count(RIDC_JACOBIANS), 0) << problem.name << " " << tolerance;
    }
  }
}

TEST(Auto, HasTheWindowOnTwoCores) {
  for (const Problem& problem : {lorenz(10), pleiades(), kepler(0.5)}) {
    const auto rounds = [&](int method) {
      Handle handle(problem);
      ridc_set_method(handle, method, method, 0);
      ridc_set_cores(handle, 2);
      ridc_set_tol(handle, 1e-9, 1e-9);
      handle.solve(problem.t_end);
      EXPECT_EQ(handle.count(RIDC_JACOBIANS), 0) << problem.name;
      return static_cast<double>(handle.count(RIDC_RHS_CALLS, 0));
    };
    EXPECT_LT(rounds(RIDC_AUTO), 1.1 * rounds(RIDC_ADAMS)) << problem.name;
  }
}

TEST(Auto, LeavesTheWindowWhenStiffnessCreepsIn) {
  for (const int cores : {2, 8}) {
    Handle handle(scalar([](double t, double y) {
                    return std::exp(t / 3 - 5) * (std::sin(t) - y) + std::cos(t);
                  }),
                  {0});
    ridc_set_method(handle, RIDC_AUTO, RIDC_AUTO, 0);
    ridc_set_cores(handle, cores);
    ridc_set_tol(handle, 1e-9, 1e-9);
    EXPECT_NEAR(handle.solve(60)[0], std::sin(60), 1e-8);
    // An explicit method would need millions.
    EXPECT_LT(handle.count(RIDC_RHS_CALLS, 0), 5000);
    int levels = 0;
    ridc_get_levels(handle, &levels);
    EXPECT_EQ(levels, 2);
  }
}

TEST(Auto, FollowsNoRippleFarBelowAtol) {
  for (const int cores : {1, 2}) {
    Handle handle(
        [](double, const double* y, double* f) {
          return f[0] = 1e7 * (y[1] - 1e-7 * y[2]), f[1] = -1e7 * y[0], f[2] = -y[2], 0;
        },
        {0, 0, 1});
    ridc_set_method(handle, RIDC_AUTO, RIDC_AUTO, 0);
    ridc_set_cores(handle, cores);
    ridc_set_tol(handle, 1e-5, 1e-5);
    EXPECT_LT(max_difference(handle.solve(1), {0, 0, std::exp(-1)}), 3e-5);
    EXPECT_LT(handle.count(RIDC_RHS_CALLS), 1000);
  }
}

TEST(Auto, EventsOutputsAndTheGlobalErrorPassTheSwitches) {
  const Problem problem = stiff_by_turns();
  State serial;
  for (const int threads : {1, 3}) {
    Handle handle(problem);
    ridc_set_method(handle, RIDC_AUTO, RIDC_AUTO, 0);
    ridc_set_tol(handle, 1e-7, 1e-7);
    ridc_set_threads(handle, threads);
    ridc_set_global_error(handle, 1);
    ridc_set_keep_solution(handle, 1);
    auto g = [](double, const double* y, double* value) { return *value = y[0], 0; };
    set_events(handle, 1, g);
    const State exact = {std::cos(60), -std::sin(60), std::sin(60)};
    const double error = max_difference(handle.solve(60), exact);
    EXPECT_EQ(event_times(handle).size(), 19);
    State y(3);
    for (int i = 0; i <= 600; ++i) {
      handle.require(ridc_interpolate(handle, i / 10.0, y.data()));
      ASSERT_NEAR(y[2], std::sin(i / 10.0), 1e-5);
    }
    ASSERT_EQ(ridc_get_global_error(handle, y.data()), RIDC_OK) << handle.message();
    EXPECT_NEAR(std::log2(max_norm(y) / error), 0, 1);
    if (threads == 1) serial = handle.y;
    EXPECT_EQ(handle.y, serial);
  }
}

TEST(Auto, NeedsNoMatrixForALargeSystem) {
  constexpr int kSize = RIDC_MAX_DENSE_SIZE + 1;
  Handle handle(stiff_for_a_while(kSize), State(kSize, std::sin(10)), 10);
  ridc_set_method(handle, RIDC_AUTO, RIDC_AUTO, 0);
  EXPECT_NEAR(handle.solve(10.1).back(), std::sin(10.1), 1e-6);
  EXPECT_LT(handle.count(RIDC_RHS_CALLS), 2000);
}

TEST(Auto, IsRefusedInHalfOrWithoutErrorControl) {
  Handle s(oscillator());
  ridc_set_method(s, RIDC_AUTO, RIDC_BDF, 0);
  EXPECT_TRUE(fails(s.step_until(1), RIDC_ERR_SETTINGS, s, {"RIDC_AUTO", "both"}));
  ridc_set_method(s, RIDC_AUTO, RIDC_AUTO, 0);
  ridc_set_fixed_step(s, 0.1);
  EXPECT_TRUE(fails(s.step_until(1), RIDC_ERR_SETTINGS, s, {"RIDC_AUTO", "fixed step"}));
}

TEST(Auto, AStepLimitChangesNoBit) {
  const auto solve = [](int64_t limit) {
    Handle handle(scalar([](double t, double y) { return -1e4 * (y - std::cos(t)) - std::sin(t); }),
                  {1});
    ridc_set_method(handle, RIDC_AUTO, RIDC_AUTO, 0);
    ridc_set_step_limit(handle, limit);
    while (handle.step_until(10) == RIDC_ERR_STEP_LIMIT) continue;
    return handle.y[0];
  };
  EXPECT_NEAR(solve(0), std::cos(10), 1e-6);
  for (const int limit : {1, 7}) EXPECT_EQ(solve(limit), solve(0));
}

TEST(Switching, TheGlobalErrorChangesNoBit) {
  for (int k = 10; k < 50; ++k) {
    const auto solve = [rate = 100.0 * k](int global_error) {
      Handle handle(
          [=](double, const double* y, double* f) {
            f[0] = y[1];
            f[1] = -std::sin(y[0]);
            f[2] = -rate * y[2];
            f[3] = -rate * (y[3] - y[0]);
            return 0;
          },
          {1, 0, 1, 0});
      ridc_set_method(handle, RIDC_AUTO, RIDC_AUTO, 0);
      ridc_set_tol(handle, 1e-6, 1e-8);
      ridc_set_nonnegative(handle, std::array{0, 0, 1, 0}.data());
      ridc_set_break_points(handle, 2, State{1, 3}.data());
      ridc_set_global_error(handle, global_error);
      return handle.solve(4);
    };
    EXPECT_EQ(solve(1), solve(0)) << k;
  }
}

TEST(Auto, EveryLevelHasAStateInBothPhases) {
  for (const int cores : {1, 2}) {
    Handle handle(stiff_for_a_while(1), {0});
    ridc_set_method(handle, RIDC_AUTO, RIDC_AUTO, 0);
    ridc_set_cores(handle, cores);
    for (const double t : {5, 15}) {
      handle.solve(t);
      for (const int level : {0, 1}) EXPECT_NEAR(handle.level_state(level)[0], std::sin(t), 1e-4);
    }
  }
}

TEST(Auto, OutputsHoldInTheStepWhereStiffnessSetsIn) {
  State times(500);
  for (std::size_t i = 0; i < times.size(); ++i) times[i] = 0.01 * static_cast<double>(i + 1);
  for (int trial = 0; trial < 40; ++trial) {
    const double onset = 1 + 0.075 * trial;
    Handle handle(scalar([&](double t, double y) {
                    return (t > onset ? 1e6 : 0) * (std::cos(t) - y) - std::sin(t);
                  }),
                  {1});
    ridc_set_method(handle, RIDC_AUTO, RIDC_AUTO, 0);
    ridc_set_cores(handle, 1 + trial % 2);
    ridc_set_tol(handle, 1e-8, 1e-8);
    State states(times.size());
    handle.require(ridc_step_outputs(handle, std::ssize(times), times.data(), states.data(),
                                     nullptr, nullptr));
    for (std::size_t i = 0; i < times.size(); ++i)
      ASSERT_NEAR(states[i], std::cos(times[i]), 1e-6) << onset << " " << times[i];
  }
}

}  // namespace support
