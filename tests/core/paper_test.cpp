#include "support/paper.hpp"

#include "core/checks.hpp"

namespace support {

TEST(Paper, OrdersOneToSixOnUniformAndRandomGrids) {
  for (const Problem& problem : {auzinger(), lorenz()}) {
    const State exact = reference(problem);
    for (const double omega : {1, 2, 4, 100}) {
      std::array<std::vector<std::pair<double, double>>, 6> errors;
      for (const int steps : {400, 560, 800, 1130, 1600, 2260, 3200}) {
        for (const unsigned seed : {1, 2, 3}) {
          const auto grid = paper::random_grid(steps, problem.t_end, omega, seed);
          const auto by_level = paper::level_errors(problem, exact, 6, grid);
          for (int level = 0; level < 6; ++level) {
            if (by_level[level] > 1e-13) errors[level].emplace_back(1.0 / steps, by_level[level]);
          }
        }
      }
      for (int level = 0; level < 6; ++level) {
        EXPECT_NEAR(observed_order(errors[level]), level + 1, 0.5)
            << problem.name << ", omega " << omega;
      }
    }
  }
}

TEST(Paper, TheErrorFloorOfUniformStepsIsRoundOff) {
  for (const Problem& problem : {auzinger(), lorenz()}) {
    for (const int steps : {8000, 32000}) {
      const auto grid = paper::random_grid(steps, problem.t_end, 1, 0);
      const auto errors = paper::level_errors(problem, reference(problem), 8, grid);
      EXPECT_LE(errors[5], 1e-13) << problem.name;
      EXPECT_LE(errors[7], 1e-13) << problem.name;
    }
  }
}

TEST(Paper, EightLevelsHaveOrderEight) {
  std::vector<std::pair<double, double>> errors;
  for (const int steps : {100, 140, 200}) {
    const auto grid = paper::random_grid(steps, 10, 1.2, 1);
    errors.emplace_back(1.0 / steps, paper::level_errors(oscillator(), circle(10), 8, grid)[7]);
  }
  EXPECT_NEAR(observed_order(errors), 8, 0.5);
}

TEST(Paper, OrbitTables) {
  const Problem problem = orbit();
  for (const auto& [predictor, digits, published, off_trend] : paper::orbit_rows()) {
    Handle handle(problem);
    paper::set_up_orbit(handle, predictor, digits, 100);
    handle.solve(problem.t_end);
    const paper::Figures ours = paper::figures(handle, 3, problem.y0);
    EXPECT_NEAR(ours.accepted, published.accepted, 0.02 * published.accepted);
    EXPECT_TRUE(off_trend || ours.error <= 2 * published.error) << digits << ": " << ours.error;
  }
}

TEST(Paper, AuzingerTables) {
  for (const auto& [control, digits, published] : paper::auzinger_tables()) {
    Handle handle(auzinger());
    paper::set_up_levels(handle, control, digits);
    handle.solve(1);
    const State exact = {std::cos(1), std::sin(1)};
    const paper::Figures predictor = paper::figures(handle, 0, exact);
    EXPECT_NEAR(predictor.error, published[0].error, 0.05 * published[0].error);
    EXPECT_NEAR(predictor.accepted, published[0].accepted, 0.05 * published[0].accepted);
    for (int level = 1; level < std::ssize(digits); ++level) {
      SCOPED_TRACE(testing::PrintToString(digits) + ", level " + std::to_string(level));
      const paper::Figures ours = paper::figures(handle, level, exact);
      EXPECT_LE(ours.error, 2 * published[level].error);
      EXPECT_LE(ours.accepted, 2.5 * published[level].accepted);
    }
  }
}

// The values that Ong's libridc prints for its example problem.
TEST(Paper, MatchesOngsLibridc) {
  const std::vector<std::pair<int, State>> published = {
      {RIDC_EULER, {0.606521722539, 0.367864508325}},
      {RIDC_BACKWARD_EULER, {0.606523928823, 0.367857164648}},
  };
  for (const auto& [method, expected] : published) {
    Handle handle(
        [](double t, const double* y, double* f) {
          f[0] = -t * y[0];
          f[1] = -2 * t * y[1];
          return 0;
        },
        {1, 1});
    ridc_set_method(handle, method, method, 4);
    ridc_set_fixed_step(handle, 0.1);
    EXPECT_LT(max_difference(handle.solve(1), expected), 1e-12);
  }
}

TEST(Paper, EachLevelCanHaveAGridOfItsOwn) {
  std::vector<std::pair<double, double>> errors;
  for (const int steps : {200, 400, 800, 1600}) {
    Handle handle(auzinger());
    ridc_set_method(handle, RIDC_EULER, RIDC_EULER, 4);
    ridc_set_level_fixed_step(handle, 0, 10.0 / steps);
    for (int level = 1; level < 3; ++level) {
      const auto grid = paper::random_grid(steps + 7 * level, 10, 2, level);
      ridc_set_grid(handle, level, std::ssize(grid), grid.data());
    }
    errors.emplace_back(1.0 / steps,
                        max_difference(handle.solve(10), {std::cos(10), std::sin(10)}));
    for (int level = 0; level < 4; ++level) {
      EXPECT_EQ(handle.count(RIDC_ACCEPTED_STEPS, level), steps + 7 * std::min(level, 2));
    }
  }
  EXPECT_NEAR(observed_order(errors), 4, 0.5);
}

TEST(Paper, TheTraceFollowsAlgorithmOne) {
  constexpr double kAlpha = 0.8;
  constexpr double kBeta = 3;
  Handle handle(orbit());
  paper::set_up_orbit(handle, RIDC_EULER, 3, 100);
  ridc_set_controller(handle, 0, kAlpha, kBeta);
  std::array<std::array<int64_t, 2>, 4> seen{};
  double expected = 1e-4;
  bool after_rejection = false;
  auto trace = [&](int level, double t, double h, int accepted, double error, const double*) {
    ++seen.at(level).at(accepted);
    if (level > 0 || t > 16.9) return;
    EXPECT_NEAR(h, expected, 1e-9 * h);
    EXPECT_EQ(accepted == 1, error <= 1);
    expected =
        kAlpha * h * std::clamp(1 / std::sqrt(error), 1 / kBeta, after_rejection ? 1 : kBeta);
    after_rejection = accepted == 0;
  };
  set_trace(handle, trace);
  handle.solve(17.06);
  EXPECT_GT(seen[0][0], 0);
  for (int level = 0; level < 4; ++level) {
    EXPECT_EQ(seen[level][0], handle.count(RIDC_REJECTED_STEPS, level));
    EXPECT_EQ(seen[level][1], handle.count(RIDC_ACCEPTED_STEPS, level));
  }
}

TEST(Paper, AResetHandsTheTopStateToThePredictor) {
  const auto predictor_error = [](int interval) {
    Handle handle(oscillator());
    ridc_set_method(handle, RIDC_HEUN_EULER, RIDC_EULER, 4);
    ridc_set_fixed_step(handle, 0.01);
    ridc_set_reset_interval(handle, interval);
    for (const double t : {0.33, 10.0}) handle.solve(t);
    const State state = handle.level_state(0);
    return std::hypot(state[0], state[1]) - 1;
  };
  // Euler's method multiplies the radius by sqrt(1 + h^2) at each step.
  EXPECT_NEAR(predictor_error(0), std::pow(1.0001, 500) - 1, 1e-7);
  EXPECT_NEAR(predictor_error(300), std::pow(1.0001, 50) - 1, 1e-6);
  EXPECT_NEAR(predictor_error(1), std::pow(1.0001, 0.5) - 1, 1e-6);
}

TEST(Paper, LevelsAreAddedAndDropped) {
  const auto levels_chosen = [](int start, double tolerance) {
    Handle handle(oscillator());
    ridc_set_method(handle, RIDC_EULER, RIDC_EULER, start);
    ridc_set_adaptive_levels(handle, 7);
    ridc_set_fixed_step(handle, 0.01);
    ridc_set_tol(handle, tolerance, tolerance);
    const State before = handle.solve(5);
    const State after = handle.solve(10);
    EXPECT_NEAR(std::hypot(after[0], after[1]), std::hypot(before[0], before[1]), 10 * tolerance);
    int levels = 0;
    ridc_get_levels(handle, &levels);
    return levels;
  };
  EXPECT_LE(levels_chosen(7, 1e-3), 3);
  EXPECT_GE(levels_chosen(2, 1e-9), 5);
  EXPECT_EQ(levels_chosen(2, 1e-15 * 10), 7);
}

TEST(Paper, AdaptiveLevelsWorkWithAdaptiveSteps) {
  for (const Method& method : all_methods()) {
    // These refuse them.
    if (method.reset == 0 || method.predictor == RIDC_DOP853 || method.predictor == RIDC_RADAU ||
        method.predictor == RIDC_AUTO || method.predictor == RIDC_ROSENBROCK)
      continue;
    Handle handle(oscillator());
    method.apply(handle);
    ridc_set_adaptive_levels(handle, 6);
    EXPECT_LT(max_difference(handle.solve(10), circle(10)), 3e-5) << method;
  }
}

}  // namespace support
