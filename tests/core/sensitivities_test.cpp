#include <atomic>
#include <fstream>
#include <numeric>
#include <thread>

#include "core/parametric.hpp"

namespace support {
namespace {

struct Sensitive : ParametricHandle {
  Sensitive(const Parametric& model, State y0, State parameters)
      : ParametricHandle(model, std::move(y0), std::move(parameters)), dydp(y.size() * p.size()) {
    ridc_set_sensitivities(*this, 1, nullptr);
  }
  const State& at(double time) {
    solve(time);
    require(ridc_get_sensitivities(*this, dydp.data()));
    return dydp;
  }

  State dydp;
};

}  // namespace

FOR_EVERY_METHOD(AnySensitivities);

TEST_P(AnySensitivities, MeetAClosedFormAtOutputsThroughADose) {
  Sensitive handle(decay_chain, {1, 0}, {2, 0.3});
  configure(handle);
  ridc_set_impulses(handle, 1, State{1}.data(), std::array<int64_t, 1>{0}.data(), State{1}.data());
  ridc_set_keep_solution(handle, 1);
  const State times = {0, 0.4, 1, 2.5};
  State states(8);
  handle.require(ridc_step_outputs(handle, 4, times.data(), states.data(), nullptr, nullptr));
  for (int k = 0; k < 4; ++k) {
    State exact = exact_of_decay_chain(2, 0.3, times[k]);
    for (int i = 0; i < 4 && times[k] > 1; ++i)
      exact[i] += exact_of_decay_chain(2, 0.3, times[k] - 1)[i];
    handle.require(ridc_get_output_sensitivities(handle, k, handle.dydp.data(), nullptr));
    EXPECT_THAT(handle.dydp, near(exact, 5e-5)) << k;
  }
  handle.require(ridc_interpolate(handle, 0.7, handle.y.data()));
  EXPECT_NEAR(handle.y[0], std::exp(-1.4), 1e-5);
}

FOR_METHODS(MainSensitivities, main_methods());

TEST_P(MainSensitivities, HaveATrueGlobalErrorAndTheSameBitsOnAnyThreadsOrInABatch) {
  State first;
  for (const int way : {0, 1, 2}) {
    Sensitive handle(decay_chain, {1, 0}, {2, 0.3});
    configure(handle);
    auto batch = [](int64_t count, const double* t, const double* y, const double* p,
                    double* dydt) {
      for (int64_t k = 0; k < count; ++k) decay_chain(t[k], y + 2 * k, p + 2 * k, dydt + 2 * k);
      return 0;
    };
    if (way == 1) ridc_set_cores(handle, 16);
    if (way == 2) set_batch(handle, batch);
    ridc_set_global_error(handle, 1);
    ridc_set_tol(handle, 1e-4, 1e-6);
    State error = handle.at(3);
    for (int i = 0; i < 4; ++i) error[i] -= exact_of_decay_chain(2, 0.3, 3)[i];
    State estimate(4);
    handle.require(ridc_get_sensitivity_errors(handle, estimate.data()));
    EXPECT_THAT(estimate, near(error, 0.5 * max_difference(error, State(4)) + 1e-10));
    if (way == 0) first = handle.dydp;
    EXPECT_EQ(handle.dydp, first);
  }
}

TEST(SensitivityErrors, DoNotChaseTheRoundOffOfDifferences) {
  for (const int method : {RIDC_ADAMS, RIDC_DOP853, RIDC_RADAU}) {
    std::array<int64_t, 2> calls{};
    for (const int estimates : {0, 1}) {
      Sensitive handle(decay_chain, {1, 0}, {2, 0.3});
      ridc_set_method(handle, method, method, 0);
      ridc_set_tol(handle, 1e-8, 1e-11);
      ridc_set_global_error(handle, estimates);
      handle.at(30);
      calls[estimates] = handle.count(RIDC_RHS_CALLS);
    }
    EXPECT_LT(calls[1], 20 * calls[0]) << method;
  }
}

TEST_P(MainSensitivities, NeedNoScalingOfParametersThatAreZeroOrFarApart) {
  for (const double unit : {1e-12, 1.0, 1e12}) {
    Sensitive handle(
        [unit](double, const double* y, const double* p, double* dydt) {
          *dydt = -(p[0] / unit + std::sin(p[1] / unit) + p[2] * unit) * *y;
        },
        {1}, {unit, 0, 0.5 / unit});
    configure(handle);
    const State dydp = handle.at(2);
    EXPECT_THAT((State{dydp[0] * unit, dydp[1] * unit, dydp[2] / unit}),
                near(State(3, -2 * std::exp(-3)), 1e-5))
        << unit;
  }
}

TEST_P(MainSensitivities, FollowABallThroughBouncesWhoseTimesMove) {
  // Dropped from 1 under gravity p0, it leaves the floor with the share p1 of its speed.
  Sensitive handle([](double, const double* y, const double* p,
                      double* dydt) { dydt[0] = y[1], dydt[1] = -p[0]; },
                   {1, 0}, {2, 0.8});
  configure(handle);
  auto g = [](double, const double* y, double* value) { return *value = y[0], 0; };
  auto bounce = [](int, double, double* y) { return y[1] *= -ridc_current_parameters()[1], 0; };
  const int falling = -1;
  set_events(handle, 1, g, &falling);
  set_action(handle, bounce);
  ridc_set_tol(handle, 1e-8, 1e-10);
  const auto height = [](double gravity, double share) {
    const double fall = std::sqrt(2 / gravity);
    const double since = 3 - fall * (1 + 2 * share);
    return since * gravity * (share * share * fall - since / 2);
  };
  const State dydp = handle.at(3);
  EXPECT_NEAR(dydp[0], (height(2 + 1e-6, 0.8) - height(2 - 1e-6, 0.8)) / 2e-6, 1e-5);
  EXPECT_NEAR(dydp[2], (height(2, 0.8 + 1e-6) - height(2, 0.8 - 1e-6)) / 2e-6, 1e-5);
}

TEST_P(MainSensitivities, FollowAFlagThatAnActionSets) {
  bool is_on = true;
  Sensitive handle([&](double, const double* y, const double* p,
                       double* dydt) { *dydt = (is_on ? p[0] : 0) - *y; },
                   {0}, {2, 1});
  configure(handle);
  int calls = 0;
  auto g = [](double, const double* y, double* value) {
    return *value = *y - ridc_current_parameters()[1], 0;
  };
  auto turn_off = [&](int, double, double*) { return ++calls, is_on = false, 0; };
  const int rising = 1;
  set_events(handle, 1, g, &rising);
  set_action(handle, turn_off);
  // y = p1 p0 / (p0 - p1) exp(-t)
  EXPECT_THAT(handle.at(2), near({-std::exp(-2), 4 * std::exp(-2)}, 2e-5));
  EXPECT_EQ(calls, 1);
}

TEST_P(MainSensitivities, FollowASwitchOfFAtAStateWithOrWithoutAnEvent) {
  for (const double rtol : {1e-3, 1e-6, 1e-9}) {
    for (const bool is_declared : {false, true}) {
      Sensitive handle([](double, const double* y, const double* p,
                          double* dydt) { *dydt = (*y < p[1] ? p[0] : 5) - *y; },
                       {0}, {2, 1});
      configure(handle);
      ridc_set_tol(handle, rtol, rtol);
      auto g = [](double, const double* y, double* value) {
        return *value = *y - ridc_current_parameters()[1], 0;
      };
      if (is_declared) set_events(handle, 1, g);
      // y = 5 - (5 - p1) p0 / (p0 - p1) exp(-t)
      EXPECT_THAT(handle.at(2), near({4 * std::exp(-2), -6 * std::exp(-2)}, 100 * rtol)) << rtol;
      EXPECT_EQ(event_times(handle).size(), is_declared ? 1U : 0U);
    }
  }
}

TEST_P(MainSensitivities, FollowAnInfusionWhoseEndIsAParameter) {
  for (const int way : {0, 1, 2}) {
    Sensitive handle([](double t, const double* y, const double* p,
                        double* dydt) { *dydt = (t < p[0] ? 1 : 0) + (t < 1.5 ? 0 : 1) - *y; },
                     {0}, {1});
    configure(handle);
    if (way == 1) ridc_set_break_points(handle, 2, State{1, 1.5}.data());
    if (way == 2)
      ridc_set_impulses(handle, 1, State{1}.data(), std::array<int64_t, 1>{0}.data(),
                        State{3}.data());
    EXPECT_THAT(handle.at(2), near({std::exp(-1)}, 2e-5)) << way;
  }
}

TEST_P(MainSensitivities, GoOnFromACheckpointWithTheSameBitsAndAsMembers) {
  Sensitive handle(decay_chain, {1, 0}, {2, 0.3});
  Sensitive other(decay_chain, {1, 0}, {2, 0.3});
  for (Sensitive* each : {&handle, &other}) configure(*each);
  handle.solve(1);
  other.require(other.load(handle.save()));
  EXPECT_EQ(other.at(3), handle.at(3));
  EXPECT_THAT(handle.dydp, near(exact_of_decay_chain(2, 0.3, 3), 2e-5));

  ridc_reinit(handle, 0, State{1, 0}.data());
  std::array<State, 2> found = {State(4), State(4)};
  const auto read = [](int64_t m, ridc_solver* own, void* user) {
    return ridc_get_output_sensitivities(own, 0, static_cast<State*>(user)[m].data(), nullptr);
  };
  ridc_set_member_hooks(handle, nullptr, read, found.data());
  auto batch = [](int64_t count, const double* t, const double* y, const double* p, double* dydt) {
    for (int64_t k = 0; k < count; ++k) decay_chain(t[k], y + 2 * k, p + 2 * k, dydt + 2 * k);
    return 0;
  };
  set_batch(handle, batch);
  State states(4);
  std::array<int, 2> statuses{};
  handle.require(ridc_solve_members(handle, 2, nullptr, State{1, 3, 5, 0.1}.data(), 1,
                                    State{2}.data(), states.data(), statuses.data()));
  EXPECT_THAT(found[0], near(exact_of_decay_chain(1, 3, 2), 2e-5));
  EXPECT_THAT(found[1], near(exact_of_decay_chain(5, 0.1, 2), 2e-5));
}

TEST(Sensitivities, OfRobertsonAreRightWithEveryLinearSolverAndAsADae) {
  const std::array<int64_t, 4> full = {0, 3, 6, 9};
  const std::array<int64_t, 9> rows = {0, 1, 2, 0, 1, 2, 0, 1, 2};
  const auto jacobian = [](double, const double* y, double* values, void*) {
    const double* p = ridc_current_parameters();
    const std::array all = {
        -p[0],           p[0],        0.0,          p[1] * y[2], -p[1] * y[2] - 2 * p[2] * y[1],
        2 * p[2] * y[1], p[1] * y[1], -p[1] * y[1], 0.0};
    return std::ranges::copy(all, values), 0;
  };
  for (const int method : {RIDC_BDF, RIDC_RADAU, RIDC_ROSENBROCK, RIDC_AUTO}) {
    for (int kind = 0; kind < 6; ++kind) {
      SCOPED_TRACE(testing::Message() << "method " << method << ", kind " << kind);
      const Parametric algebraic = [](double t, const double* y, const double* p, double* dydt) {
        robertson_with(t, y, p, dydt);
        dydt[2] = y[0] + y[1] + y[2] - 1;
      };
      Sensitive handle(kind == 5 ? algebraic : robertson_with, {1, 0, 0}, kRobertsonRates);
      ridc_set_method(handle, method, method, 0);
      ridc_set_tol(handle, 1e-6, 1e-11);
      ridc_set_step_limit(handle, 3000);
      if (kind == 1) ridc_set_dense_jacobian(handle, jacobian, nullptr);
      if (kind == 2) ridc_set_banded_jacobian(handle, 1, 2, nullptr, nullptr);
      if (kind == 3) ridc_set_sparse_jacobian(handle, full.data(), rows.data(), nullptr, nullptr);
      if (kind == 4) ridc_set_krylov_solver(handle, nullptr, nullptr, nullptr);
      if (kind == 5)
        ridc_set_mass_matrix(handle, std::array<int64_t, 4>{0, 1, 2, 2}.data(), rows.data(),
                             State{1, 1}.data());
      expect_robertson(handle.at(40), 1e-4);
      EXPECT_LT(handle.count(RIDC_FACTORIZATIONS), 3 * handle.count(RIDC_ACCEPTED_STEPS));
    }
  }
}

TEST_P(MainSensitivities, GetThreeDigitsFromAnFInSinglePrecision) {
  for (const bool rounds_state : {false, true}) {
    Sensitive handle(
        [=](double t, const double* y, const double* p, double* dydt) {
          const auto rounded = [](double x) -> double { return static_cast<float>(x); };
          const State state =
              rounds_state ? State{rounded(y[0]), rounded(y[1])} : State{y[0], y[1]};
          decay_chain(t, state.data(), State{rounded(p[0]), rounded(p[1])}.data(), dydt);
        },
        {1, 0}, {2.1, 0.3});
    configure(handle);
    ridc_set_tol(handle, 1e-5, 1e-7);
    ridc_set_step_limit(handle, 500);
    EXPECT_THAT(handle.at(2), near(exact_of_decay_chain(2.1, 0.3, 2), 1e-3)) << rounds_state;
  }
}

TEST(Sensitivities, GoOnFromAStoredCheckpoint) {
  Sensitive handle(decay_chain, {1, 0}, {2, 0.3});
  std::ifstream file(RIDC_STORED "/checkpoint_1_sensitivities", std::ios::binary);
  handle.require(handle.load({std::istreambuf_iterator(file), {}}));
  EXPECT_EQ(handle.t, 1);
  EXPECT_THAT(handle.at(3), near(exact_of_decay_chain(2, 0.3, 3), 2e-5));
}

TEST(Sensitivities, FollowASteepSwitchThatIsSmooth) {
  for (const double width : {1e-3, 1e-6}) {
    Sensitive handle([width](double t, const double*, const double* p,
                             double* dydt) { *dydt = std::tanh((t - *p) / width); },
                     {0}, {1});
    ridc_set_tol(handle, 1e-9, 1e-9);
    EXPECT_THAT(handle.at(3), near({-2}, 1e-3)) << width;
  }
}

TEST(Sensitivities, WorkWithAUsersSolverAndALearntPattern) {
  constexpr int kSize = 100;
  for (const bool is_users : {false, true}) {
    Sensitive handle(
        [](double, const double* y, const double* p, double* dydt) {
          for (int i = 0; i < kSize; ++i) dydt[i] = -p[0] * (1 + 100 * i) * y[i] + p[1];
        },
        State(kSize), {1, 2});
    ridc_set_method(handle, RIDC_BDF, RIDC_BDF, 0);
    const auto solve = [](double, const double*, double gamma, const double* b, double* x, void*) {
      for (int i = 0; i < kSize; ++i) x[i] = b[i] / (1 + gamma * (1 + 100 * i));
      return 0;
    };
    if (is_users) ridc_set_linear_solver(handle, nullptr, solve, nullptr);
    const State dydp = handle.at(1);
    EXPECT_NEAR(dydp[kSize], 1 - std::exp(-1), 1e-5);
    EXPECT_NEAR(dydp[kSize - 1], -2.0 / 9901, 1e-8);
    EXPECT_LT(handle.count(RIDC_DIFFERENCE_CALLS), kSize);
  }
}

TEST(Sensitivities, AreByChosenParametersAndTheStartWithTheUsersOwnSlopes) {
  for (const bool is_exact : {false, true}) {
    Sensitive handle(decay_chain, {1, 0}, {2, 0.3});
    ridc_set_sensitivity_columns(handle, 2, std::array<int64_t, 2>{-1, 1}.data());
    ridc_set_sensitivities(handle, 1, State{0, 1, 0, 0}.data());
    const auto jvp = [](double t, const double* y, const double* v, int64_t parameter,
                        double* product, void*) {
      decay_chain(t, v, ridc_current_parameters(), product);
      product[1] -= parameter == 1 ? y[1] : 0;
      return 0;
    };
    if (is_exact) ridc_set_jvp(handle, jvp, nullptr);
    const double rtol = is_exact ? 1e-13 : 1e-8;
    ridc_set_tol(handle, rtol, rtol);
    for (int run = 0; run < 2; ++run) {
      EXPECT_THAT(handle.at(2),
                  near({0, std::exp(-0.6), 0, exact_of_decay_chain(2, 0.3, 2)[3]}, 100 * rtol));
      ridc_reinit(handle, 0, State{1, 0}.data());
    }
  }
}

TEST(Sensitivities, AreByAStartOfZeroThoughAtolIsTiny) {
  Sensitive handle(decay_chain, {1, 0}, {2, 0.3});
  ridc_set_sensitivity_columns(handle, 2, std::array<int64_t, 2>{-1, -1}.data());
  ridc_set_sensitivities(handle, 1, State{0, 1, 0, 0}.data());
  ridc_set_tol(handle, 1e-6, 1e-30);
  EXPECT_THAT(handle.at(2), near({0, std::exp(-0.6), 0, 0}, 1e-5));
}

TEST(Sensitivities, AreFlaggedWithAWrongJvp) {
  Sensitive handle(decay_chain, {1, 0}, {2, 0.3});
  const auto lacks_terms = [](double t, const double*, const double* v, int64_t, double* product,
                              void*) {
    return decay_chain(t, v, ridc_current_parameters(), product), 0;
  };
  ridc_set_jvp(handle, lacks_terms, nullptr);
  handle.solve(1);
  EXPECT_TRUE(fails(ridc_get_sensitivities(handle, handle.dydp.data()), RIDC_ERR_UNTRUSTED, handle,
                    {"jvp disagrees"}));
}

TEST(Sensitivities, AreTakenToOneSideAtTheEdgeOfTheDomain) {
  Sensitive handle([](double, const double* y, const double* p,
                      double* dydt) { *dydt = p[0] < 0 ? kNaN : -std::exp(p[0]) * *y; },
                   {1}, {0});
  EXPECT_THAT(handle.at(1), near({-std::exp(-1)}, 2e-6));
}

TEST(Sensitivities, GiveCallsThatOverlapDifferentLevels) {
  std::array<std::atomic<bool>, RIDC_MAX_LEVELS + 1 + 20> in_use{};
  std::atomic<int> clashes = 0;
  Sensitive handle(
      [&](double, const double* y, const double* p, double* dydt) {
        clashes += in_use.at(ridc_current_level()).exchange(true) ? 1 : 0;
        *dydt = -std::accumulate(p, p + 15, 0.0) * *y;
        std::this_thread::yield();
        in_use[ridc_current_level()] = false;
      },
      {1}, State(15, 0.1));
  ridc_set_cores(handle, 20);
  ridc_set_global_error(handle, 1);
  EXPECT_THAT(handle.at(1), near(State(15, -std::exp(-1.5)), 2e-5));
  EXPECT_EQ(clashes, 0);
}

TEST(Sensitivities, AreFlaggedWhereTheyCannotFollow) {
  Sensitive sliding(
      [](double, const double* y, const double* p, double* dydt) { *dydt = *y < p[0] ? 1 : -1; },
      {0}, {1});
  ridc_set_tol(sliding, 1e-3, 1e-3);
  sliding.at(0.5);
  sliding.solve(1.1);
  EXPECT_TRUE(fails(ridc_get_sensitivities(sliding, sliding.dydp.data()), RIDC_ERR_UNTRUSTED,
                    sliding, {"slides"}));

  double rate = 1;
  Sensitive both([&](double, const double*, const double* p, double* dydt) { *dydt = rate * p[0]; },
                 {0}, {1});
  auto g = [](double, const double* y, double* value) { return *value = *y - 1, 0; };
  auto halve = [](int, double, double* y) { return *y /= 2, 0; };
  auto action = [&](int which, double t, double* y) { return rate = 0.1, halve(which, t, y); };
  set_events(both, 1, g);
  set_action(both, action);
  both.solve(2);
  EXPECT_TRUE(fails(ridc_get_sensitivities(both, both.dydp.data()), RIDC_ERR_UNTRUSTED, both,
                    {"ridc_set_pure_action"}));
  rate = 1;
  ridc_reinit(both, 0, State{0}.data());
  set_action(both, halve, ridc_set_pure_action);
  EXPECT_THAT(both.at(2), near({0.2}, 1e-6));
}

TEST(Sensitivities, AreRefusedByNameIfTheirSettingsDoNotFit) {
  Sensitive handle(decay_chain, {1, 0}, {2, 0.3});
  ridc_set_sensitivity_columns(handle, 1, std::array<int64_t, 1>{2}.data());
  EXPECT_TRUE(fails(handle.step_until(1), RIDC_ERR_SETTINGS, handle, {"parameter 2"}));
  ridc_set_sensitivity_columns(handle, 0, nullptr);
  EXPECT_TRUE(fails(ridc_set_sensitivities(handle, 1, State(4, kNaN).data()), RIDC_ERR_ARGUMENT,
                    handle, {"start[0]"}));
  EXPECT_THAT(handle.at(1), near(exact_of_decay_chain(2, 0.3, 1), 1e-5));
  ridc_set_sensitivities(handle, 0, nullptr);
  EXPECT_TRUE(fails(ridc_get_sensitivities(handle, handle.dydp.data()), RIDC_ERR_SETTINGS, handle,
                    {"is off"}));
  EXPECT_NEAR(handle.solve(2)[0], std::exp(-4), 1e-6);
}

}  // namespace support
