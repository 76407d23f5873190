// Algebraic equations at large scales, from poor guesses, and of too high an index.
#include "core/stiff_methods.hpp"
#include "support/hard_stiff_problems.hpp"

namespace support {

FOR_STIFF_METHODS(Algebraic);

TEST_P(Algebraic, AConservationLawMayHaveARoundOffAboveAtol) {
  for (const double people : {1e6, 1e9, 8e9, 1e13}) {
    SCOPED_TRACE(people);
    const auto epidemic = [people](double, const double* y, double* f) {
      f[0] = -0.3 * y[0] * y[1] / people;
      f[1] = -f[0] - 0.1 * y[1];
      f[2] = 0.1 * y[1];
    };
    const Problem problem = {"epidemic", {people - 1, 1, 0}, 100, epidemic};
    Handle handle(
        [&](double t, const double* y, double* f) {
          return epidemic(t, y, f), f[2] = y[0] + y[1] + y[2] - people, 0;
        },
        problem.y0);
    configure(handle, 1e-3, 1e-6);
    set_diagonal_mass(handle, {1, 1, 0});
    auto progress = [](double, const double* y) { return y == nullptr ? 1 : 0; };
    set_progress(handle, progress);
    ASSERT_EQ(handle.step_until(100), RIDC_OK) << handle.message();
    EXPECT_NEAR(handle.y[1] / reference(problem)[1], 1, 0.05);
    EXPECT_LT(handle.count(RIDC_RHS_CALLS), 1000);
  }
}

TEST_P(Algebraic, AnExponentialLawIsMetFromAPoorGuess) {
  for (const bool is_krylov : {false, true}) {
    for (const double guess : {0.0, -10.0, 1e-9, 300.0}) {
      Handle handle([](double, const double* y,
                       double* f) { return f[0] = -y[0], f[1] = std::exp(y[1]) - 100 * y[0], 0; },
                    {1, guess});
      configure(handle, 1e-6, 1e-9);
      set_diagonal_mass(handle, {1, 0});
      if (is_krylov) ridc_set_krylov_solver(handle, nullptr, nullptr, nullptr);
      ASSERT_EQ(handle.step_until(1), RIDC_OK) << is_krylov << " " << guess << handle.message();
      EXPECT_NEAR(handle.y[1], std::log(100) - 1, 1e-5);
    }
  }
}

TEST_P(Algebraic, ADiodeTakesItsVoltageAtTheStartOrAtAJump) {
  for (const bool is_krylov : {false, true}) {
    for (const double switched_on : {-1.0, 1.0}) {
      Handle handle(
          [=](double t, const double* y, double* f) {
            const double source = t > switched_on ? 5 : 0;
            f[0] = y[1] - y[0];
            f[1] = (source - y[1]) / 1000 - 1e-14 * std::expm1(y[1] / 0.025);
            return 0;
          },
          {0, 0});
      configure(handle, 1e-6, 1e-9);
      set_diagonal_mass(handle, {1, 0});
      if (is_krylov) ridc_set_krylov_solver(handle, nullptr, nullptr, nullptr);
      ASSERT_EQ(handle.step_until(2), RIDC_OK) << is_krylov << switched_on << handle.message();
      EXPECT_NEAR(handle.y[1], 0.66985, 1e-5);
      EXPECT_NEAR(handle.y[0], -0.66985 * std::expm1(std::max(switched_on, 0.0) - 2), 1e-5);
    }
  }
}

TEST_P(Algebraic, AJumpFromZeroIsPassedAtAnyAtol) {
  for (const bool is_krylov : {false, true}) {
    for (const double atol : {1e-6, 1e-9, 1e-14, 1e-20}) {
      Handle handle([](double t, const double* y,
                       double* f) { return f[0] = y[1], f[1] = y[1] - (t > 1 ? 1 : 0), 0; },
                    {0, 0});
      configure(handle, 1e-6, atol);
      set_diagonal_mass(handle, {1, 0});
      if (is_krylov) ridc_set_krylov_solver(handle, nullptr, nullptr, nullptr);
      ASSERT_EQ(handle.step_until(3), RIDC_OK) << is_krylov << " " << atol << handle.message();
      EXPECT_LT(max_difference(handle.y, {2, 1}), 1e-5);
    }
  }
}

TEST_P(Algebraic, AJumpOfASlopeJustAfterTheStartIsNotTakenEarly) {
  Handle handle([](double t, const double* y,
                   double* f) { return f[0] = t > 3e-7 ? 1 : 0, f[1] = y[1] - 2, 0; },
                {0, 2});
  configure(handle, 1e-11, 1e-11);
  set_diagonal_mass(handle, {1, 0});
  EXPECT_NEAR(handle.solve(1)[0], 1 - 3e-7, 1e-9);
}

TEST_P(Algebraic, AJumpJustAfterTheStartIsNotTakenEarly) {
  Handle handle([](double t, const double* y,
                   double* f) { return f[0] = y[1], f[1] = y[1] - (t > 1e-9 ? 1 : 0), 0; },
                {0, 0});
  configure(handle, 1e-6, 1e-15);
  set_diagonal_mass(handle, {1, 0});
  ridc_set_stop_time(handle, 1);
  EXPECT_EQ(handle.solve(5e-10)[1], 0);
  EXPECT_NEAR(handle.solve(3e-9)[0], 2e-9, 1e-13);
}

TEST_P(Algebraic, AStartMayBeFasterThanItsTimeCanTell) {
  Handle handle([](double, const double* y,
                   double* f) { return f[0] = -1e12 * (y[1] - 1), f[1] = y[1] - y[0], 0; },
                {2, 0}, 1e4);
  configure(handle, 1e-9, 1e-9);
  set_diagonal_mass(handle, {1, 0});
  EXPECT_LT(max_difference(handle.solve(1e4 + 1), {1, 1}), 1e-8);
}

TEST_P(Algebraic, ATinyAtolOnOneComponentSpoilsNoDifferenceOfAnother) {
  Handle handle([](double, const double* y,
                   double* f) { return f[0] = -y[0], f[1] = std::exp(y[1]) - 100 * y[0], 0; },
                {1, 0});
  configure(handle, 1e-8, 0);
  ridc_set_atol_vector(handle, State{1e-40, 1e-9}.data());
  set_diagonal_mass(handle, {1, 0});
  EXPECT_NEAR(handle.solve(1)[1], std::log(100) - 1, 1e-6);
}

TEST_P(Algebraic, APoorGuessIsCorrectedThoughFIsInSinglePrecision) {
  const auto coupled_cubics = [](double, const double* y, double* f) {
    std::array<double, 5> misses{};
    for (int i = 1; i < 4; ++i) {
      const double miss = y[i] - 1 - y[0];
      misses[i] = miss + miss * miss * miss;
    }
    f[0] = static_cast<float>(-y[0]);
    for (int i = 1; i < 4; ++i)
      f[i] = static_cast<float>(misses[i] + 0.3 * misses[i - 1] - 0.2 * misses[i + 1]);
    return 0;
  };
  for (const State& guess : {State{1, 100, 2, 2}, {1, -1, -50, 2}, {1, -50, -1, 2}}) {
    for (const bool is_krylov : {false, true}) {
      SCOPED_TRACE(testing::PrintToString(guess) + (is_krylov ? ", Krylov" : ""));
      Handle handle(coupled_cubics, guess);
      configure(handle, 1e-4, 1e-5);
      if (is_krylov) ridc_set_krylov_solver(handle, nullptr, nullptr, nullptr);
      set_diagonal_mass(handle, {1, 0, 0, 0});
      const double root = 1 + std::exp(-1);
      EXPECT_LT(max_difference(handle.solve(1), {root - 1, root, root, root}), 1e-3);
    }
  }
}

TEST_P(Algebraic, IndexTwoIsSolvedOrSoonNamed) {
  for (const double rtol : {1e-3, 1e-6, 1e-9}) {
    SCOPED_TRACE(rtol);
    Handle handle([](double t, const double* y,
                     double* f) { return f[0] = y[1], f[1] = y[0] - std::sin(t), 0; },
                  {0, 1});
    configure(handle, rtol, 1e-3 * rtol);
    set_diagonal_mass(handle, {1, 0});
    const int status = handle.step_until(10);
    if (status != RIDC_OK) {
      EXPECT_TRUE(fails(status, RIDC_ERR_INCONSISTENT, handle, {"index"}));
    }
    EXPECT_LT(max_difference(handle.y, {std::sin(handle.t), std::cos(handle.t)}), 100 * rtol);
    EXPECT_LT(handle.count(RIDC_RHS_CALLS), 50000);
  }
}

TEST_P(Algebraic, IndexTwoIsNamedAtAStartThatIsOff) {
  Handle handle([](double t, const double* y,
                   double* f) { return f[0] = y[1], f[1] = y[0] - std::sin(t), 0; },
                {0, 5});
  configure(handle, 1e-6, 1e-9);
  set_diagonal_mass(handle, {1, 0});
  EXPECT_TRUE(fails(handle.step_until(3), RIDC_ERR_INCONSISTENT, handle, {"index"}));
}

// The steps are tiny for a while, but for the sake of a ringing that has no part in the constraint.
TEST_P(Algebraic, IndexTwoIsNotBlamedForTheShortStepsOfOtherComponents) {
  Handle handle(
      [](double t, const double* y, double* f) {
        f[0] = y[1] - std::cos(t);
        f[1] = y[0];
        f[2] = 1e6 * y[3] - 2e3 * y[2];
        f[3] = -1e6 * y[2] - 2e3 * y[3];
        return 0;
      },
      {0, 1, 1, 0});
  configure(handle, 1e-3, 1e-3);
  set_diagonal_mass(handle, {1, 0, 1, 1});
  ASSERT_EQ(handle.step_until(1), RIDC_OK) << handle.message();
  EXPECT_LT(max_difference(handle.y, {0, std::cos(1), 0, 0}), 1e-2);
}

TEST_P(Algebraic, AnEquationIsSolvedThoughItsAtolIsInfinite) {
  Handle handle(
      [](double, const double* y, double* f) {
        return f[0] = -y[0], f[1] = std::atan(y[1]) - std::atan(1 + y[0]), 0;
      },
      {1, 2});
  configure(handle, 1e-8, 0);
  ridc_set_atol_vector(handle, State{1e-8, HUGE_VAL}.data());
  set_diagonal_mass(handle, {1, 0});
  EXPECT_NEAR(handle.solve(5)[1], 1 + std::exp(-5), 1e-6);
}

// With a leak of 0 it is y0 = sin t, of index 2. Either sign of a tiny one is an artefact.
TEST_P(Algebraic, AVeryFastModeOfEitherSignIsDamped) {
  for (const double leak : {1e-11, -1e-11}) {
    Handle handle(
        [leak](double t, const double* y, double* f) {
          return f[0] = y[1], f[1] = y[0] - std::sin(t) + leak * (y[1] - std::cos(t)), 0;
        },
        {0, 1});
    configure(handle, 1e-3, 1e-3);
    set_diagonal_mass(handle, {1, 0});
    ASSERT_EQ(handle.step_until(1), RIDC_OK) << leak << handle.message();
    EXPECT_LT(max_difference(handle.y, {std::sin(1), std::cos(1)}), 1e-2) << leak;
  }
}

// Its M is singular, and has no row of zeros.
TEST_P(Algebraic, TheAmplifierIsRightFromPoorGuessesAndAtLooseTolerances) {
  const MassProblem problem = transistor_amplifier();
  for (const auto& [shift, tolerance, is_krylov] : {std::tuple{0, 1e-2, false},
                                                    {0, 3e-3, false},
                                                    {2, 1e-4, false},
                                                    {9, 1e-4, false},
                                                    {10, 1e-4, false},
                                                    {12, 1e-4, false},
                                                    {0, 1e-3, true}}) {
    SCOPED_TRACE(testing::Message() << shift << " " << tolerance);
    Handle handle(problem);
    configure(handle, tolerance, tolerance);
    ridc_set_mass_matrix(handle, problem.column_starts.data(), problem.rows.data(),
                         problem.values.data());
    if (is_krylov) ridc_set_krylov_solver(handle, nullptr, nullptr, nullptr);
    handle.y[3] += shift;  // which leaves M y as it is
    handle.y[4] += shift;
    ridc_reinit(handle, 0, handle.y.data());
    EXPECT_LT(max_difference(handle.solve(problem.t_end), problem.exact), 10 * tolerance);
  }
}

}  // namespace support
