#include <atomic>

#include "core/checks.hpp"

namespace support {

FOR_METHODS(Failure, all_methods());

TEST_P(Failure, OnAnyLevelAtAnyCallLosesNothing) {
  for (int level = 0; level < method().levels; ++level) {
    for (const int call : {1, 2, 3, 4, 5, 7, 11, 16, 23}) {
      const bool throws = call % 2 == 0;
      Handle handle(oscillator());
      configure(handle);
      int calls = 0;
      handle.f = [&, f = handle.f](double t, const double* y, double* dydt) {
        if (ridc_current_level() != level || ++calls != call) return f(t, y, dydt);
        if (throws) throw std::runtime_error("from f");
        return -7;
      };
      const std::string where = "on level " + std::to_string(level);
      ASSERT_TRUE(fails(handle.step_until(6), RIDC_ERR_CALLBACK, handle,
                        {throws ? "exception" : "-7", where.c_str(), "t = "}));
      EXPECT_LT(max_difference(handle.y, circle(handle.t)), 1e-4);
      EXPECT_LT(max_difference(handle.solve(6), circle(6)), 1e-4);
    }
  }
}

TEST_P(Failure, APassingNaNOnAnyLevelIsSteppedAround) {
  for (int level = 0; level < method().levels; ++level) {
    for (const int call : {2, 3, 9, 20}) {
      Handle handle(oscillator());
      configure(handle);
      int calls = 0;
      handle.f = [&, f = handle.f](double t, const double* y, double* dydt) {
        f(t, y, dydt);
        if (ridc_current_level() == level && ++calls == call) dydt[1] = kNaN;
        return 0;
      };
      EXPECT_LT(max_difference(handle.solve(6), circle(6)), 3e-5);
      EXPECT_GE(calls, call);
    }
  }
}

TEST_P(Failure, ALastingNaNOnTheTopLevelIsNamed) {
  Handle handle(oscillator());
  configure(handle);
  handle.f = [f = handle.f](double t, const double* y, double* dydt) {
    f(t, y, dydt);
    if (ridc_current_level() == method().levels - 1 && t > 1) dydt[1] = kInf;
    return 0;
  };
  EXPECT_TRUE(fails(handle.step_until(2), RIDC_ERR_NOT_FINITE, handle, {"component 1"}));
  EXPECT_NEAR(handle.t, 1, 1e-9);
  EXPECT_LT(max_difference(handle.y, circle(handle.t)), 1e-5);
}

TEST(FixedSteps, CannotStepAroundTrouble) {
  Handle handle(scalar([](double t, double y) { return t < 0.55 ? -y : kNaN; }), {1});
  ridc_set_fixed_step(handle, 0.1);
  EXPECT_EQ(handle.step_until(1), RIDC_ERR_NOT_FINITE);
  EXPECT_DOUBLE_EQ(handle.t, 0.5);
  EXPECT_NEAR(handle.y[0], std::exp(-0.5), 1e-6);
}

TEST(FixedSteps, AnOverflowIsNotSuccess) {
  Handle handle(scalar([](double, double) { return 1e308; }), {0});
  ridc_set_method(handle, RIDC_EULER, RIDC_EULER, 2);
  ridc_set_fixed_step(handle, 1);
  EXPECT_EQ(handle.step_until(5), RIDC_ERR_NOT_FINITE);
  EXPECT_TRUE(std::isfinite(handle.y[0]));
}

FOR_EVERY_METHOD(FailureOfF);

TEST_P(FailureOfF, AtEachCallInTurnLeavesAMatchingTimeAndState) {
  // Every call of a short run fails in turn, and of a long one an even sample.
  constexpr int64_t kMostRuns = 250;
  const State times = {1.3, 5};
  std::atomic<int64_t> calls = 0;
  int64_t fatal_call = 0;
  const Rhs f = [&](double, const double* y, double* dydt) {
    dydt[0] = -y[0];
    return ++calls == fatal_call ? -1 : 0;
  };
  const auto solve = [&](Handle& handle) {
    configure(handle);
    ridc_set_tol(handle, 1e-6, 1e-9);
    State states(2);
    calls = 0;
    return ridc_step_outputs(handle, 2, times.data(), states.data(), nullptr, nullptr);
  };
  Handle whole(f, {1});
  ASSERT_EQ(solve(whole), RIDC_OK);
  const int64_t total = calls;
  for (fatal_call = total; fatal_call > 0; fatal_call -= 1 + total / kMostRuns) {
    SCOPED_TRACE(fatal_call);
    Handle handle(f, {1});
    ASSERT_EQ(solve(handle), RIDC_ERR_CALLBACK);
    handle.require(ridc_get_state(handle, &handle.t, handle.y.data()));
    ASSERT_NEAR(handle.y[0] * std::exp(handle.t), 1, 2e-5) << "at t = " << handle.t;
    ASSERT_NEAR(handle.solve(6)[0] * std::exp(6), 1, 2e-5);
  }
}

}  // namespace support
