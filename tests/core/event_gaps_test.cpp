// Event functions that are not defined everywhere.
#include <numbers>

#include "core/checks.hpp"

namespace support {

FOR_EVERY_METHOD(EventGaps);

TEST_P(EventGaps, HideNoRootAndMakeNone) {
  constexpr double kPi = std::numbers::pi;
  for (const double sign : {1.0, -1.0}) {
    Handle handle(oscillator());
    configure(handle);
    auto g = [](double, const double* y, double* values) {
      values[0] = std::log(y[0]) + 25;                   // has roots just beside its gaps
      values[1] = std::abs(y[0]) < 0.3 ? kNaN : y[0];    // changes sign across them
      values[2] = std::abs(y[0]) < 1e-9 ? kNaN : -y[0];  // and across ones that no sample meets
      values[3] = std::sqrt(-y[0]) - std::sqrt(0.5);     // starts in one
      values[4] = kNaN;
      return 0;
    };
    ridc_set_event_gaps(handle, 1);
    set_events(handle, 5, g);
    handle.solve(sign * 6);
    State times = {kPi / 2, 2 * kPi / 3, 4 * kPi / 3, 3 * kPi / 2};
    for (double& t : times) t *= sign;
    EXPECT_THAT(event_times(handle), testing::Pointwise(testing::DoubleNear(5e-5), times));
    ridc_set_event_gaps(handle, 0);
    EXPECT_TRUE(fails(handle.step_until(sign * 7), RIDC_ERR_NOT_FINITE, handle, {"event"}));
  }
}

TEST_P(EventGaps, AShortOneHidesNoRoots) {
  Handle handle(oscillator());
  configure(handle);
  auto g = [](double, const double* y, double* value) {
    return *value = std::sqrt(0.999 + y[0]) - 0.003, 0;
  };
  ridc_set_event_gaps(handle, 1);
  set_events(handle, 1, g);
  handle.solve(20 * std::numbers::pi);
  EXPECT_EQ(event_times(handle).size(), 20);
}

TEST_P(EventGaps, ARootOnTheEdgeIsAnEvent) {
  for (int height = 1; height < 8; ++height) {
    Handle handle([](double, const double* y, double* f) { return f[0] = y[1], f[1] = -2, 0; },
                  {1.0 * height, 0});
    configure(handle);
    auto g = [](double, const double* y, double* values) {
      return values[0] = std::sqrt(y[0]), values[1] = values[0] + 0.01, 0;
    };
    auto bounce = [](int, double, double* y) { return y[1] = std::abs(y[1]), 0; };
    ridc_set_event_gaps(handle, 1);
    set_events(handle, 2, g);
    set_action(handle, bounce);
    const double fall = std::sqrt(height);
    handle.solve(4 * fall);
    EXPECT_THAT(event_times(handle),
                testing::Pointwise(testing::DoubleNear(1e-4), {fall, 3 * fall}));
  }
}

TEST_P(EventGaps, AJumpIntoOneOrOutOfItIsNoEvent) {
  Handle handle(scalar([](double, double y) { return -y; }), {1.5});
  configure(handle);
  auto g = [](double, const double* y, double* values) {
    values[0] = y[0] - 1;
    values[1] = y[0] < 2 ? 1 : y[0] < 2.5 ? kNaN : -1;
    values[2] = std::sqrt(2 - y[0]) - 5;
    return 0;
  };
  auto refill = [](int, double, double* y) { return y[0] = 2.25, 0; };
  set_events(handle, 3, g);
  ridc_set_event_gaps(handle, 1);
  set_action(handle, refill);
  ridc_set_global_error(handle, 1);
  ridc_set_tol(handle, 1e-4, 1e-7);
  const double first = std::log(1.5);
  const double error = handle.solve(2.5)[0] - 2.25 * std::exp(5 * first - 2.5);
  EXPECT_THAT(event_times(handle),
              testing::Pointwise(testing::DoubleNear(3e-3), {first, 3 * first, 5 * first}));
  double estimate = 0;
  const bool is_trusted = ridc_get_global_error(handle, &estimate) == RIDC_OK;
  EXPECT_TRUE(is_trusted || std::abs(error) < 1e-6) << handle.message();
  EXPECT_NEAR(estimate, error, std::abs(error) / 2 + 1e-7);
}

}  // namespace support
