// ridc_set_cores: the window in all its shapes.
#include <atomic>
#include <thread>

#include "core/allocations.hpp"
#include "core/checks.hpp"

namespace support {

class Cores : public testing::TestWithParam<int> {
 protected:
  static void configure(Handle& handle, double tolerance, int threads = 1) {
    if (GetParam() > 0) handle.require(ridc_set_cores(handle, GetParam()));
    ridc_set_threads(handle, threads);
    ridc_set_tol(handle, tolerance, tolerance);
  }
  static std::vector<Problem> both_kinds() { return {kepler(0.6), lorenz(4)}; }
};
INSTANTIATE_TEST_SUITE_P(, Cores, testing::Values(0, 1, 2, 3, 4, 6, 8, 12));

TEST_P(Cores, OutputsEventsAndTheGlobalErrorAreRight) {
  for (const double direction : {1, -1}) {
    for (const Problem& problem : {oscillator(), auzinger()}) {
      if (direction < 0 && problem.name == "Auzinger") continue;  // it is unstable backwards
      const double sense = problem.name == "Auzinger" ? -1 : 1;
      Handle handle(problem);
      configure(handle, 1e-9);
      ridc_set_global_error(handle, 1);
      ridc_set_stop_time(handle, 30 * direction);
      auto g = [](double, const double* y, double* value) { return *value = y[0], 0; };
      set_events(handle, 1, g);
      std::vector<double> roots;
      for (int i = 1; i <= 100; ++i) {
        const double t = 0.3 * i * direction;
        ASSERT_LT(max_difference(handle.solve(t), circle(sense * t)), 5e-8) << problem.name << t;
        for (const double root : event_times(handle)) roots.push_back(root);
      }
      ASSERT_EQ(roots.size(), 10);
      for (int i = 0; i < 10; ++i) EXPECT_NEAR(roots[i], direction * (i + 0.5) * M_PI, 5e-8);
      State estimate(2);
      if (problem.name == "Auzinger") continue;
      ASSERT_EQ(ridc_get_global_error(handle, estimate.data()), RIDC_OK) << handle.message();
      EXPECT_NEAR(std::log2(max_norm(estimate) / max_difference(handle.y, circle(handle.t))), 0, 1);
    }
  }
}

TEST_P(Cores, NoBitDependsOnThreadsOrOnACancel) {
  for (const Problem& problem : both_kinds()) {
    const auto run = [&](int threads, bool cancels) {
      Handle handle(problem);
      configure(handle, 1e-8, threads);
      int steps = 0;
      auto progress = [&](double, const double*) { return cancels && ++steps % 7 == 0 ? 1 : 0; };
      set_progress(handle, progress);
      while (handle.step_until(problem.t_end) == RIDC_CANCELLED)
        ridc_set_threads(handle, 1 + steps % 3);
      return std::pair{handle.y, handle.count(RIDC_RHS_CALLS)};
    };
    const auto serial = run(1, false);
    EXPECT_LT(max_difference(serial.first, reference(problem)), 1e-5);
    for (const int threads : {2, 12}) EXPECT_EQ(run(threads, false), serial);
    EXPECT_EQ(run(2, true), serial);
  }
}

TEST_P(Cores, CallsThatOverlapHaveDifferentLevels) {
  for (const Problem& problem : both_kinds()) {
    std::array<std::atomic<int>, RIDC_MAX_LEVELS + 1> inside{};
    std::atomic<int> clashes = 0;
    int levels = 0;
    Handle handle(
        [&](double t, const double* y, double* dydt) {
          const int level = ridc_current_level();
          clashes += level < 0 || level > levels || inside.at(level)++ > 0 ? 1 : 0;
          std::this_thread::yield();
          problem.f(t, y, dydt);
          --inside.at(level);
          return 0;
        },
        problem.y0);
    configure(handle, 1e-7, 4);
    ridc_set_global_error(handle, 1);
    ridc_get_levels(handle, &levels);
    EXPECT_EQ(levels, std::max(GetParam(), 2));
    handle.solve(problem.t_end);
    EXPECT_EQ(clashes, 0);
  }
}

TEST_P(Cores, NothingIsAllocatedOnLongVectors) {
  // With secants, and too long for them.
  for (const int pairs : {40, 8200}) {
    for (const double factor : {1.0, 1.5}) {
      Handle handle(
          [=](double t, const double* y, double* dydt) {
            for (int i = 0; i < pairs; ++i) {
              dydt[i] = factor * y[pairs + i];
              dydt[pairs + i] = (t > 9 ? 1 : 0) - y[i];
            }
            return 0;
          },
          State(2UL * pairs, 1));
      configure(handle, 1e-11);
      ridc_set_stop_time(handle, 12);
      handle.solve(1e-9);
      const auto before = allocations::count();
      for (const double t : {3.0, 6.0, 12.0}) handle.solve(t);
      EXPECT_EQ(allocations::count(), before) << pairs << " " << factor;
    }
  }
}

TEST_P(Cores, KeepTheLargestStepAndTheStopTime) {
  for (const Problem& problem : both_kinds()) {
    double latest = 0;
    Handle handle(
        [&](double t, const double* y, double* dydt) {
          latest = std::max(latest, t);
          return problem.f(t, y, dydt), 0;
        },
        problem.y0);
    configure(handle, 1e-4);
    ridc_set_max_step(handle, 0.02);
    double last = 0;
    double longest = 0;
    auto progress = [&](double t, const double*) {
      longest = std::max(longest, t - std::exchange(last, t));
      return 0;
    };
    set_progress(handle, progress);
    handle.solve(3);
    EXPECT_EQ(latest, 3);
    EXPECT_NEAR(longest, 0.02, 1e-9);
  }
}

TEST_P(Cores, AFailureOfFOnAnyLevelIsReportedAndTheRunGoesOn) {
  for (int level = 0; level < std::max(GetParam(), 1); level += 2) {
    bool fails_now = true;
    Handle handle(kepler(0.3));
    handle.f = [&, f = handle.f](double t, const double* y, double* dydt) {
      return fails_now && t > 10 && ridc_current_level() <= level ? -7 : f(t, y, dydt);
    };
    configure(handle, 1e-9);
    EXPECT_TRUE(fails(handle.step_until(20), RIDC_ERR_CALLBACK, handle, {"-7"}));
    EXPECT_NEAR(handle.t, 9, 1.1);
    fails_now = false;
    EXPECT_LT(max_difference(handle.solve(20), reference(kepler(0.3))), 1e-6);
  }
}

// Against the pair, which has no smaller an error at the tolerance that it is given here.
TEST(CoresGain, MoreCoresTakeFewerRounds) {
  for (const auto& [problem, least] :
       {std::pair{kepler(0.5), State{1.2, 2, 2.5}}, {lorenz(10), State{1.2, 1.8, 2.2}}}) {
    const auto run = [&, &own = problem](int cores, double tolerance) {
      Handle handle(own);
      cores > 0 ? ridc_set_cores(handle, cores) : ridc_set_copy_detection(handle, 0);
      ridc_set_threads(handle, 1);
      ridc_set_tol(handle, tolerance, tolerance);
      const double error = max_difference(handle.solve(own.t_end), reference(own));
      // The error falls as about the twelfth power of the rounds.
      return static_cast<double>(handle.count(RIDC_RHS_CALLS, 0)) * std::pow(error, 1.0 / 12);
    };
    for (int i = 0; i < 3; ++i) {
      double gain = 1;
      constexpr int kTolerances = 16;  // since one run's error scatters
      for (int k = 0; k < kTolerances; ++k) {
        const double tolerance = 1e-8 * std::pow(0.03, k / (kTolerances - 1.0));
        gain *= std::pow(run(0, tolerance) / run(2 << i, tolerance), 1.0 / kTolerances);
      }
      EXPECT_GT(gain, least[i]) << problem.name << " on " << (2 << i);
    }
  }
}

TEST(CoresSetting, IsCheckedAndLeavesOtherMethodsAsTheyAre) {
  Handle handle(kepler(0.5));
  EXPECT_TRUE(fails(ridc_set_cores(handle, 0), RIDC_ERR_ARGUMENT, handle, {"cores"}));
  int levels = 0;
  ASSERT_EQ(ridc_set_cores(handle, 64), RIDC_OK);
  ridc_get_levels(handle, &levels);
  EXPECT_EQ(levels, RIDC_MAX_LEVELS);
  for (const Method& method : all_methods()) {
    if (method.cores > 0 || method.name == std::string("Default") || method.predictor == RIDC_AUTO)
      continue;
    const auto run = [&](bool sets_cores) {
      Handle own(kepler(0.5));
      method.apply(own);
      ridc_set_tol(own, 1e-3, 1e-3);
      if (sets_cores) ridc_set_cores(own, 3);
      return own.solve(2);
    };
    EXPECT_EQ(run(true), run(false)) << method;
  }
}

// Stability holds the steps here, and near its limit the sweeps do not converge.
TEST(StabilityLimit, EveryOutputIsAccurateOnAnyCores) {
  State times;
  for (int i = 1; i <= 1000; ++i) times.push_back(i / 100.0);
  for (const int cores : {1, 2, 3, 4, 6, 8}) {
    for (const double rate : {30.0, 100.0}) {
      Handle handle(scalar([rate](double t, double y) {
                      return std::cos(t) - rate * (y - 1.5 - std::sin(t));
                    }),
                    {1.5});
      ridc_set_cores(handle, cores);
      ridc_set_threads(handle, 1);
      State states(times.size());
      handle.require(ridc_step_outputs(handle, std::ssize(times), times.data(), states.data(),
                                       nullptr, nullptr));
      double worst = 0;
      for (std::size_t i = 0; i < times.size(); ++i)
        worst = std::max(worst, std::abs(states[i] / (1.5 + std::sin(times[i])) - 1));
      EXPECT_LT(worst, 10 * 1e-6) << cores << " cores, rate " << rate;
    }
  }
}

}  // namespace support
