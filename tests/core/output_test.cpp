#include <csignal>
#include <numbers>
#include <set>
#include <thread>

#include "core/checks.hpp"

namespace support {

FOR_EVERY_METHOD(Output);

State evenly(int count, double end) {
  State times(count);
  for (int i = 0; i < count; ++i) times[i] = end * (i + 1) / count;
  return times;
}

TEST_P(Output, TenThousandCostNoMoreCallsThanOne) {
  for (const double end : {6.0, -6.0}) {
    Handle one(oscillator());
    Handle in_one_call(oscillator());
    Handle in_many_calls(oscillator());
    for (const Handle* handle : {&one, &in_one_call, &in_many_calls}) configure(*handle);
    ridc_set_stop_time(in_many_calls, end);
    const State times = evenly(10000, end);
    State states(2 * times.size());
    int64_t written = 0;
    ASSERT_EQ(ridc_step_outputs(in_one_call, 10000, times.data(), states.data(), nullptr, &written),
              RIDC_OK);
    EXPECT_EQ(written, 10000);
    std::set<int64_t> steps_with_output;
    for (std::size_t i = 0; i < times.size(); ++i) {
      const State state = {states[2 * i], states[2 * i + 1]};
      ASSERT_LT(max_difference(state, circle(times[i])), 1e-5);
      ASSERT_EQ(in_many_calls.solve(times[i]), state);
      steps_with_output.insert(in_many_calls.count(RIDC_ACCEPTED_STEPS));
    }
    EXPECT_EQ(one.solve(end), in_many_calls.y);
    // DOP853 forms its dense output on demand, and for the last step in any case.
    const int64_t on_demand =
        method().predictor == RIDC_DOP853 ? 3 * (std::ssize(steps_with_output) - 1) : 0;
    EXPECT_EQ(in_one_call.count(RIDC_RHS_CALLS), one.count(RIDC_RHS_CALLS) + on_demand);
    EXPECT_EQ(in_many_calls.count(RIDC_RHS_CALLS), one.count(RIDC_RHS_CALLS) + on_demand);
  }
}

TEST_P(Output, SingleStepsAndTheKeptSolutionAgree) {
  Handle handle(oscillator());
  configure(handle);
  ridc_set_keep_solution(handle, 1);
  ridc_set_break_points(handle, 1, State{-1}.data());
  std::vector<std::pair<double, State>> middles;
  while (handle.t != -4) {
    const double start = handle.t;
    ASSERT_EQ(ridc_step(handle, -4, &handle.t, handle.y.data()), RIDC_OK);
    auto& [t, y] = middles.emplace_back((start + handle.t) / 2, State(2));
    ASSERT_EQ(ridc_interpolate(handle, t, y.data()), RIDC_OK);
    EXPECT_LT(max_difference(y, circle(t)), 1e-5);
  }
  EXPECT_EQ(middles.size(), handle.count(RIDC_ACCEPTED_STEPS, method().levels - 1));
  State kept(2);
  for (const auto& [t, y] : middles) {
    ASSERT_EQ(ridc_interpolate(handle, t, kept.data()), RIDC_OK);
    EXPECT_EQ(kept, y);
  }
  EXPECT_TRUE(
      fails(ridc_interpolate(handle, 0.1, kept.data()), RIDC_ERR_ARGUMENT, handle, {"outside"}));
}

TEST(DenseOutput, HasTheTopLevelsOrderFromTheFirstStepOn) {
  for (const int levels : {2, 4, 6}) {
    std::vector<std::pair<double, double>> errors;
    for (const double h : {0.08, 0.04, 0.02}) {
      Handle handle(oscillator());
      ridc_set_method(handle, RIDC_EULER, RIDC_EULER, levels);
      ridc_set_fixed_step(handle, h);
      ridc_set_stop_time(handle, 2);
      double worst = 0;
      for (const double t : evenly(997, 2))
        worst = std::max(worst, max_difference(handle.solve(t), circle(t)));
      errors.emplace_back(h, worst);
    }
    EXPECT_NEAR(observed_order(errors), levels, 0.3);
  }
}

TEST_P(Output, BreakPointsAreApproachedFromTheProperSide) {
  for (const double direction : {1.0, -1.0}) {
    // Neither side owns the break points themselves.
    Handle handle(scalar([direction](double t, double) {
                    const double s = direction * t;
                    return s == std::floor(s) ? kNaN : direction * (std::floor(s) + 1);
                  }),
                  {0});
    configure(handle);
    ridc_set_break_points(handle, 8, State{0, 1, 2, 3, -1, -2, -3, 1}.data());
    EXPECT_NEAR(handle.solve(direction)[0], 1, 1e-12);
    EXPECT_NEAR(handle.solve(3 * direction)[0], 6, 1e-12);
    EXPECT_EQ(handle.count(RIDC_REJECTED_STEPS), 0);
  }
}

TEST_P(Output, ProgressRunsOnTheCallersThreadAndCanCancel) {
  Handle whole(oscillator());
  Handle handle(oscillator());
  configure(whole);
  configure(handle);
  double last = 0;
  auto progress = [&, caller = std::this_thread::get_id()](double t, const double* y) {
    EXPECT_EQ(std::this_thread::get_id(), caller);
    EXPECT_GT(t, last);
    EXPECT_NEAR(y[0], std::cos(t), 1e-5);
    return std::exchange(last, t) < 2 && t >= 2 ? 1 : 0;
  };
  set_progress(handle, progress);
  EXPECT_EQ(handle.step_until(5), RIDC_CANCELLED);
  EXPECT_EQ(handle.t, last);
  EXPECT_EQ(handle.solve(5), whole.solve(5));
  EXPECT_EQ(last, 5);
}

TEST_P(Output, CancelWorksFromAnotherThreadAndFromASignalHandler) {
  static std::atomic<ridc_solver*> target;
  Handle whole(oscillator());
  Handle handle(oscillator());
  configure(whole);
  configure(handle);
  target = handle;
  const auto previous = std::signal(SIGINT, [](int) { ridc_cancel(target); });
  int calls = 0;
  bool by_signal = false;
  handle.f = [&, f = handle.f](double t, const double* y, double* dydt) {
    if (ridc_current_level() == 0 && ++calls == 20) {
      by_signal ? void(std::raise(SIGINT)) : std::thread(ridc_cancel, target.load()).join();
    }
    return f(t, y, dydt);
  };
  // One request to a call: level 0 runs ahead, and two made before the call returns count as one.
  for (const bool signal : {false, true}) {
    calls = 0;
    by_signal = signal;
    EXPECT_EQ(handle.step_until(40), RIDC_CANCELLED);
    EXPECT_LT(max_difference(handle.y, circle(handle.t)), 1e-4);
  }
  EXPECT_EQ(handle.solve(40), whole.solve(40));
  std::signal(SIGINT, previous);
}

// The steps are crowded after each kink, and then grow fast.
TEST(OutputAfterAKink, IsAsAccurateAsTheNodes) {
  const State times = evenly(2000, 20);
  State states(times.size());
  for (const int cores : {1, 3, 8}) {
    for (int k = 0; k < 400; ++k) {
      const double rate = 0.6 + 0.0031 * k;
      const double tolerance = std::pow(10, -3 - k % 8);
      Handle handle(scalar([=](double t, double) { return std::abs(std::sin(rate * t)); }), {1});
      ridc_set_tol(handle, tolerance, tolerance);
      ridc_set_cores(handle, cores);
      ridc_set_threads(handle, 1);
      handle.require(ridc_step_outputs(handle, std::ssize(times), times.data(), states.data(),
                                       nullptr, nullptr));
      double worst = 0;
      for (std::size_t i = 0; i < times.size(); ++i) {
        const double arches = std::floor(rate * times[i] / std::numbers::pi);
        const double exact =
            1 + (2 * arches + 1 - std::cos(rate * times[i] - arches * std::numbers::pi)) / rate;
        worst = std::max(worst, std::abs(states[i] - exact) / (1 + exact));
      }
      EXPECT_LT(worst, 50 * tolerance) << cores << " cores, rate " << rate;
    }
  }
}

TEST(Stiffness, IsAWarningWhileTheRunCanFinishAndNotSeenElsewhere) {
  Handle stiff(scalar([](double t, double y) { return -1e3 * (y - std::cos(t)); }), {1});
  stiff.solve(10);
  EXPECT_THAT(ridc_last_warning(stiff), HasSubstr("RIDC_BDF"));
  EXPECT_EQ(ridc_last_warning_kind(stiff), RIDC_WARNING_STIFF);
  for (const Problem& problem : standard_problems()) {
    Handle handle(problem);
    ridc_set_tol(handle, 1e-4, 1e-4);
    ridc_set_step_limit(handle, 5000);
    EXPECT_NE(handle.step_until(1e9), RIDC_ERR_STIFF) << problem.name;
  }
}

}  // namespace support
