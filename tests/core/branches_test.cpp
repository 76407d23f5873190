// An implicit step's equation may have a root that the solution does not lead to.
#include "core/stiff_methods.hpp"

namespace support {

FOR_STIFF_METHODS(Branches);

TEST_P(Branches, ABodyBreaksAwayOnTime) {
  for (const double tolerance : {1e-4, 1e-5, 1e-6, 1e-8, 1e-10}) {
    Handle handle(scalar([](double t, double v) {
                    return t - (v > 0 ? 1 : v < 0 ? -1 : 0);
                  }),
                  {0.1});
    configure(handle, tolerance, tolerance);
    const int status = handle.step_until(2);
    // One-step methods do not stick. They hop across the switch, on steps that the limit does not
    // allow.
    const int method = GetParam().predictor;
    if ((method == RIDC_RADAU || method == RIDC_ROSENBROCK) && status == RIDC_ERR_CHATTER) continue;
    ASSERT_EQ(status, RIDC_OK) << tolerance << handle.message();
    EXPECT_NEAR(handle.y[0], 0.5, 30 * tolerance) << tolerance;
  }
}

TEST_P(Branches, AReactantRunsOutAtAnyRate) {
  for (const double rate : {1e9, 1e11, 1e13, 1e15}) {
    for (const double rtol : {1e-2, 1e-3, 1e-5}) {
      Handle handle(
          [rate](double, const double* y, double* f) {
            f[0] = -rate * (1 - y[1]) * y[0];
            f[1] = -f[0] - y[1];
            return 0;
          },
          {10, 0});
      configure(handle, rtol, 1e-3 * rtol);
      const int status = handle.step_until(12);
      // As the reactant runs out, an error of so wide a tolerance may lead to a true blow-up.
      if (rtol == 1e-2 && status == RIDC_ERR_STEP_TOO_SMALL) continue;
      ASSERT_EQ(status, RIDC_OK) << rate << " " << rtol << handle.message();
      EXPECT_LT(max_difference(handle.y, {0, std::exp(-3)}), 3 * rtol) << rate << " " << rtol;
    }
  }
}

// The state is held within round-off of the kink, where differences see only its stiff side.
TEST_P(Branches, AStateLeavesAStiffCeiling) {
  for (const double stiffness : {1e9, 1e12}) {
    Handle handle(scalar([=](double t, double y) {
                    return 1e-2 * (2.2 - t) - stiffness * std::max(y - 1, 0.0);
                  }),
                  {1 + 1 / stiffness});
    configure(handle, 1e-6, 1e-9);
    EXPECT_NEAR(handle.solve(3)[0], 1 - 1e-2 * 0.8 * 0.8 / 2, 2e-5) << stiffness;
  }
}

TEST_P(Branches, AnAcidityStaysPositive) {
  for (const bool is_polynomial : {false, true}) {
    for (const double rtol : {1e-3, 1e-6, 1e-9}) {
      Handle handle(
          [=](double, const double* y, double* f) {
            f[0] = -1e-3;
            f[1] = (y[1] - y[0] - 1e-14 / y[1]) * (is_polynomial ? y[1] : 1);
            return 0;
          },
          {5e-3, 5e-3});
      configure(handle, rtol, 1e-16);
      set_diagonal_mass(handle, {1, 0});
      ASSERT_EQ(handle.step_until(10), RIDC_OK) << is_polynomial << rtol << handle.message();
      EXPECT_NEAR(handle.y[1], 2e-12, 1e-14) << is_polynomial << " " << rtol;
    }
  }
}

Rhs fast_outbreak() {
  return [](double, const double* y, double* f) {
    return f[0] = 1e6 * y[0] * (1 - y[0]), f[1] = -y[1] / 10, 0;
  };
}

TEST_P(Branches, AModeThatGrowsFromBelowAtolIsNotDamped) {
  for (const double seed : {1e-12, 1e-30}) {
    Handle handle(fast_outbreak(), {seed, 1});
    configure(handle, 1e-6, 1e-9);
    EXPECT_LT(max_difference(handle.solve(10), {1, std::exp(-1)}), 1e-5) << seed;
    ridc_reinit(handle, 0, State{seed, 1}.data());
    handle.require(
        ridc_solve_to_tolerance(handle, 10, 1e-6, 1e-9, nullptr, handle.y.data(), nullptr));
    EXPECT_LT(max_difference(handle.y, {1, std::exp(-1)}), 1e-6) << seed;
  }
}

// A chain reaction's carriers start at rest, and only the second of them feeds itself.
TEST_P(Branches, AModeThatOthersWillSeedIsNotDamped) {
  Handle handle(
      [](double, const double* y, double* f) {
        return f[0] = 1e-12, f[1] = y[0] + 1e4 * y[1] * (1 - y[1]), f[2] = y[1], 0;
      },
      {0, 0, 0});
  configure(handle, 1e-4, 1e-8);
  // The mode starts from 1e-12 / 1e4^2, and so saturates at ln(1e20) / 1e4.
  EXPECT_NEAR(handle.solve(1)[2], 1 - std::log(1e20) / 1e4, 1e-3);
}

TEST_P(Branches, AModeThatNothingSeedsCostsNothing) {
  Handle handle(fast_outbreak(), {0, 1});
  configure(handle, 1e-6, 1e-9);
  EXPECT_LT(max_difference(handle.solve(10), {0, std::exp(-1)}), 1e-5);
  EXPECT_LT(handle.count(RIDC_RHS_CALLS), 200);
}

TEST_P(Branches, ASeedGrowsWhereThereIsNoDeterminant) {
  Handle handle(fast_outbreak(), {1e-12, 1});
  configure(handle, 1e-6, 1e-9);
  ridc_set_krylov_solver(handle, nullptr, nullptr, nullptr);
  EXPECT_LT(max_difference(handle.solve(10), {1, std::exp(-1)}), 1e-5);
}

TEST(Seeds, OutlastTheCorrectionOfAPoorGuess) {
  const Rhs outbreak = [](double, const double* y, double* f) {
    return f[0] = 9e5 * y[0] * (1 - y[0]), f[1] = -y[2] / 10, f[2] = y[2] - y[1], 0;
  };
  for (const int method : {RIDC_BDF, RIDC_RADAU}) {
    Handle handle(outbreak, {2e-12, 1, 0});
    ridc_set_method(handle, method, method, 0);
    ridc_set_mass_matrix(handle, std::array<int64_t, 4>{0, 1, 2, 2}.data(),
                         std::array<int64_t, 2>{0, 1}.data(), State{1, 1}.data());
    EXPECT_LT(max_difference(handle.solve(10), {1, std::exp(-1), std::exp(-1)}), 1e-5) << method;
  }
}

TEST(Seeds, AreResolvedByExplicitMethodsToo) {
  for (const int method : {RIDC_ADAMS, RIDC_DOP853}) {
    Handle handle(scalar([](double, double y) { return y * (1 - y); }), {1e-15});
    ridc_set_method(handle, method, method, 0);
    EXPECT_NEAR(handle.solve(35)[0], 1 / (1 + (1e15 - 1) * std::exp(-35)), 1e-4) << method;
  }
}

TEST(Seeds, AreNotTracesThatOthersFeed) {
  const auto steps_from = [](double trace) {
    Handle handle([](double, const double* y,
                     double* f) { return f[0] = -y[0], f[1] = y[0] - y[1], f[2] = y[1], 0; },
                  {1, trace, trace * trace});
    handle.solve(10);
    return handle.count(RIDC_ACCEPTED_STEPS, 0);
  };
  EXPECT_NEAR(steps_from(1e-40), steps_from(0), 3);
}

TEST(Sticking, ALongStepDoesNotPassOverTheBreakaway) {
  constexpr double kForce = 1.1;
  Handle handle(scalar([](double t, double v) {
                  return kForce * std::sin(t) - (v > 0 ? 1 : v < 0 ? -1 : 0);
                }),
                {0});
  ridc_set_method(handle, RIDC_BDF, RIDC_BDF, 1);
  ridc_set_tol(handle, 1e-5, 1e-5);
  ridc_set_stop_time(handle, 30);
  const double breakaway = std::asin(1 / kForce);
  EXPECT_NEAR(handle.solve(2)[0], kForce * (std::cos(breakaway) - std::cos(2)) - (2 - breakaway),
              3e-4);
}

}  // namespace support
