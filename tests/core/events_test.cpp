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
  EXPECT_EQ(roots([](double y) { return (y - 0.4) * (y - 0.4) + 1e-12; }), State{});
  EXPECT_EQ(roots([](double) { return 0.0; }), State{});
  EXPECT_THAT(roots([](double y) { return y < 0.3 ? -1 : 1; }),
              testing::ElementsAre(testing::DoubleNear(0.3, 1e-14)));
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

}  // namespace support
