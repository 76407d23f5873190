#include <map>

#include "core/checks.hpp"

namespace support {

FOR_METHODS(Accuracy, all_methods());

TEST(Defaults, ThreeCallsGiveAGoodAnswer) {
  EXPECT_NEAR(Handle(decay()).solve(1)[0], std::exp(-1), 1e-6);
  EXPECT_LT(max_difference(Handle(oscillator()).solve(15), circle(15)), 1e-6);
}

TEST_P(Accuracy, TheToleranceIsAboutTheAnswer) {
  for (const double tolerance : {1e-4, 1e-6, 1e-8}) {
    Handle handle(auzinger());
    configure(handle);
    ridc_set_tol(handle, tolerance, tolerance);
    EXPECT_LT(max_difference(handle.solve(5), {std::cos(5), std::sin(5)}), 10 * tolerance);
  }
}

TEST_P(Accuracy, HoldsWhenFDependsOnTimeAlone) {
  Handle handle(scalar([](double t, double) { return std::cos(t); }), {0});
  configure(handle);
  EXPECT_NEAR(handle.solve(20)[0], std::sin(20), 2e-5);
}

TEST_P(Accuracy, RepeatedCallsContinueAtAnySpacing) {
  Handle handle(oscillator());
  configure(handle);
  double t = 0;
  for (int i = 0; i < 60; ++i) {
    t += std::array{1e-13, 0.4, 1e-9, 0.03, 1e-4, 1e-15, 1e-7}[i % 7];
    ASSERT_LT(max_difference(handle.solve(t), circle(t)), 2e-5) << t;
  }
}

TEST_P(Accuracy, ATighterToleranceOnTheTopLevelIsNotIgnored) {
  const auto run = [](double top_tolerance) {
    Handle handle(oscillator());
    configure(handle);
    ridc_set_tol(handle, 1e-3, 1e-3);
    // Radau's other levels only share the work of level 0.
    const int top = method().predictor == RIDC_RADAU ? 0 : method().levels - 1;
    ridc_set_level_tol(handle, top, top_tolerance, top_tolerance);
    handle.solve(3);
    return std::pair(handle.count(RIDC_ACCEPTED_STEPS, top), max_difference(handle.y, circle(3)));
  };
  const auto [loose_steps, loose_error] = run(1e-3);
  const auto [tight_steps, tight_error] =
      run(method().control == RIDC_ERROR_EQUATION ? 1e-8 : 1e-12);
  EXPECT_GT(tight_steps, 1.5 * loose_steps);
  // On a grid of its own, a level is no better than the nodes it interpolates.
  if (method().control == RIDC_SHARED_GRID) {
    EXPECT_LT(tight_error, 1e-8) << loose_error;
  }
}

TEST(Defaults, ManyCallsCostLittleMoreThanOne) {
  Handle once(orbit());
  Handle often(orbit());
  once.solve(17);
  for (int i = 1; i <= 34; ++i) often.solve(i / 2.0);
  EXPECT_LT(often.count(RIDC_RHS_CALLS), 1.25 * once.count(RIDC_RHS_CALLS));
}

TEST(Defaults, SolveDetestAtThreeTolerances) {
  for (const Problem& problem : detest_problems()) {
    const State exact = reference(problem);
    for (const double tolerance : {1e-4, 1e-7, 1e-10}) {
      Handle handle(problem);
      ridc_set_tol(handle, tolerance, tolerance);
      // An orbit's error grows with the square of the time.
      const double growth = problem.name[0] == 'D' ? 100 : 10;
      EXPECT_LT(max_difference(handle.solve(20), exact), growth * tolerance * (1 + max_norm(exact)))
          << problem.name << " at " << tolerance;
    }
  }
}

TEST(Defaults, ReachNearRoundOff) {
  Handle handle(oscillator());
  ridc_set_tol(handle, 1e-15, 1e-15);
  EXPECT_LT(max_difference(handle.solve(15), circle(15)), 5e-14);
  EXPECT_LT(handle.count(RIDC_ACCEPTED_STEPS, 0), 2000);
}

TEST(Defaults, AtolByComponentResolvesASmallComponent) {
  const auto relative_error = [](bool by_component) {
    Handle handle(
        [](double t, const double*, double* f) {
          f[0] = 0;
          f[1] = 1e-12 * std::cos(t);
          return 0;
        },
        {1, 0});
    if (by_component) ridc_set_atol_vector(handle, State{1e-9, 1e-20}.data());
    return std::abs(handle.solve(30)[1] / 1e-12 - std::sin(30));
  };
  EXPECT_LT(relative_error(true), 1e-5);
  EXPECT_GT(relative_error(false), 1e-3);
}

TEST(FixedSteps, ShowTheDesignedOrders) {
  struct Case {
    Method method;
    int max_order;
    int order;
  };
  const std::vector<Case> cases = {{{"Adams 3", RIDC_ADAMS, RIDC_ADAMS, 1}, 3, 3},
                                   {{"Adams pair 2", RIDC_ADAMS, RIDC_ADAMS, 2}, 2, 3},
                                   {{"Adams pair", RIDC_ADAMS, RIDC_ADAMS, 2}, 0, 6},
                                   // The predictor's error sets in abruptly after its start, which
                                   // leaves the corrector two of its four orders.
                                   {{"Adams 2 + 2", RIDC_ADAMS, RIDC_ADAMS, 2, 0, 0}, 2, 4},
                                   {{"Euler + 4", RIDC_EULER, RIDC_ADAMS, 2}, 0, 5},
                                   {{"Heun-Euler", RIDC_HEUN_EULER, RIDC_HEUN_EULER, 3}, 0, 3},
                                   {{"BS", RIDC_BOGACKI_SHAMPINE, RIDC_EULER, 1}, 0, 3},
                                   {{"BS + 2", RIDC_BOGACKI_SHAMPINE, RIDC_EULER, 3}, 0, 5},
                                   {{"BS + 4", RIDC_BOGACKI_SHAMPINE, RIDC_ADAMS, 2}, 0, 7},
                                   {{"Fehlberg", RIDC_FEHLBERG, RIDC_EULER, 1}, 0, 4},
                                   {{"Fehlberg + 1", RIDC_FEHLBERG, RIDC_EULER, 2}, 0, 5}};
  for (const auto& [method, max_order, order] : cases) {
    std::vector<std::pair<double, double>> errors;
    for (const int steps : {100, 140, 200}) {
      Handle handle(oscillator());
      method.apply(handle);
      ridc_set_max_order(handle, max_order);
      ridc_set_fixed_step(handle, 8.0 / steps);
      errors.emplace_back(8.0 / steps, max_difference(handle.solve(8), circle(8)));
      EXPECT_EQ(handle.count(RIDC_ACCEPTED_STEPS, 0), steps);
    }
    EXPECT_NEAR(observed_order(errors), order, 0.5) << method;
  }
}

TEST(Levels, MoreAdamsLevelsAreMoreAccurate) {
  std::map<int, double> digits;
  const std::vector<Problem> problems = standard_problems();
  for (const Problem& problem : problems) {
    const State exact = reference(problem);
    for (const int levels : {1, 2, 3, RIDC_MAX_LEVELS}) {
      Handle handle(problem);
      ridc_set_method(handle, RIDC_ADAMS, RIDC_ADAMS, levels);
      ridc_set_tol(handle, 1e-8, 1e-8);
      digits[levels] -=
          std::log10(max_difference(handle.solve(problem.t_end), exact)) / problems.size();
    }
  }
  EXPECT_GT(digits[2], digits[1]);
  EXPECT_GT(digits[3], digits[2]);
  EXPECT_GT(digits[RIDC_MAX_LEVELS], digits[2]);
}

}  // namespace support
