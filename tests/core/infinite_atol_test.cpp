// Components that the user leaves uncontrolled.
#include <atomic>

#include "core/stiff_methods.hpp"

namespace support {

FOR_EVERY_METHOD(InfiniteAtol);

TEST_P(InfiniteAtol, FSeesOnlyFiniteStatesAndTheOthersStayAccurate) {
  for (const State& atols :
       {State{1e-9, kInf, 1e-9}, {kInf, 1e-9, 1e-9}, {1e-9, 1e-9, kInf}, {1e-9, kInf, kInf}}) {
    for (const int global_error : {0, 1}) {
      SCOPED_TRACE(testing::PrintToString(atols) + (global_error != 0 ? ", global error" : ""));
      std::atomic<int> bad_states = 0;
      // An oscillator, and the integral of its position.
      Handle handle(
          [&](double, const double* y, double* f) {
            bad_states += std::isfinite(y[0] + y[1] + y[2]) ? 0 : 1;
            return f[0] = y[1], f[1] = -y[0], f[2] = 2 * y[0], 0;
          },
          {1, 0, 0});
      configure(handle);
      ridc_set_atol_vector(handle, atols.data());
      ridc_set_global_error(handle, global_error);
      EXPECT_LT(max_difference(handle.solve(10), {std::cos(10), -std::sin(10), 2 * std::sin(10)}),
                1e-4);
      EXPECT_EQ(bad_states, 0);
    }
  }
}

FOR_STIFF_METHODS(Uncontrolled);

TEST_P(Uncontrolled, AnEquationIsSolvedThoughTheBandLeavesOutItsCoupling) {
  for (const double atol : {1e30, kInf}) {
    Handle handle([](double, const double* y,
                     double* f) { return f[0] = -1.5 * y[0] + 0.04 * y[1], f[1] = -f[0], 0; },
                  {1, 0});
    configure(handle, 2e-4, 0);
    ridc_set_atol_vector(handle, State{1e-6, atol}.data());
    ridc_set_banded_jacobian(handle, 0, 0, nullptr, nullptr);
    const double exact = (0.04 + 1.5 * std::exp(-15.4)) / 1.54;
    EXPECT_LT(max_difference(handle.solve(10), {exact, 1 - exact}), 1e-3) << atol;
  }
}

TEST_P(Uncontrolled, AnAlgebraicComponentIsFoundFromAGuess) {
  for (const double atol : {1e3, kInf}) {
    for (const double guess : {2.0, 0.1}) {
      SCOPED_TRACE(testing::Message() << atol << " " << guess);
      Handle handle([](double, const double* y,
                       double* f) { return f[0] = -y[0], f[1] = std::log(y[1] / (1 + y[0])), 0; },
                    {1, guess});
      configure(handle, 1e-6, 0);
      ridc_set_atol_vector(handle, State{1e-8, atol}.data());
      set_diagonal_mass(handle, {1, 0});
      EXPECT_LT(max_difference(handle.solve(1), {std::exp(-1), 1 + std::exp(-1)}), 1e-4);
    }
  }
}

TEST_P(Uncontrolled, AnIntegralOfRoundOffHoldsNoStepBack) {
  Handle handle(
      [](double, const double* y, double* f) {
        f[0] = 1e3 * (y[1] - y[0]);
        f[1] = -1e-3 * y[1];
        f[2] = 1e12 * ((y[0] + y[1]) - y[0] - y[1]);
        return 0;
      },
      {1, 1, 0});
  configure(handle, 1e-6, 0);
  ridc_set_atol_vector(handle, State{1e-9, 1e-9, kInf}.data());
  EXPECT_NEAR(handle.solve(1e3)[1], std::exp(-1), 1e-4);
  EXPECT_LT(handle.count(RIDC_ACCEPTED_STEPS), 500);
}

}  // namespace support
