// Whatever the matrix of Newton's iteration is worth, the answer is right or the matrix is named.
#include "core/stiff_methods.hpp"
#include "support/stiff_problems.hpp"

namespace support {

FOR_STIFF_METHODS(RoughJacobian);

// Of y' = -rate (y - cos t), once the start is forgotten.
double relaxed(double rate, double t) {
  return rate * (rate * std::cos(t) + std::sin(t)) / (rate * rate + 1);
}

TEST_P(RoughJacobian, KrylovSolvesLeaveNoSlowModeOut) {
  Handle handle(robertson());
  configure(handle, 1e-4, 1e-9);
  ridc_set_krylov_solver(handle, nullptr, nullptr, nullptr);
  EXPECT_NEAR(handle.solve(4e5)[0], 0.0049383, 5e-6);
}

TEST_P(RoughJacobian, ABandThatHidesASlowModeIsNamedOrHarmless) {
  for (const double k : {1e2, 1e4, 1e6, 1e8, 1e11}) {
    SCOPED_TRACE(k);
    Handle handle(
        [k](double, const double* y, double* f) {
          f[0] = -k * (y[0] - y[2]);
          f[1] = y[0] / 2 - y[1];
          f[2] = -f[0] - y[2];
          return 0;
        },
        {1, 1, 1});
    configure(handle, 1e-3, 1e-6);
    ridc_set_banded_jacobian(handle, 1, 1, nullptr, nullptr);
    const int status = handle.step_until(5);
    if (status != RIDC_OK) {
      EXPECT_GT(k, 1e4);
      EXPECT_TRUE(fails(status, RIDC_ERR_NEWTON, handle, {"band"}));
    }
    EXPECT_NEAR(handle.y[0], std::exp(-handle.t / 2), 3e-3);
    EXPECT_LT(handle.count(RIDC_RHS_CALLS), 100000);
  }
}

TEST_P(RoughJacobian, AnEntryThatIsOffByAFactorCostsLittle) {
  for (double factor : {0.07, 0.5, 2.0, 13.5, 100.0}) {
    SCOPED_TRACE(factor);
    Handle handle([](double t, const double* y,
                     double* f) { return f[0] = -1e3 * (y[0] - std::cos(t)), f[1] = y[0], 0; },
                  {relaxed(1e3, 0), 0});
    configure(handle, 1e-4, 1e-6);
    ridc_set_dense_jacobian(
        handle,
        [](double, const double*, double* values, void* user) {
          return values[0] = -1e3 * *static_cast<double*>(user), values[1] = 1, 0;
        },
        &factor);
    ASSERT_EQ(handle.step_until(10), RIDC_OK) << handle.message();
    EXPECT_NEAR(handle.y[0], relaxed(1e3, 10), 3e-4);
    EXPECT_NEAR(handle.y[1], std::sin(10) - (relaxed(1e3, 10) - relaxed(1e3, 0)) / 1e3, 2e-3);
    EXPECT_LT(handle.count(RIDC_ACCEPTED_STEPS, 0), 500);
  }
}

// A few Fourier modes of the Kuramoto-Sivashinsky equation.
TEST_P(RoughJacobian, TheDiagonalLinearPartWillDo) {
  constexpr int kModes = 24;
  static constexpr auto kRate = [](int i) {
    return std::pow((i + 1) / 3.0, 2) - std::pow((i + 1) / 3.0, 4);
  };
  Problem problem = {"modes", State(kModes), 12, [](double, const double* y, double* f) {
                       const auto mode = [&](int k) {
                         return k == 0 || k > kModes ? 0 : k > 0 ? y[k - 1] : -y[-k - 1];
                       };
                       for (int k = 1; k <= kModes; ++k) {
                         double sum = 0;
                         for (int m = -kModes; m <= kModes; ++m) sum += mode(m) * mode(k - m);
                         f[k - 1] = kRate(k - 1) * y[k - 1] - k / 3.0 * sum;
                       }
                     }};
  problem.y0[0] = problem.y0[1] = 0.2;
  static const State kExact = reference(problem);
  for (const double tolerance : {1e-2, 1e-3, 1e-5, 1e-8}) {
    Handle handle(problem);
    configure(handle, tolerance, tolerance);
    ridc_set_banded_jacobian(
        handle, 0, 0,
        [](double, const double*, double* values, void*) {
          for (int i = 0; i < kModes; ++i) values[i] = kRate(i);
          return 0;
        },
        nullptr);
    ASSERT_EQ(handle.step_until(12), RIDC_OK) << tolerance << handle.message();
    EXPECT_LT(max_difference(handle.y, kExact), 30 * tolerance) << tolerance;
  }
}

TEST_P(RoughJacobian, DifferencesSeeThroughSinglePrecision) {
  for (const bool is_krylov : {false, true}) {
    Handle handle(scalar([](double t, double y) {
                    return -1e4F * (static_cast<float>(y) - std::cos(static_cast<float>(t)));
                  }),
                  {0});
    configure(handle, 1e-3, 1e-6);
    if (is_krylov) ridc_set_krylov_solver(handle, nullptr, nullptr, nullptr);
    EXPECT_NEAR(handle.solve(10)[0], relaxed(1e4, 10), 1e-3);
    EXPECT_LT(handle.count(RIDC_RHS_CALLS), is_krylov ? 5000 : 709);  // SciPy's Radau
  }
}

TEST_P(RoughJacobian, KrylovSolvesKeepUpWithStiffnessOfManyOrders) {
  Handle handle(robertson());
  configure(handle, 1e-4, 0);
  ridc_set_atol_vector(handle, State{1e-10, 1e-14, 1e-6}.data());
  ridc_set_krylov_solver(handle, nullptr, nullptr, nullptr);
  EXPECT_NEAR(handle.solve(1e11)[0], 2.083340149701255e-8, 1e-9);  // the Bari test set's
  EXPECT_LT(handle.count(RIDC_RHS_CALLS), 30000);
}

}  // namespace support
