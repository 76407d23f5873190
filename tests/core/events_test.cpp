#include <numbers>

#include "core/checks.hpp"

namespace support {

FOR_EVERY_METHOD(Events);

TEST_P(Events, HonourDirectionOrderAndTerminal) {
  constexpr double kPi = std::numbers::pi;
  for (const double sign : {1.0, -1.0}) {
    Handle handle(oscillator());
    configure(handle);
    auto g = [sign](double t, const double* y, double* values) {
      values[0] = values[1] = y[0];
      values[2] = sign * t - 8;
      return 0;
    };
    set_events(handle, 3, g, std::array{-1, 1, 0}.data(), std::array{0, 0, 1}.data());
    ASSERT_EQ(handle.step_until(sign * 12), RIDC_EVENT);
    EXPECT_NEAR(handle.t, sign * 8, 1e-14);
    const std::vector<std::pair<int, double>> expected = {
        {0, kPi / 2}, {1, 1.5 * kPi}, {0, 2.5 * kPi}, {2, 8}};
    ASSERT_EQ(event_times(handle).size(), expected.size());
    for (int i = 0; i < 4; ++i) {
      int which = -1;
      double t = 0;
      State y(2);
      ridc_get_event(handle, i, &which, &t, y.data());
      EXPECT_EQ(which, expected[i].first);
      EXPECT_NEAR(t, sign * expected[i].second, 2e-5);
      EXPECT_LT(max_difference(y, circle(t)), 2e-5);
    }
    handle.solve(sign * 12);
    EXPECT_THAT(event_times(handle),
                testing::ElementsAre(testing::DoubleNear(sign * 3.5 * kPi, 3e-5)));
  }
}

TEST_P(Events, AFailureBeyondATerminalOneDoesNotSpoilIt) {
  for (const int answer : {1, -1}) {
    Handle handle(decay());
    handle.f = [answer, f = handle.f](double t, const double* y, double* dydt) {
      return t > (answer > 0 ? 1.0001 : 1.7) ? answer : f(t, y, dydt);
    };
    configure(handle);
    auto g = [](double, const double* y, double* value) { return *value = y[0] - std::exp(-1), 0; };
    const int terminal = 1;
    set_events(handle, 1, g, nullptr, &terminal);
    ASSERT_EQ(handle.step_until(10), RIDC_EVENT) << handle.message();
    EXPECT_NEAR(handle.t, 1, 1e-5);
  }
}

TEST(EventSearch, FindsCloseAndManyRootsInsideOneStep) {
  const auto roots = [](auto function) {
    Handle handle(scalar([](double, double) { return 1; }), {0});
    ridc_set_fixed_step(handle, 1);
    auto g = [&](double, const double* y, double* value) { return *value = function(y[0]), 0; };
    set_events(handle, 1, g);
    handle.solve(1);
    return event_times(handle);
  };
  EXPECT_THAT(roots([](double y) { return (y - 0.41) * (y - 0.41001); }),
              testing::Pointwise(testing::DoubleNear(1e-10), State{0.41, 0.41001}));
  EXPECT_EQ(roots([](double y) { return std::sin(200 * y); }).size(), 63);
  EXPECT_EQ(roots([](double y) { return std::sin(40000 * y + 0.1); }).size(), 12732);
  EXPECT_EQ(roots([](double y) { return (y - 0.4) * (y - 0.4) + 1e-12; }), State{});
  EXPECT_EQ(roots([](double) { return 0.0; }), State{});
  EXPECT_THAT(roots([](double y) { return y < 0.3 ? -1 : 1; }),
              testing::ElementsAre(testing::DoubleNear(0.3, 1e-14)));
}

TEST(EventSearch, TakesFewCallsWhereRootsAreFar) {
  Handle handle(oscillator());
  int calls = 0;
  auto g = [&](double, const double* y, double* value) { return ++calls, *value = y[0] - 2, 0; };
  set_events(handle, 1, g);
  handle.solve(100);
  EXPECT_LT(calls, 1.5 * static_cast<double>(handle.count(RIDC_ACCEPTED_STEPS, 0)));
}

TEST(EventSearch, TakesNoMoreCallsForManyMoreFunctions) {
  std::vector<int> calls;
  for (const int count : {300, 3000}) {
    Handle handle(decay());
    calls.push_back(0);
    auto g = [&](double, const double* y, double* values) {
      for (int i = 0; i < count; ++i) values[i] = y[0] - (i + 1.0) / (count + 1);
      return ++calls.back(), 0;
    };
    set_events(handle, count, g);
    handle.solve(10);
    const State times = event_times(handle);
    ASSERT_EQ(times.size(), count);
    for (int i = 0; i < count; ++i)
      ASSERT_NEAR(times[i], -std::log((count - i) / (count + 1.0)), 1e-4);
  }
  EXPECT_LT(calls[1], 2 * calls[0]);
}

TEST_P(Events, AreFoundInPairsAndBurstsLateInALongRun) {
  Handle handle(oscillator());
  configure(handle);
  ridc_set_tol(handle, 1e-5, 1e-8);
  auto g = [](double t, const double*, double* values) {
    values[0] = (t - 50) * (t - 50.0001);
    values[1] = std::abs(t - 60) - 1e-4;
    values[2] = 1 + (70 - t) / 100 + std::sin(200 * t);
    return 0;
  };
  set_events(handle, 3, g);
  handle.solve(71);
  // The third dips below zero at the troughs from number 2228 to 2259.
  EXPECT_EQ(event_times(handle).size(), 4 + 2 * 32);
}

TEST(EventSearch, AFailingFunctionIsNamedAndTheRunGoesOn) {
  Handle handle(oscillator());
  double poison = kNaN;
  auto g = [&](double t, const double* y, double* value) {
    return *value = y[0] + (t > 1 ? poison : 0), 0;
  };
  set_events(handle, 1, g);
  EXPECT_TRUE(fails(handle.step_until(3), RIDC_ERR_NOT_FINITE, handle, {"event function"}));
  EXPECT_LT(max_difference(handle.y, circle(handle.t)), 1e-5);
  poison = 0;
  handle.solve(3);
  EXPECT_EQ(event_times(handle).size(), 1);
}

TEST_P(Events, ARootJustAfterTheStartIsOneButARootAtItIsNot) {
  for (const double offset : {-2e-14, -1e-11, 0.0, -4e-16}) {
    Handle handle(scalar([](double, double) { return 1; }), {offset}, 3);
    configure(handle);
    auto g = [](double, const double* y, double* value) { return *value = y[0], 0; };
    set_events(handle, 1, g);
    handle.solve(4);
    const State expected = offset < -1e-15 ? State{3 - offset} : State{};
    EXPECT_THAT(event_times(handle), testing::Pointwise(testing::DoubleNear(3e-15), expected));
  }
}

// Each charges as 2 - 2 exp(-t), and so fires at the multiples of log 2.
TEST_P(Events, NeuronsThatFireNearlyTogetherBothGoOn) {
  for (const double lead : {0.0, 2e-16, 1e-15, 1e-14, 1e-12, 1e-9}) {
    Handle handle(
        [](double, const double* y, double* f) { return f[0] = 2 - y[0], f[1] = 2 - y[1], 0; },
        {0, lead});
    configure(handle);
    auto g = [](double, const double* y, double* values) {
      return values[0] = y[0] - 1, values[1] = y[1] - 1, 0;
    };
    set_events(handle, 2, g, nullptr, std::array{1, 1}.data());
    std::array spikes = {0, 0};
    while (handle.step_until(5) == RIDC_EVENT) {
      for (int64_t i = 0; i < std::ssize(event_times(handle)); ++i) {
        int which = 0;
        ridc_get_event(handle, i, &which, nullptr, nullptr);
        ASSERT_NEAR(handle.t, ++spikes[which] * std::numbers::ln2, 1e-4);
        handle.y[which] = 0;
      }
      ridc_reinit(handle, handle.t, handle.y.data());
    }
    EXPECT_THAT(spikes, testing::Each(7)) << lead;
  }
}

TEST_P(Events, ABallMayGetANewSolverAtEachImpact) {
  double t = 0;
  State y = {5, 0};
  double impact = 1;
  double flight = 2;
  for (int bounce = 0; bounce < 12; ++bounce) {
    Handle handle([](double, const double* x, double* f) { return f[0] = x[1], f[1] = -10, 0; }, y,
                  t);
    configure(handle);
    auto g = [](double, const double* x, double* value) { return *value = x[0], 0; };
    set_events(handle, 1, g, nullptr, std::array{1}.data());
    ASSERT_EQ(handle.step_until(20), RIDC_EVENT);
    ASSERT_NEAR(t = handle.t, impact, 1e-4);
    y = {handle.y[0], -0.7 * handle.y[1]};
    impact += flight *= 0.7;
  }
}

namespace {

// The times of the terminal events y1 = 0.5 up to `end`, where y1 is algebraic. After each,
// `change` may alter the state from which the run starts again.
template <class Change>
State stops_on_algebraic_component(const Rhs& f, int method, double rtol, double end,
                                   Change change) {
  Handle handle(f, {0, 0});
  ridc_set_method(handle, method, method, 0);
  ridc_set_tol(handle, rtol, 1e-3 * rtol);
  ridc_set_mass_matrix(handle, std::array<int64_t, 3>{0, 1, 1}.data(),
                       std::array<int64_t, 1>{0}.data(), State{1}.data());
  auto g = [](double, const double* y, double* value) { return *value = y[1] - 0.5, 0; };
  set_events(handle, 1, g, nullptr, std::array{1}.data());
  State stops;
  while (stops.size() < 100 && handle.step_until(end) == RIDC_EVENT) {
    stops.push_back(handle.t);
    change(handle.y);
    ridc_reinit(handle, handle.t, handle.y.data());
  }
  return stops;
}

}  // namespace

TEST(EventSearch, AConsistentStartNeitherRepeatsARootNorHidesTheNext) {
  State crossings;
  for (int k = 0; k < 10; ++k)
    crossings.push_back((k + (k % 2 == 0 ? 1 : -1) / 6.0) * std::numbers::pi);
  const Rhs follows_sine = [](double t, const double* y, double* f) {
    return f[0] = y[1] - y[0], f[1] = y[1] - std::sin(t), 0;
  };
  const Rhs follows_ramp = [](double, const double* y, double* f) {
    return f[0] = 1, f[1] = y[1] - y[0], 0;
  };
  for (const int method : {RIDC_BDF, RIDC_RADAU, RIDC_AUTO}) {
    for (const double rtol : {1e-2, 1e-4, 1e-6, 1e-9}) {
      SCOPED_TRACE(testing::Message() << method << ", rtol " << rtol);
      const auto near = testing::DoubleNear(10 * rtol);
      EXPECT_THAT(stops_on_algebraic_component(follows_sine, method, rtol, 31, [](State&) {}),
                  testing::Pointwise(near, crossings));
      EXPECT_THAT(
          stops_on_algebraic_component(follows_ramp, method, rtol, 1.9, [](State& y) { y[0] = 0; }),
          testing::Pointwise(near, State{0.5, 1, 1.5}));
    }
  }
}

// The band is a few tolerances wide, and each function is to fire again soon after its last root.
TEST(EventSearch, AThermostatSwitchesAtEveryRoot) {
  constexpr double kLow = 0.4;
  constexpr double kHigh = kLow + 1e-6;
  constexpr int kCycles = 100;
  for (const int method : {RIDC_ADAMS, RIDC_DOP853, RIDC_BDF, RIDC_RADAU, RIDC_AUTO}) {
    double heat = 1;
    Handle handle(
        [&](double, const double* y, double* f) { return f[0] = heat - y[0], f[1] = heat, 0; },
        {kLow, 0});
    ridc_set_method(handle, method, method, 0);
    auto g = [](double, const double* y, double* value) {
      return value[0] = y[0] - kHigh, value[1] = y[0] - kLow, 0;
    };
    set_events(handle, 2, g, nullptr, std::array{1, 1}.data());
    for (int stop = 0; stop < 2 * kCycles; ++stop) {
      ASSERT_EQ(handle.step_until(1000), RIDC_EVENT) << method << ", stop " << stop;
      heat = 1 - heat;
      ridc_reinit(handle, handle.t, handle.y.data());
    }
    const double cycle = std::log((1 - kLow) / (1 - kHigh)) + std::log(kHigh / kLow);
    EXPECT_NEAR(handle.t / (kCycles * cycle), 1, 1e-2) << method;
  }
}

}  // namespace support
