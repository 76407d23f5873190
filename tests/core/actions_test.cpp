#include <numbers>

#include "core/checks.hpp"

namespace support {
namespace {

// It falls for a second from 5 above its floor.
struct Ball {
  explicit Ball(double restitution, int direction, double floor = 0, double t0 = 0)
      : handle([](double, const double* y, double* f) { return f[0] = y[1], f[1] = -10, 0; },
               {floor + 5, 0}, t0),
        g([floor](double, const double* y, double* value) { return *value = y[0] - floor, 0; }),
        bounce([restitution](int, double, double* y) { return y[1] *= -restitution, 0; }) {
    set_events(handle, 1, g, &direction);
    set_action(handle, bounce);
  }

  Handle handle;
  std::function<int(double, const double*, double*)> g;
  std::function<int(int, double, double*)> bounce;
};

// Each charges as 2 - 2 exp(-t), fires at 1, and is reset to 0.
struct Neurons {
  explicit Neurons(const State& start, double kick = 0)
      : handle(
            [n = start.size()](double, const double* y, double* f) {
              for (std::size_t i = 0; i < n; ++i) f[i] = 2 - y[i];
              return 0;
            },
            start),
        g([n = start.size()](double, const double* y, double* values) {
          for (std::size_t i = 0; i < n; ++i) values[i] = y[i] - 1;
          return 0;
        }),
        reset([kick, n = std::ssize(start)](int which, double, double* y) {
          y[which] = 0;
          if (which + 1 < n) y[which + 1] += kick;
          return 0;
        }) {
    set_events(handle, static_cast<int>(start.size()), g);
    set_action(handle, reset);
  }

  Handle handle;
  std::function<int(double, const double*, double*)> g;
  std::function<int(int, double, double*)> reset;
};

std::vector<int> event_functions(const Handle& handle) {
  std::vector<int> which(event_times(handle).size());
  for (int64_t i = 0; i < std::ssize(which); ++i)
    ridc_get_event(handle, i, &which[i], nullptr, nullptr);
  return which;
}

// At an rtol of 1e-4: the estimate is close, or it is doubted where the error is far smaller.
void expect_honest(const Handle& handle, int component, double exact) {
  State estimate(handle.y.size());
  const double error = handle.y[component] - exact;
  if (ridc_get_global_error(handle, estimate.data()) == RIDC_OK) {
    EXPECT_NEAR(estimate[component], error, 0.5 * std::abs(error) + 1e-8);
  } else {
    EXPECT_LT(std::abs(error), 1e-5) << handle.message();
  }
}

constexpr double kLn2 = std::numbers::ln2;

}  // namespace

FOR_EVERY_METHOD(Actions);

TEST_P(Actions, BounceABallUntilItsBouncesPileUp) {
  for (const auto& [restitution, direction, floor, t0] :
       {std::tuple{0.7, -1, 0.0, 0.0}, {0.7, 0, 1.0, 0.0}, {0.01, 0, 0.0, 1e6}}) {
    Ball ball(restitution, direction, floor, t0);
    configure(ball.handle);
    ridc_set_step_limit(ball.handle, 100000);
    EXPECT_TRUE(fails(ball.handle.step_until(t0 + 20), RIDC_ERR_PILE_UP, ball.handle,
                      {"function 0", "pile up"}));
    EXPECT_NEAR(ball.handle.t - t0, (1 + restitution) / (1 - restitution), 5e-2);
    EXPECT_NEAR(ball.handle.y[0], floor, 1e-7);
    const State times = event_times(ball.handle);
    ASSERT_GT(times.size(), 2);
    EXPECT_LT(times.size(), 3000);
    EXPECT_NEAR(times[1] - t0, 1 + 2 * restitution, 1e-4);
    EXPECT_EQ(ball.handle.step_until(t0 + 20), RIDC_ERR_PILE_UP);
    EXPECT_NEAR(ball.handle.y[0], floor, 1e-7);
  }
}

TEST_P(Actions, FireAgainAfterTheirFunctionHasLeaptOverZero) {
  using Condition = double (*)(double, double);
  const std::array<std::pair<Condition, State>, 3> cases = {
      {{[](double, double y) { return std::sin(std::numbers::pi * y) < 0 ? 1.0 : -1.0; },
        {1, 2, 3, 4}},
       {[](double, double y) { return std::fmod(y, 2) - 1; }, {1, 2, 3, 4}},
       {[](double t, double) { return t > 1 && t < 3 ? 5.0 : -1.0; }, {1, 3}}}};
  for (const auto& each : cases) {
    Handle handle(scalar([](double, double) { return 1; }), {0});
    std::function<int(double, const double*, double*)> g =
        [&](double t, const double* y, double* value) { return *value = each.first(t, y[0]), 0; };
    std::function<int(int, double, double*)> rest = [](int, double, double*) { return 0; };
    configure(handle);
    set_events(handle, 1, g);
    set_action(handle, rest);
    ridc_set_max_step(handle, 0.2);
    ASSERT_EQ(handle.step_until(4.5), RIDC_OK) << handle.message();
    EXPECT_THAT(event_times(handle), testing::Pointwise(testing::DoubleNear(1e-9), each.second));
  }
}

TEST_P(Actions, AllFireWhenTheyComeTogether) {
  for (const double lead : {0.0, 2e-16, 1e-14, 1e-9}) {
    Neurons neurons({0, lead, 0});
    configure(neurons.handle);
    EXPECT_THAT(neurons.handle.solve(5),
                testing::Each(testing::DoubleNear(2 - 2 * std::exp(7 * kLn2 - 5), 2e-4)));
    EXPECT_EQ(event_times(neurons.handle).size(), 21) << lead;
  }
}

TEST_P(Actions, FireTheEventsThatTheyPushPastZero) {
  Neurons neurons({0, -0.5, -0.9}, 0.6);
  configure(neurons.handle);
  ridc_set_keep_solution(neurons.handle, 1);
  EXPECT_THAT(neurons.handle.solve(1),
              testing::Each(testing::DoubleNear(2 - 2 * std::exp(kLn2 - 1), 2e-5)));
  EXPECT_THAT(event_functions(neurons.handle), testing::ElementsAre(0, 1, 2));
  const State times = event_times(neurons.handle);
  EXPECT_THAT(times, testing::Each(times[0]));
  State y(3);
  ridc_interpolate(neurons.handle, times[0], y.data());
  EXPECT_NEAR(y[1], 0.75, 2e-5);
  ridc_interpolate(neurons.handle, times[0] + 1e-9, y.data());
  EXPECT_NEAR(y[1], 0, 1e-8);
}

TEST_P(Actions, CarryTheGlobalErrorAndChangeNoBitOfTheSolution) {
  State plain;
  for (const int estimates : {0, 1}) {
    Neurons neurons({0});
    configure(neurons.handle);
    ridc_set_tol(neurons.handle, 1e-4, 1e-6);
    ridc_set_global_error(neurons.handle, estimates);
    neurons.handle.solve(5.2);
    if (estimates == 0) plain = neurons.handle.y;
    EXPECT_EQ(neurons.handle.y, plain);
    if (estimates == 1) expect_honest(neurons.handle, 0, 2 - 2 * std::exp(7 * kLn2 - 5.2));
  }
}

// A wall at the spring's rest position halves the speed every pi.
TEST_P(Actions, CarryTheGlobalErrorThroughABounce) {
  Handle handle(oscillator());
  configure(handle);
  ridc_set_tol(handle, 1e-4, 1e-6);
  ridc_set_global_error(handle, 1);
  auto g = [](double, const double* y, double* value) { return *value = y[0], 0; };
  auto bounce = [](int, double, double* y) { return y[1] *= y[0] <= 0 ? -0.5 : 1, 0; };
  set_events(handle, 1, g);
  set_action(handle, bounce);
  handle.solve(8.5);
  expect_honest(handle, 0, -std::cos(8.5) / 8);
  expect_honest(handle, 1, std::sin(8.5) / 8);
}

// It heats towards 3 and cools towards 0, between 1 and 2. Each way takes log 2.
TEST_P(Actions, ThatToggleDataAreCalledOnceEvenForTheGlobalError) {
  bool heats = true;
  int calls = 0;
  Handle handle(scalar([&](double, double y) { return (heats ? 3 : 0) - y; }), {1});
  configure(handle);
  ridc_set_tol(handle, 1e-4, 1e-6);
  ridc_set_global_error(handle, 1);
  auto g = [&](double, const double* y, double* value) {
    return *value = y[0] - (heats ? 2 : 1), 0;
  };
  auto toggle = [&](int, double, double*) { return ++calls, heats = !heats, 0; };
  set_events(handle, 1, g, std::array{0}.data());
  set_action(handle, toggle);
  handle.solve(5.2);
  EXPECT_EQ(calls, 7);
  expect_honest(handle, 0, 2 * std::exp(7 * kLn2 - 5.2));
}

TEST(Action, AtATerminalEventLeavesTheStateAfterIt) {
  Ball ball(0.5, -1);
  set_events(ball.handle, 1, ball.g, nullptr, std::array{1}.data());
  for (const double speed : {5.0, 2.5, 1.25}) {
    ASSERT_EQ(ball.handle.step_until(2.9), RIDC_EVENT);
    EXPECT_NEAR(ball.handle.y[1], speed, 1e-5);
    State y(2);
    ridc_get_event(ball.handle, 0, nullptr, nullptr, y.data());
    EXPECT_NEAR(y[1], -2 * speed, 1e-5);
    double start = 0;
    double end = 0;
    ridc_get_last_step(ball.handle, &start, &end);
    EXPECT_EQ(end, ball.handle.t);
    ball.handle.require(ridc_interpolate(ball.handle, (start + end) / 2, y.data()));
    EXPECT_NEAR(y[1], 5 * (end - start) - 2 * speed, 1e-5);
    EXPECT_EQ(ridc_interpolate(ball.handle, end + 1e-9, y.data()), RIDC_ERR_ARGUMENT);
    ridc_set_tol(ball.handle, 1e-8 * speed, 1e-9);
  }
}

TEST(Action, LosesNoEventAndNoErrorToACallbackThatFailsOnce) {
  for (const int method : {RIDC_ADAMS, RIDC_BDF}) {
    for (int failing = 1, calls = 1; failing <= calls; ++failing) {
      Neurons neurons({0, -0.5}, 0.6);
      ridc_set_method(neurons.handle, method, method, 0);
      ridc_set_tol(neurons.handle, 1e-4, 1e-6);
      ridc_set_global_error(neurons.handle, 1);
      ridc_set_impulses(neurons.handle, 1, State{0.8}.data(), std::array<int64_t, 1>{1}.data(),
                        State{1}.data());
      calls = 0;
      auto g = [&](double t, const double* y, double* values) {
        return ++calls == failing ? -1 : neurons.g(t, y, values);
      };
      set_events(neurons.handle, 2, g, std::array{1, 1}.data());
      if (neurons.handle.step_until(1) != RIDC_OK) neurons.handle.solve(1);
      ASSERT_NEAR(neurons.handle.y[1], 2 - 2 * std::exp(-0.2), 1e-3) << failing;
      State estimate(2);
      const double error = neurons.handle.y[0] - 2 + 4 * std::exp(-1);
      if (ridc_get_global_error(neurons.handle, estimate.data()) == RIDC_OK) {
        ASSERT_NEAR(estimate[0], error, std::abs(error) / 2 + 1e-8) << failing;
      }
    }
  }
}

TEST(Action, ThatPutsAnotherFunctionOnZeroFiresItOnlyIfItGoesOn) {
  for (const double drive : {2.0, -2.0}) {
    double now = 2;
    Handle handle(scalar([&](double, double y) { return now - y; }), {0.5});
    auto g = [](double, const double* y, double* values) {
      return values[0] = *y - 1, values[1] = *y, 0;
    };
    auto reset = [&](int which, double, double* y) { return *y *= which, now = drive, 0; };
    set_events(handle, 2, g, std::array{1, -1}.data());
    set_action(handle, reset);
    handle.solve(1);
    EXPECT_EQ(event_times(handle).size(), drive > 0 ? 1 : 2);
  }
}

TEST(Action, OfBouncesThatErrorsKeepGoingPilesUpSoon) {
  for (const double restitution : {0.1, 0.5, 0.9}) {
    Ball ball(restitution, -1);
    ridc_set_method(ball.handle, RIDC_BDF, RIDC_BDF, 0);
    ridc_set_tol(ball.handle, 1e-3, 1e-6);
    EXPECT_EQ(ball.handle.step_until(21), RIDC_ERR_PILE_UP);
    EXPECT_NEAR(ball.handle.t / ((1 + restitution) / (1 - restitution)), 1, 0.05);
    EXPECT_LT(event_times(ball.handle).size(), 400);
  }
}

TEST(Action, MakesTheErrorOfAnOutputOnItsWrongSideUntrusted) {
  for (const int method : {RIDC_ADAMS, RIDC_BDF, RIDC_ROSENBROCK}) {
    State times;
    for (int k = 1; k < 9; ++k) {
      for (const double offset : {-1e-3, -1e-5, -1e-9, 1e-9, 1e-5, 1e-3, 0.3})
        times.push_back(k * kLn2 + offset);
    }
    Neurons neurons({0});
    ridc_set_method(neurons.handle, method, method, 0);
    ridc_set_tol(neurons.handle, 1e-3, 1e-6);
    ridc_set_global_error(neurons.handle, 1);
    State states(times.size());
    State errors(times.size());
    neurons.handle.require(ridc_step_outputs(neurons.handle, std::ssize(times), times.data(),
                                             states.data(), errors.data(), nullptr));
    int wrong_sides = 0;
    for (int k = 0; k < std::ssize(times); ++k) {
      if (std::abs(states[k] - 2 + 2 * std::exp(-std::fmod(times[k], kLn2))) < 0.5) continue;
      ++wrong_sides;
      EXPECT_EQ(ridc_check_output_error(neurons.handle, k), RIDC_ERR_UNTRUSTED)
          << method << " " << k;
    }
    EXPECT_GT(wrong_sides, 0);
  }
}

// Steps grow fast after a jump, so stencils pass over nodes and reach the end of the history.
TEST(Action, GivesTheSameBitsWithTheGlobalError) {
  const auto spikes = [](int with_error) {
    const auto f = [](double, const double* y, double* slope) {
      const State leak = {1.9519126841984216, 0.47843372607758478, 2.2787247416753988,
                          2.1553763337175496};
      const State drive = {1.8114170116813078, 2.1624315358141253, 1.4314122305483457,
                           1.6937923987143471};
      for (int i = 0; i < 4; ++i) slope[i] = leak[i] * (drive[i] - y[i]) / 1e6;
      return 0;
    };
    auto g = [](double, const double* y, double* values) {
      return std::transform(y, y + 3, values, [](double v) { return v - 1; }), 0;
    };
    auto reset = [](int which, double, double* y) { return y[which] = 0, 0; };
    Handle handle(f, {0, 0.70576387224867476, 0.78802903280518066, 0.62613654565544363});
    set_events(handle, 3, g);
    set_action(handle, reset);
    ridc_set_tol(handle, 1e-8, 1e-10);
    ridc_set_global_error(handle, with_error);
    handle.solve(3620802.4566023606);
    return event_times(handle);
  };
  EXPECT_EQ(spikes(0), spikes(1));
}

TEST(Action, OfAClockComesAtEveryTickHoweverLongTheSteps) {
  Handle handle(scalar([](double, double) { return 0; }), {0});
  auto g = [](double t, const double*, double* value) {
    return *value = std::sin(2 * std::numbers::pi * t), 0;
  };
  auto count = [](int, double, double* y) { return *y += 1, 0; };
  ridc_set_method(handle, RIDC_DOP853, RIDC_DOP853, 0);
  set_events(handle, 1, g, std::array{1}.data());
  set_action(handle, count);
  EXPECT_EQ(handle.solve(100.5)[0], 100);
}

TEST(Action, ThatFailsIsTriedAgain) {
  Ball ball(0.5, -1);
  int answer = 3;
  double poison = 0;
  auto action = [&](int, double, double* y) { return y[1] = poison - y[1] / 2, answer; };
  set_action(ball.handle, action);
  EXPECT_TRUE(fails(ball.handle.step_until(1.5), RIDC_ERR_CALLBACK, ball.handle,
                    {"the action returned 3"}));
  answer = 0;
  poison = kNaN;
  EXPECT_TRUE(fails(ball.handle.step_until(1.5), RIDC_ERR_NOT_FINITE, ball.handle,
                    {"the action", "component 1"}));
  EXPECT_NEAR(ball.handle.y[1], -10, 1e-5);
  poison = 0;
  EXPECT_NEAR(ball.handle.solve(1.5)[0], 1.25, 1e-5);
  EXPECT_EQ(event_times(ball.handle).size(), 1);
}

TEST(Action, WithAStateOfItsOwnNeedsAPureOneForTheGlobalError) {
  for (const bool has_pure : {false, true}) {
    Neurons neurons({0});
    int spikes = 0;
    auto reset = [&](int, double, double* y) {
      return *y = ++spikes % 2 == 0 ? -2 : spikes > 1 ? -6 : 0, 0;
    };
    auto pure = [&](int, double, double* y) {
      return *y = spikes == 1 ? -2 : spikes > 0 ? -6 : 0, 0;
    };
    set_action(neurons.handle, reset);
    if (has_pure) set_action(neurons.handle, pure, ridc_set_pure_action);
    ridc_set_global_error(neurons.handle, 1);
    const int status = neurons.handle.step_until(3);
    if (!has_pure) {
      EXPECT_TRUE(fails(status, RIDC_ERR_CALLBACK, neurons.handle, {"ridc_set_pure_action"}));
      continue;
    }
    EXPECT_EQ(spikes, 3);
    expect_honest(neurons.handle, 0, 2 - 8 * std::exp(4 * kLn2 - 3));
  }
}

TEST(Action, ThatChangesStateAndDataIsNotRepeatedAndTheErrorIsDoubted) {
  double drive = 2;
  Neurons neurons({0});
  neurons.handle.f = scalar([&](double, double y) { return drive - y; });
  auto reset = [&](int, double, double* y) { return *y = 0, drive += 1, 0; };
  set_action(neurons.handle, reset);
  ridc_set_global_error(neurons.handle, 1);
  EXPECT_NEAR(neurons.handle.solve(1.2)[0], 4 - 12 * std::exp(-1.2), 1e-5);
  State error(1);
  EXPECT_TRUE(fails(ridc_get_global_error(neurons.handle, error.data()), RIDC_ERR_UNTRUSTED,
                    neurons.handle, {"ridc_set_pure_action"}));
}

TEST(Action, OfARelayWithoutHysteresisPilesUp) {
  for (const int method : {RIDC_ADAMS, RIDC_BDF, RIDC_DOP853, RIDC_RADAU}) {
    double heat = 30;
    Handle handle(scalar([&](double, double y) { return heat - y; }), {10});
    ridc_set_method(handle, method, method, 0);
    auto g = [](double, const double* y, double* values) {
      return values[0] = values[1] = *y - 20, 0;
    };
    auto relay = [&](int which, double, double*) { return heat = 30 * which, 0; };
    set_events(handle, 2, g, std::array{1, -1}.data());
    set_action(handle, relay);
    EXPECT_EQ(handle.step_until(3), RIDC_ERR_PILE_UP) << method;
    EXPECT_NEAR(handle.t, kLn2, 1e-4);
  }
}

TEST(Action, ThatSetsItselfOffWithoutEndPilesUp) {
  Neurons neurons({0, -0.5});
  auto exchange = [](int which, double, double* y) { return y[which] = 0, y[1 - which] = 2, 0; };
  set_action(neurons.handle, exchange);
  EXPECT_EQ(neurons.handle.step_until(3), RIDC_ERR_PILE_UP);
}

// Equal masses exchange their speeds, so the outer two turn round.
TEST(Action, OfThreeBodiesThatMeetAtOnceLetsNonePassThrough) {
  Handle handle([](double, const double* y,
                   double* f) { return std::copy_n(y + 3, 3, f), std::fill_n(f + 3, 3, 0.0), 0; },
                {-1, 0, 1, 1, 0, -1});
  auto g = [](double, const double* y, double* gaps) {
    return gaps[0] = y[1] - y[0], gaps[1] = y[2] - y[1], 0;
  };
  auto collide = [](int which, double, double* y) {
    return std::swap(y[3 + which], y[4 + which]), 0;
  };
  set_events(handle, 2, g);
  set_action(handle, collide);
  EXPECT_LT(max_difference(handle.solve(2), {-1, 0, 1, -1, 0, 1}), 1e-9);
}

TEST(Action, OnAStiffOrAlgebraicComponentComesOnceForEachRoot) {
  for (const int method : {RIDC_BDF, RIDC_RADAU, RIDC_ROSENBROCK, RIDC_AUTO}) {
    for (const bool is_algebraic : {false, true}) {
      for (const double rtol : {1e-3, 1e-5, 1e-8}) {
        Handle handle([](double t, const double* y,
                         double* f) { return f[0] = 0, f[1] = 1e7 * (std::sin(t) - y[1]), 0; },
                      {0, 0});
        ridc_set_method(handle, method, method, 0);
        ridc_set_tol(handle, rtol, rtol);
        if (is_algebraic)
          ridc_set_mass_matrix(handle, std::array<int64_t, 3>{0, 1, 1}.data(),
                               std::array<int64_t, 1>{}.data(), State{1}.data());
        auto g = [](double, const double* y, double* value) { return *value = y[1] - 0.5, 0; };
        auto count = [](int, double, double* y) { return y[0] += 1, 0; };
        set_events(handle, 1, g);
        set_action(handle, count);
        EXPECT_NEAR(handle.solve(31)[0], 10, 1e-9) << method << " " << is_algebraic << " " << rtol;
      }
    }
  }
}

}  // namespace support
