#include <atomic>
#include <csetjmp>
#include <numeric>

#include "core/parametric.hpp"

namespace support {
namespace {

// Its vjp is a difference of f, which is exact for the models here, all quadratic at most. Those
// with a switch give their own `smooth` side of it.
struct Adjoint : ParametricHandle {
  Adjoint(const Parametric& given, State y0, State parameters)
      : ParametricHandle(given, std::move(y0), std::move(parameters)), model(given) {
    ridc_set_adjoint(
        *this,
        [](double time, const double* state, const double* v, double* by_y, double* by_p,
           void* user) { return static_cast<Adjoint*>(user)->vjp(time, state, v, by_y, by_p); },
        this);
  }

  int vjp(double time, const double* state, const double* v, double* by_y, double* by_p) {
    ++calls;
    if (own_vjp) return own_vjp(time, state, v, by_y, by_p);
    const std::size_t n = y.size();
    State point(state, state + n);
    point.insert(point.end(), ridc_current_parameters(), ridc_current_parameters() + p.size());
    State slope(n);
    for (std::size_t j = 0; j < point.size(); ++j) {
      const double step = point[j] != 0 ? std::max(std::abs(point[j]), j < n ? 1e-6 : 0) : 1;
      for (const double sign : {1, -1}) {
        State shifted = point;
        shifted[j] += sign * step;
        model(time, shifted.data(), shifted.data() + n, slope.data());
        (j < n ? by_y[j] : by_p[j - n]) +=
            sign * std::inner_product(v, v + n, slope.begin(), 0.0) / (2 * step);
      }
    }
    return 0;
  }
  int try_gradient(const State& times, const State& weights) {
    return ridc_get_gradient(*this, std::ssize(times), times.data(), weights.data(), dp.data(),
                             dy0.data());
  }
  const State& gradient(const State& times, const State& weights) {
    require(try_gradient(times, weights));
    return dp;
  }
  // Of one component at the end.
  const State& at(double time, int component = 0) {
    solve(time);
    State weights(y.size());
    weights[component] = 1;
    return gradient({time}, weights);
  }

  Parametric model;
  std::function<int(double, const double*, const double*, double*, double*)> own_vjp;
  State dp = State(p.size());
  State dy0 = State(y.size());
  int calls = 0;
};

void prey_and_predator(double /*t*/, const double* y, const double* p, double* dydt) {
  dydt[0] = (p[0] - p[1] * y[1]) * y[0];
  dydt[1] = (p[3] * y[0] - p[2]) * y[1];
}

void falling(double /*t*/, const double* y, const double* p, double* dydt) {
  dydt[0] = y[1];
  dydt[1] = -p[0];
}

}  // namespace

FOR_EVERY_METHOD(AnyAdjoint);

TEST_P(AnyAdjoint, MeetsAClosedFormAtOutputsInAnyOrderThroughADose) {
  Adjoint handle(decay_chain, {1, 0}, {2, 0.3});
  configure(handle);
  ridc_set_impulses(handle, 1, State{1}.data(), std::array<int64_t, 1>{0}.data(), State{1}.data());
  handle.solve(3);
  const State times = {2.5, 0, 1, 0.4, 1};
  const State weights = {1, -2, 3, 1, 0.5, 1, -1, 2, 1, 0};
  State dp(2);
  double by_second = 0;
  for (std::size_t k = 0; k < times.size(); ++k) {
    for (const double since : {times[k], times[k] - 1}) {
      for (int i = 0; i < 4 && since > 0; ++i)
        dp[i / 2] += weights[2 * k + i % 2] * exact_of_decay_chain(2, 0.3, since)[i];
    }
    by_second += weights[2 * k + 1] * std::exp(-0.3 * times[k]);
  }
  EXPECT_THAT(handle.gradient(times, weights), near(dp, 1e-4));
  EXPECT_NEAR(handle.dy0[1], by_second, 1e-4);
}

FOR_METHODS(MainAdjoint, main_methods());

TEST_P(MainAdjoint, NeedsNoScalingAndRunsEitherWay) {
  for (const double unit : {1e-12, 1.0, 1e12}) {
    for (const double end : {2.0, -2.0}) {
      Adjoint handle([unit](double, const double* y, const double* p,
                            double* dydt) { *dydt = -(p[0] / unit + p[1] + p[2] * unit) * *y; },
                     {unit}, {unit, 0, 0.5 / unit});
      configure(handle);
      ridc_set_tol(handle, 1e-7, 1e-10 * unit);
      const State dp = handle.at(end);
      const double exact = std::exp(-1.5 * end);
      EXPECT_THAT((State{dp[0], dp[1] / unit, dp[2] / unit / unit, -end * handle.dy0[0]}),
                  near(State(4, -end * exact), 1e-5 * exact))
          << unit;
    }
  }
}

TEST_P(MainAdjoint, FollowsABallThroughBouncesWithFewCallsForIdleParameters) {
  State p(1000, 1);
  p[0] = 2;
  p[700] = 0.8;
  Adjoint handle(falling, {1, 0}, p);
  handle.own_vjp = [](double, const double*, const double* v, double* by_y, double* by_p) {
    return by_y[1] = v[0], by_p[0] = -v[1], 0;
  };
  configure(handle);
  int calls = 0;
  auto g = [](double, const double* y, double* value) { return *value = y[0], 0; };
  auto bounce = [&](int, double, double* y) {
    return ++calls, y[1] *= -ridc_current_parameters()[700], 0;
  };
  const int downward = -1;
  set_events(handle, 1, g, &downward);
  set_action(handle, bounce);
  ridc_set_tol(handle, 1e-8, 1e-20);
  const auto height = [](double gravity, double share, double start) {
    const double fall = std::sqrt(2 * start / gravity);
    const double since = 3 - fall * (1 + 2 * share);
    return since * gravity * (share * share * fall - since / 2);
  };
  const State dp = handle.at(3);
  EXPECT_NEAR(dp[0], (height(2 + 1e-6, 0.8, 1) - height(2 - 1e-6, 0.8, 1)) / 2e-6, 1e-5);
  EXPECT_NEAR(dp[700], (height(2, 0.8 + 1e-6, 1) - height(2, 0.8 - 1e-6, 1)) / 2e-6, 1e-5);
  EXPECT_NEAR(handle.dy0[0], (height(2, 0.8, 1 + 1e-6) - height(2, 0.8, 1 - 1e-6)) / 2e-6, 1e-5);
  EXPECT_EQ(dp[1], 0);
  EXPECT_LT(calls, 500);
}

// The first action pushes the second event, which doubles what the first has written down of its
// time.
TEST_P(MainAdjoint, FollowsAnEventThatAnotherSetsOffAndAgreesWithTheSensitivities) {
  Adjoint handle([](double, const double* y, const double* p,
                    double* dydt) { dydt[0] = p[0], dydt[1] = -y[1]; },
                 {0, 0}, {2, 1});
  configure(handle);
  ridc_set_sensitivities(handle, 1, nullptr);
  auto g = [](double, const double* y, double* values) {
    return values[0] = y[0] - ridc_current_parameters()[1], values[1] = y[1] - 0.5, 0;
  };
  auto act = [](int which, double time, double* y) {
    return y[1] = which == 0 ? 1 + time : 2 * y[1] + time, 0;
  };
  set_events(handle, 2, g, std::array{1, 1}.data());
  set_action(handle, act);
  // y1 = (2 + 3 T) exp(T - t), with T = p1 / p0
  const double by_time = 6.5 * std::exp(-1.5);
  EXPECT_THAT(handle.at(2, 1), near({-by_time / 4, by_time / 2}, 2e-5));
  State dydp(4);
  handle.require(ridc_get_sensitivities(handle, dydp.data()));
  EXPECT_THAT((State{dydp[1], dydp[3]}), near(handle.dp, 2e-5));
}

TEST_P(MainAdjoint, FollowsSwitchesOfFThatNoEventDeclares) {
  for (const double rtol : {1e-3, 1e-6, 1e-9}) {
    Adjoint handle([](double, const double* y, const double* p,
                      double* dydt) { *dydt = (*y < p[1] ? p[0] : 5) - *y; },
                   {0}, {2, 1});
    handle.own_vjp = [](double, const double* y, const double* v, double* by_y, double* by_p) {
      return *by_y = -*v, by_p[0] = *y < 1 ? *v : 0, 0;
    };
    configure(handle);
    ridc_set_tol(handle, rtol, rtol);
    EXPECT_THAT(handle.at(2), near({4 * std::exp(-2), -6 * std::exp(-2)}, 100 * rtol)) << rtol;
  }
  for (const int way : {0, 1, 2}) {
    Adjoint handle([](double t, const double* y, const double* p,
                      double* dydt) { *dydt = (t < p[0] ? 1 : 0) - *y; },
                   {0}, {1});
    handle.own_vjp = [](double, const double*, const double* v, double* by_y, double*) {
      return *by_y = -*v, 0;
    };
    configure(handle);
    if (way == 1) ridc_set_break_points(handle, 1, State{1}.data());
    if (way == 2)
      ridc_set_impulses(handle, 1, State{1}.data(), std::array<int64_t, 1>{0}.data(),
                        State{3}.data());
    EXPECT_THAT(handle.at(2), near({std::exp(-1)}, 2e-5)) << way;
  }
}

// The adjoint is constant, so only the run's own steps tell of the pulse.
TEST_P(MainAdjoint, MissesNoPulseThatTheRunHasMet) {
  Adjoint handle([](double t, const double*, const double* p,
                    double* dydt) { *dydt = *p * std::exp(-1e4 * (t - 0.1) * (t - 0.1)); },
                 {0}, {3});
  configure(handle);
  handle.solve(0.1);
  EXPECT_THAT(handle.at(100), near({std::sqrt(std::numbers::pi) / 100}, 1e-6));
}

TEST_P(MainAdjoint, GivesTheSameInLittleMemoryBySolvingAgain) {
  std::array<State, 2> found;
  std::array<std::atomic<int64_t>, 2> calls_of_f{};
  for (const int way : {0, 1}) {
    Adjoint handle(
        [&](double t, const double* y, const double* p, double* dydt) {
          ++calls_of_f[way];
          prey_and_predator(t, y, p, dydt);
        },
        {1, 1}, {1.5, 1, 3, 1});
    handle.model = prey_and_predator;
    configure(handle);
    ridc_set_tol(handle, 1e-8, 1e-8);
    ridc_set_adjoint_memory(handle, way);
    ridc_set_impulses(handle, 1, State{20}.data(), std::array<int64_t, 1>{0}.data(),
                      State{1}.data());
    handle.solve(40);
    calls_of_f[way] = 0;
    found[way] = handle.gradient({7, 20, 39}, {1, 0, 0, 1, 1, 1});
    EXPECT_EQ(State(handle.gradient({7, 20, 39}, {1, 0, 0, 1, 1, 1})), found[way]);
  }
  EXPECT_THAT(found[1], near(found[0], 1e-4 * max_norm(found[0])));
  EXPECT_LT(calls_of_f[0].load(), 100);
  EXPECT_GT(calls_of_f[1].load(), 1000);
}

TEST(Adjoint, OfRobertsonIsRightWithEveryLinearSolver) {
  // It has no entry for the third equation by the first component.
  static constexpr std::array<int64_t, 4> kStarts = {0, 2, 5, 7};
  static constexpr std::array<int64_t, 7> kRows = {1, 0, 0, 1, 2, 0, 1};
  const auto jacobian = [](double, const double* y, double* values, void* user) {
    const double* p = ridc_current_parameters();
    const std::array all = {
        p[0],        -p[0],       p[1] * y[2], -p[1] * y[2] - 2 * p[2] * y[1], 2 * p[2] * y[1],
        p[1] * y[1], -p[1] * y[1]};
    for (int64_t j = 0, kind = *static_cast<int*>(user); j < 3; ++j) {
      for (int64_t k = kStarts[j]; k < kStarts[j + 1]; ++k)
        values[kind == 1 ? kRows[k] + 3 * j : kind == 2 ? 2 + kRows[k] + 3 * j : k] = all[k];
    }
    return 0;
  };
  for (const int method : {RIDC_BDF, RIDC_RADAU, RIDC_ROSENBROCK, RIDC_AUTO}) {
    for (int kind = 0; kind < 5; ++kind) {
      SCOPED_TRACE(testing::Message() << "method " << method << ", kind " << kind);
      Adjoint handle(robertson_with, {1, 0, 0}, kRobertsonRates);
      ridc_set_method(handle, method, method, 0);
      ridc_set_tol(handle, 1e-7, 1e-12);
      if (kind == 1) ridc_set_dense_jacobian(handle, jacobian, &kind);
      if (kind == 2) ridc_set_banded_jacobian(handle, 1, 2, jacobian, &kind);
      if (kind == 3)
        ridc_set_sparse_jacobian(handle, kStarts.data(), kRows.data(), jacobian, &kind);
      if (kind == 4) ridc_set_krylov_solver(handle, nullptr, nullptr, nullptr);
      State dydp(9);
      for (int i = 0; i < 3; ++i) {
        for (int k = 0; k < 3; ++k) dydp[i + 3 * k] = (k == 0 ? handle.at(40, i) : handle.dp)[k];
      }
      expect_robertson(dydp, 1e-4);
      EXPECT_LT(handle.calls, kind == 4 ? 60000 : 15000);
    }
  }
}

TEST(Adjoint, FollowsNewParametersAndGoesOnThroughACheckpoint) {
  Adjoint handle(decay_chain, {1, 0}, {2, 0.3});
  handle.at(0.5);
  const std::vector<char> saved = handle.save();
  handle.solve(1);
  ridc_set_parameters(handle, 2, State{1, 0.3}.data());
  EXPECT_THAT(handle.at(2), near({-2 * std::exp(-3), 0}, 1e-6));
  ridc_set_parameters(handle, 2, handle.p.data());
  handle.require(handle.load(saved));
  EXPECT_THAT(handle.at(2), near({-1.5 * std::exp(-4), 0}, 1e-6));
  EXPECT_NEAR(handle.dy0[0], std::exp(-3), 1e-6);
  EXPECT_TRUE(fails(handle.try_gradient({0.2}, {1, 0}), RIDC_ERR_ARGUMENT, handle, {"times[0]"}));
}

// The same derivative both ways.
void expect_both(Adjoint& handle, double time, const State& exact, double tolerance) {
  ridc_set_sensitivities(handle, 1, nullptr);
  EXPECT_THAT(handle.at(time), near(exact, tolerance));
  State dydp(handle.y.size() * exact.size());
  handle.require(ridc_get_sensitivities(handle, dydp.data()));
  for (std::size_t k = 0; k < exact.size(); ++k)
    EXPECT_NEAR(dydp[k * handle.y.size()], exact[k], tolerance);
}

void fading(double /*t*/, const double* y, const double* /*p*/, double* dydt) { *dydt = -*y; }

TEST(BothDerivatives, FollowADoseOfZeroAtASteepEventFunction) {
  Adjoint handle(fading, {1}, {0, 1, 1});
  auto g = [](double t, const double*, double* value) {
    return *value = std::tanh(1e5 * (t - ridc_current_parameters()[1])), 0;
  };
  auto dose = [](int, double, double* y) {
    return *y = *y * ridc_current_parameters()[2] + ridc_current_parameters()[0], 0;
  };
  set_events(handle, 1, g);
  set_action(handle, dose);
  expect_both(handle, 2, {std::exp(-1), 0, std::exp(-2)}, 1e-5);
  ridc_set_parameters(handle, 3, State{1, 1, 1}.data());
  ridc_reinit(handle, 0, State{1}.data());
  expect_both(handle, 2, {std::exp(-1), std::exp(-1), std::exp(-2)}, 1e-5);
}

TEST(BothDerivatives, FollowSwitchesFarFromTimeZero) {
  for (const double t0 : {1e5, 1e9}) {
    Adjoint handle(
        [](double, const double* y, const double* p, double* dydt) { *dydt = *y < *p ? 1 : 3; },
        {0}, {1});
    handle.own_vjp = [](double, const double*, const double*, double*, double*) { return 0; };
    ridc_reinit(handle, t0, handle.y.data());
    ridc_set_tol(handle, 1e-9, 1e-9);
    expect_both(handle, t0 + 2, {-2}, 1e-4);
  }
  Adjoint lag(
      [](double t, const double*, const double* p, double* dydt) { *dydt = t < *p ? 0 : 1; }, {0},
      {1e5 + 1});
  lag.own_vjp = [](double, const double*, const double*, double*, double*) { return 0; };
  ridc_reinit(lag, 1e5, lag.y.data());
  expect_both(lag, 1e5 + 2, {-1}, 1e-4);
}

TEST(BothDerivatives, FollowALagOfZero) {
  for (const bool is_strict : {false, true}) {
    Adjoint handle([=](double t, const double* y, const double* p,
                       double* dydt) { *dydt = ((is_strict ? t > *p : t >= *p) ? 1 : 0) - *y; },
                   {0}, {0});
    handle.own_vjp = [](double, const double*, const double* v, double* by_y, double*) {
      return *by_y = -*v, 0;
    };
    expect_both(handle, 3, {-std::exp(-3)}, 1e-5);
  }
}

TEST(BothDerivatives, FollowABallWhoseHeightIsNonNegative) {
  Adjoint handle(falling, {1, 0}, {2});
  ridc_set_nonnegative(handle, std::array{1, 0}.data());
  auto g = [](double, const double* y, double* value) { return *value = y[0] - 1e-9, 0; };
  auto bounce = [](int, double, double* y) { return y[1] = -y[1], 0; };
  set_events(handle, 1, g, std::array{-1}.data());
  set_action(handle, bounce);
  // y = 1 - p (t - sqrt(8 / p))^2 / 2
  expect_both(handle, 1.5, {0.375}, 1e-5);
}

TEST(BothDerivatives, GoOnThroughASolveToAGlobalToleranceAndEndAtAHugeTime) {
  Adjoint handle(decay_chain, {1, 0}, {2, 0.3});
  handle.solve(1);
  handle.require(
      ridc_solve_to_tolerance(handle, 2, 1e-8, 1e-10, nullptr, handle.y.data(), nullptr));
  EXPECT_THAT(handle.gradient({2}, {1, 0}), near({-2 * std::exp(-4), 0}, 1e-6));
  ridc_set_global_error(handle, 0);
  ridc_set_method(handle, RIDC_BDF, RIDC_BDF, 0);
  ridc_set_tol(handle, 1e-7, 1e-9);
  ridc_reinit(handle, 1e12, State{1, 0}.data());
  expect_both(handle, 1e12 + 2, {-2 * std::exp(-4), 0}, 1e-3);
}

TEST(Adjoint, TakesTheStateAfterAnActionAtTheNextDouble) {
  for (const int terminal : {0, 1}) {
    Adjoint handle(fading, {1}, {3});
    auto g = [](double t, const double*, double* value) { return *value = t - 1, 0; };
    auto triple = [](int, double, double* y) { return *y *= *ridc_current_parameters(), 0; };
    set_events(handle, 1, g, nullptr, &terminal);
    set_action(handle, triple);
    handle.step_until(2);
    const double time = event_times(handle).at(0);
    EXPECT_THAT(handle.gradient({time}, {1}), near({0}, 1e-6));
    EXPECT_THAT(handle.gradient({std::nextafter(time, 2)}, {1}), near({std::exp(-1)}, 1e-5));
  }
}

TEST(Adjoint, IsRightBesideAFastEquilibrium) {
  for (const int method : {RIDC_BDF, RIDC_AUTO}) {
    for (const double rate : {1e7, 1e9, 1e11}) {
      Adjoint handle(
          [](double, const double* y, const double* p, double* dydt) {
            dydt[0] = p[1] * y[1] - p[0] * y[0];
            dydt[1] = -dydt[0] - y[1];
          },
          {1, 0}, {rate, 2 * rate});
      handle.own_vjp = [=](double, const double* y, const double* v, double* by_y, double* by_p) {
        const double gain = v[1] - v[0];
        return by_y[0] = rate * gain, by_y[1] = -2 * rate * gain - v[1], by_p[0] = y[0] * gain,
               by_p[1] = -y[1] * gain, 0;
      };
      ridc_set_method(handle, method, method, 0);
      // y1 = s exp(-s t), with s = p0 / (p0 + p1)
      EXPECT_NEAR(rate * handle.at(2, 1)[0], 2.0 / 27 * std::exp(-2.0 / 3), 1e-4) << rate;
    }
  }
}

TEST(Adjoint, ServesMembersInTheirHook) {
  Adjoint handle(decay_chain, {1, 0}, {2, 0.3});
  std::array<State, 2> found = {State(2), State(2)};
  const auto read = [](int64_t m, ridc_solver* own, void* user) {
    return ridc_get_gradient(own, 1, State{2}.data(), State{0, 1}.data(),
                             static_cast<State*>(user)[m].data(), nullptr);
  };
  ridc_set_member_hooks(handle, nullptr, read, found.data());
  auto batch = [](int64_t count, const double* t, const double* y, const double* p, double* dydt) {
    for (int64_t k = 0; k < count; ++k) decay_chain(t[k], y + 2 * k, p + 2 * k, dydt + 2 * k);
    return 0;
  };
  set_batch(handle, batch);
  handle.require(ridc_solve_members(handle, 2, nullptr, State{1, 3, 5, 0.1}.data(), 1,
                                    State{2}.data(), State(4).data(), std::array<int, 2>().data()));
  const State exact = exact_of_decay_chain(5, 0.1, 2);
  EXPECT_THAT(found[1], near({exact[1], exact[3]}, 2e-5));
}

TEST(Adjoint, IsFlaggedAfterSlidingOrWithAWrongVjp) {
  Adjoint sliding(
      [](double, const double* y, const double* p, double* dydt) { *dydt = *y < p[0] ? 1 : -1; },
      {0}, {1});
  sliding.own_vjp = [](double, const double*, const double*, double*, double*) { return 0; };
  ridc_set_tol(sliding, 1e-3, 1e-3);
  sliding.solve(1.1);
  sliding.gradient({0.5}, {1});
  EXPECT_TRUE(fails(sliding.try_gradient({1.1}, {1}), RIDC_ERR_UNTRUSTED, sliding, {"slides"}));

  Adjoint wrong(decay_chain, {1, 0}, {2, 0.3});
  wrong.model = [](double t, const double* y, const double* p, double* dydt) {
    decay_chain(t, y, p, dydt);
    dydt[1] += 0.1 * p[1] * y[1];
  };
  wrong.solve(2);
  EXPECT_TRUE(fails(wrong.try_gradient({2}, {0, 1}), RIDC_ERR_UNTRUSTED, wrong, {"vjp disagrees"}));
}

TEST(Adjoint, RefusesByNameWhatItCannotDo) {
  double rate = 1;
  Adjoint handle([&](double, const double*, const double* p, double* dydt) { *dydt = rate * *p; },
                 {0}, {1});
  auto g = [](double, const double* y, double* value) { return *value = *y - 1, 0; };
  auto slow_down = [&](int, double, double*) { return rate = 0.1, 0; };
  set_events(handle, 1, g);
  set_action(handle, slow_down);
  handle.solve(2);
  EXPECT_TRUE(
      fails(handle.try_gradient({2}, {1}), RIDC_ERR_SETTINGS, handle, {"data that f reads"}));
  EXPECT_TRUE(fails(handle.try_gradient({3}, {1}), RIDC_ERR_ARGUMENT, handle, {"times[0]"}));
  EXPECT_TRUE(fails(handle.try_gradient({1}, {kNaN}), RIDC_ERR_ARGUMENT, handle, {"weights[0]"}));
  ridc_set_method(handle, RIDC_BDF, RIDC_BDF, 0);
  ridc_set_mass_matrix(handle, std::array<int64_t, 2>{0, 1}.data(), std::array<int64_t, 1>{}.data(),
                       State{2}.data());
  EXPECT_TRUE(fails(handle.step_until(3), RIDC_ERR_SETTINGS, handle, {"ridc_set_adjoint", "mass"}));
  ridc_set_adjoint(handle, nullptr, nullptr);
  EXPECT_TRUE(fails(handle.try_gradient({2}, {1}), RIDC_ERR_SETTINGS, handle, {"no vjp"}));
}

TEST(Adjoint, CanBeTriedAgainAfterAStopACancelOrALongJump) {
  Adjoint handle(decay_chain, {1, 0}, {2, 0.3});
  const State right = handle.at(2);
  const State time = {2};
  const State weights = {1, 0};
  handle.own_vjp = [](double, const double*, const double*, double*, double*) { return -1; };
  EXPECT_TRUE(fails(handle.try_gradient(time, weights), RIDC_ERR_CALLBACK, handle, {"vjp"}));
  handle.own_vjp = [&](double, const double*, const double*, double*, double*) {
    return ridc_cancel(handle);
  };
  EXPECT_EQ(handle.try_gradient(time, weights), RIDC_CANCELLED);
  static std::jmp_buf landing;
  handle.own_vjp = [](double, const double*, const double*, double*, double*) -> int {
    std::longjmp(landing, 1);
  };
  if (setjmp(landing) == 0) handle.try_gradient(time, weights);
  handle.require(ridc_release(handle));
  EXPECT_EQ(ridc_current_parameters(), nullptr);
  handle.own_vjp = nullptr;
  EXPECT_EQ(handle.gradient(time, weights), right);
}

}  // namespace support
