// Neither a large t, a long span nor a tiny atol may change what can be solved.
#include "core/checks.hpp"

namespace support {

FOR_EVERY_METHOD(Resolution);

TEST_P(Resolution, AFastTransientAtALateStart) {
  const double rate = 1e6;
  for (const double t0 : {86400.0, 1.7e9, -1e12}) {
    Handle handle(
        [=](double, const double* y, double* f) { return f[0] = -rate * y[0], f[1] = -f[0], 0; },
        {100, 0}, t0);
    configure(handle);
    ridc_set_keep_solution(handle, 1);
    const double early = t0 + 2e-6;
    const double end = t0 + (method().implicit() ? 10 : 3e-4);
    EXPECT_NEAR(handle.solve(end)[1], 100, 1e-5) << "from " << t0;
    State y(2);
    for (const double t : {t0, early}) {
      handle.require(ridc_interpolate(handle, t, y.data()));
      EXPECT_NEAR(y[0], 100 * std::exp(-rate * (t - t0)), 1e-3) << "from " << t0;
    }
  }
}

TEST_P(Resolution, SingleStepsAndEventsAtALateStartMoveT) {
  const double t0 = 1.7e9;
  Handle handle(scalar([](double, double y) { return -1e6 * y; }), {1}, t0);
  configure(handle);
  auto g = [](double, const double* y, double* value) { return *value = y[0] - 1e-7, 0; };
  const int terminal = 1;
  set_events(handle, 1, g, nullptr, &terminal);
  ridc_set_tol(handle, 1e-7, 1e-15);
  int status = RIDC_OK;
  while (status == RIDC_OK) {
    const double before = handle.t;
    status = ridc_step(handle, t0 + 1, &handle.t, handle.y.data());
    ASSERT_GT(handle.t, before) << handle.message();
    EXPECT_NEAR(handle.y[0] / std::exp(-1e6 * (handle.t - t0)), 1, 1e-4);
  }
  EXPECT_EQ(status, RIDC_EVENT);
  EXPECT_NEAR(handle.t - t0, 1e-6 * std::log(1e7), 1e-6);
}

TEST_P(Resolution, AJumpLocatedToTheRoundOffOfT) {
  for (const double t0 : {0.0, 1e9}) {
    Handle handle(scalar([t0](double t, double y) { return (t > t0 + 3600 ? 100 : 0) - y / 3600; }),
                  {0}, t0);
    configure(handle);
    ridc_set_tol(handle, 1e-8, 1e-10);
    EXPECT_NEAR(handle.solve(t0 + 7200)[0], 360000 * (1 - std::exp(-1)), 0.02);
  }
}

TEST_P(Resolution, ASwitchOnTheStateWithATinyAtol) {
  for (const double offset : {0.0, 1000.0}) {
    Handle handle([offset](double, const double* y,
                           double* f) { return f[0] = 1, f[1] = y[0] > offset + 0.3 ? 1 : 0, 0; },
                  {offset, 0});
    configure(handle);
    ridc_set_tol(handle, 1e-6, 1e-40);
    EXPECT_NEAR(handle.solve(1)[1], 0.7, 1e-5);
  }
}

TEST_P(Resolution, APoleInTIsNeverPassed) {
  for (const double power : {1, 2}) {
    Handle handle(
        scalar([power](double t, double) { return std::pow(std::abs(std::cos(t)), -power); }), {0});
    configure(handle);
    EXPECT_TRUE(fails(handle.step_until(2), RIDC_ERR_STEP_TOO_SMALL, handle, {"too small"}));
    EXPECT_NEAR(handle.t, M_PI / 2, 1e-9);
  }
}

TEST_P(Resolution, ALongSpanDoesNotHideAnEarlyHump) {
  for (const double end : {1e8, 1e300}) {
    Handle handle(scalar([](double t, double) { return t * std::exp(-t); }), {0});
    configure(handle);
    auto g = [](double, const double* y, double* value) { return *value = y[0] - 0.5, 0; };
    const int terminal = 1;
    set_events(handle, 1, g, nullptr, &terminal);
    ASSERT_EQ(handle.step_until(end), RIDC_EVENT) << handle.message();
    EXPECT_NEAR(handle.t, 1.678347, 1e-4);
    EXPECT_NEAR(handle.solve(1e8)[0], 1, 1e-5);
  }
}

TEST_P(Resolution, TheEndOfADomainIsNamedAtAnyTime) {
  for (const double t0 : {0.0, 1e9}) {
    Handle handle([](double, const double* y, double* f) { return *f = 1, *y > 1000.3 ? 1 : 0; },
                  {1000}, t0);
    configure(handle);
    EXPECT_TRUE(fails(handle.step_until(t0 + 1), RIDC_ERR_DOMAIN, handle, {"domain"}));
    EXPECT_NEAR(handle.y[0], 1000.3, 1e-6);
  }
}

TEST_P(Resolution, ASmallestStepThatTheStartWouldUndercut) {
  Handle handle(decay());
  configure(handle);
  ridc_set_min_step(handle, 0.01);
  EXPECT_NEAR(handle.solve(3)[0], std::exp(-3), 1e-6);
}

TEST_P(Resolution, AnOutputTimeJustPastTheStopTime) {
  Handle handle(scalar([](double t, double y) { return t > 3 ? kNaN : -y; }), {1});
  configure(handle);
  ridc_set_stop_time(handle, 3);
  const double end = std::nextafter(std::nextafter(3, 4), 4);
  EXPECT_NEAR(handle.solve(end)[0], std::exp(-3), 1e-6);
  EXPECT_EQ(handle.t, end);
  EXPECT_TRUE(fails(handle.step_until(3 + 1e-12), RIDC_ERR_ARGUMENT, handle, {"stop time"}));
}

TEST_P(Resolution, AnInfiniteAtolAndAnInfiniteEventValue) {
  Handle handle([](double, const double* y, double* f) { return f[0] = -y[0], f[1] = y[0], 0; },
                {1, 0});
  configure(handle);
  handle.require(ridc_set_atol_vector(handle, State{1e-9, kInf}.data()));
  auto g = [](double t, const double* y, double* values) {
    values[0] = t < 0.3 ? kInf : y[0] - 0.5;
    values[1] = t < 1.5 ? -kInf : kInf;
    return 0;
  };
  set_events(handle, 2, g);
  EXPECT_LT(max_difference(handle.solve(2), {std::exp(-2), 1 - std::exp(-2)}), 1e-5);
  EXPECT_THAT(event_times(handle),
              testing::Pointwise(testing::DoubleNear(1e-5), State{std::log(2), 1.5}));
}

TEST(ResolutionOfF, AForceThatStartsAsRoundOff) {
  for (const int method : {RIDC_ADAMS, RIDC_BDF}) {
    Handle handle([](double, const double* y,
                     double* f) { return f[0] = 1, f[1] = std::max(y[0] - 0.3, 0.0), 0; },
                  {0, 0});
    ridc_set_method(handle, method, method, 0);
    ridc_set_tol(handle, 1e-12, 1e-50);
    EXPECT_NEAR(handle.solve(1)[1], 0.245, 1e-11);
    EXPECT_LT(handle.count(RIDC_ACCEPTED_STEPS, 0), 100000);
  }
}

TEST(ResolutionOfF, ACartAtRestIsStruck) {
  // They touch at t = 1.3, and part half a period later with their speeds exchanged.
  constexpr double kFrequency = 10;
  const auto carts = [](double, const double* y, double* f) {
    const double force = kFrequency * kFrequency / 2 * std::max(y[0] - y[2], 0.0);
    return f[0] = y[1], f[1] = -force, f[2] = y[3], f[3] = force, 0;
  };
  const double quarter = M_PI / kFrequency / 2;
  for (const int method : {RIDC_ADAMS, RIDC_DOP853}) {
    Handle handle(carts, {-1, 1, 0.3, 0});
    ridc_set_method(handle, method, method, 0);
    ridc_set_tol(handle, 1e-11, 1e-25);
    ridc_set_step_limit(handle, 20000);
    EXPECT_LT(max_difference(handle.solve(3), {0.3 + quarter, 0, 2 - quarter, 1}), 1e-9) << method;
  }
}

}  // namespace support
