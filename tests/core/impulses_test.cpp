#include "core/checks.hpp"

namespace support {
namespace {

// A drug passes from the gut to the blood, and is cleared from there.
struct Dosing {
  Rhs f() const {
    return [*this](double, const double* y, double* dydt) {
      dydt[0] = -absorption * y[0];
      dydt[1] = absorption * y[0] - clearance * y[1];
      return 0;
    };
  }
  void give(ridc_solver* s) const {
    const std::vector<int64_t> components(times.size(), 0);
    const State amounts(times.size(), 10);
    ridc_set_impulses(s, std::ssize(times), times.data(), components.data(), amounts.data());
  }
  State exact(double t) const {
    State y = {0, 0};
    for (const double dose : times) {
      if (dose >= t) continue;
      const double left = std::exp(-absorption * (t - dose));
      y[0] += 10 * left;
      y[1] +=
          10 * absorption / (absorption - clearance) * (std::exp(-clearance * (t - dose)) - left);
    }
    return y;
  }

  State times = {4, 0, 1, 2.5, 2.5, 6};
  double absorption = 2;
  double clearance = 0.3;
};

}  // namespace

FOR_EVERY_METHOD(Impulses);

TEST_P(Impulses, ComeAsTheRunLeavesTheirTimesHoweverItIsCalled) {
  const Dosing dosing;
  const State times = {0, 0.5, 1, 1, std::nextafter(1, 2), 2.5, 3, 4, 6, 8};
  for (const int style : {0, 1, 2}) {
    Handle handle(dosing.f(), {0, 0});
    configure(handle);
    dosing.give(handle);
    ridc_set_keep_solution(handle, 1);
    if (style == 2) ridc_set_stop_time(handle, 8);
    State states(2 * times.size());
    if (style == 0)
      handle.require(ridc_step_outputs(handle, std::ssize(times), times.data(), states.data(),
                                       nullptr, nullptr));
    for (std::size_t k = 0; style > 0 && k < times.size(); ++k)
      std::ranges::copy(handle.solve(times[k]), &states[2 * k]);
    int64_t size = 0;
    ridc_get_record_size(handle, &size);
    State record(size);
    State kept(2);
    for (std::size_t k = 0; k < times.size(); ++k) {
      EXPECT_LT(max_difference({states[2 * k], states[2 * k + 1]}, dosing.exact(times[k])), 3e-4)
          << times[k];
      handle.require(ridc_interpolate(handle, times[k], kept.data()));
      EXPECT_LT(max_difference(kept, dosing.exact(times[k])), 3e-4) << times[k];
    }
    handle.require(ridc_take_record(handle, size, record.data()));
    for (const double t : times) {
      ASSERT_EQ(ridc_evaluate_record(size, record.data(), 2, 1, &t, kept.data()), RIDC_OK);
      EXPECT_LT(max_difference(kept, dosing.exact(t)), 3e-4) << t;
    }
  }
}

TEST_P(Impulses, KeepTheCountersAndTheGlobalError) {
  const Dosing dosing;
  Handle handle(dosing.f(), {0, 0});
  configure(handle);
  dosing.give(handle);
  int64_t calls = 0;
  ridc_set_threads(handle, 1);
  handle.f = [&](double t, const double* y, double* dydt) {
    return ++calls, dosing.f()(t, y, dydt);
  };
  ridc_set_global_error(handle, 1);
  ridc_set_tol(handle, 1e-4, 1e-6);
  const double error = handle.solve(8)[1] - dosing.exact(8)[1];
  State estimate(2);
  if (ridc_get_global_error(handle, estimate.data()) == RIDC_OK) {
    EXPECT_NEAR(estimate[1], error, 0.5 * std::abs(error) + 1e-9);
  } else {
    EXPECT_LT(std::abs(error), 1e-6) << handle.message();
  }
  EXPECT_EQ(handle.count(RIDC_RHS_CALLS), calls);
}

TEST_P(Impulses, FireTheEventsThatTheyPushPastZero) {
  const Dosing dosing;
  Handle handle(dosing.f(), {0, 0});
  configure(handle);
  dosing.give(handle);
  auto g = [](double, const double* y, double* value) { return *value = y[0] - 15, 0; };
  set_events(handle, 1, g, std::array{1}.data(), std::array{1}.data());
  ASSERT_EQ(handle.step_until(8), RIDC_EVENT);
  EXPECT_EQ(handle.t, 2.5);
  EXPECT_NEAR(handle.y[0], dosing.exact(2.5)[0] + 20, 1e-4);
  ridc_reinit(handle, handle.t, handle.y.data());
  EXPECT_LT(max_difference(handle.solve(8), dosing.exact(8)), 3e-4);
}

TEST(Impulse, IsAddedInEitherDirectionOfTime) {
  Handle handle(scalar([](double, double) { return 1; }), {0});
  ridc_set_impulses(handle, 3, State{-1, 1, 0}.data(), std::array<int64_t, 3>{}.data(),
                    State{5, 100, 2}.data());
  ridc_set_keep_solution(handle, 1);
  EXPECT_NEAR(handle.solve(-2)[0], 5, 1e-12);
  double y = 1;
  ridc_interpolate(handle, 0, &y);
  EXPECT_EQ(y, 0);
}

TEST(Impulse, MayBeSetAtTheTimeReachedAndIsGivenOnce) {
  Handle handle(scalar([](double, double) { return 0; }), {0});
  ridc_set_stop_time(handle, 10);
  const int64_t component = 0;
  for (const double t : {1.0, 2.0, 3.0}) {
    handle.solve(t);
    for (int repeat = 0; repeat < 2; ++repeat) ridc_set_impulses(handle, 1, &t, &component, &t);
  }
  EXPECT_EQ(handle.solve(10)[0], 6);
}

TEST(Impulse, ReusesTheJacobian) {
  Dosing dosing{.times = {}};
  for (int k = 0; k < 40; ++k) dosing.times.push_back(0.1 * k);
  for (const auto& [method, cores] : {std::pair{RIDC_BDF, 1}, {RIDC_BDF, 2}, {RIDC_RADAU, 1}}) {
    // The further components make a Jacobian dear enough to keep.
    Handle handle(
        [&](double t, const double* y, double* dydt) {
          for (int i = 2; i < 50; ++i) dydt[i] = -1e4 * y[i];
          return dosing.f()(t, y, dydt);
        },
        State(50));
    ridc_set_method(handle, method, method, 0);
    ridc_set_cores(handle, cores);
    dosing.give(handle);
    EXPECT_NEAR(handle.solve(4)[1], dosing.exact(4)[1], 1e-2);
    EXPECT_LT(handle.count(RIDC_JACOBIANS), 5) << method;
  }
}

TEST(Impulse, MovesAlgebraicComponentsAndFiresTheirEvents) {
  for (const int method : {RIDC_BDF, RIDC_RADAU, RIDC_ROSENBROCK}) {
    Handle handle(
        [](double, const double* y, double* f) { return f[0] = -y[0], f[1] = y[1] - 2 * y[0], 0; },
        {1, 7});
    ridc_set_method(handle, method, method, 0);
    ridc_set_mass_matrix(handle, std::array<int64_t, 3>{0, 1, 1}.data(),
                         std::array<int64_t, 1>{}.data(), State{1}.data());
    ridc_set_impulses(handle, 2, State{0, 1}.data(), std::array<int64_t, 2>{}.data(),
                      State{1, 3}.data());
    auto g = [](double, const double* y, double* value) { return *value = y[1] - 3, 0; };
    set_events(handle, 1, g, std::array{1}.data());
    EXPECT_NEAR(handle.solve(2)[1], 4 * std::exp(-2) + 6 * std::exp(-1), 1e-5);
    EXPECT_THAT(event_times(handle), testing::ElementsAre(0, 1));
  }
}

TEST(Impulse, ReachesAGlobalTolerance) {
  const Dosing dosing;
  Handle handle(dosing.f(), {0, 0});
  dosing.give(handle);
  handle.require(ridc_solve_to_tolerance(handle, 8, 1e-9, 1e-9, nullptr, handle.y.data(), nullptr));
  EXPECT_LT(max_difference(handle.y, dosing.exact(8)), 2e-8);
}

TEST(Impulse, IsRefusedByName) {
  Handle handle(decay());
  const auto set = [&](double t, int64_t component, double amount) {
    return ridc_set_impulses(handle, 1, &t, &component, &amount);
  };
  EXPECT_TRUE(fails(set(kNaN, 0, 1), RIDC_ERR_ARGUMENT, handle, {"times"}));
  EXPECT_TRUE(fails(set(1, 1, 1), RIDC_ERR_ARGUMENT, handle, {"components[0]"}));
  EXPECT_TRUE(fails(set(1, 0, kInf), RIDC_ERR_ARGUMENT, handle, {"amounts"}));
  set(1, 0, -2);
  ridc_set_nonnegative(handle, std::array{1}.data());
  EXPECT_TRUE(fails(handle.step_until(2), RIDC_ERR_NEGATIVE, handle, {"an impulse"}));
  EXPECT_NEAR(handle.y[0], std::exp(-1), 1e-6);
  set(1, 0, 2);
  EXPECT_NEAR(handle.solve(2)[0], std::exp(-2) + 2 * std::exp(-1), 1e-5);
}

}  // namespace support
