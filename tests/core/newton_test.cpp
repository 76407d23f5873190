// Stiff inputs on which a small update of Newton's iteration is no sign of convergence.
#include "core/checks.hpp"

namespace support {

FOR_METHODS(StiffAnswer, implicit_methods());

TEST_P(StiffAnswer, StiffnessThatFades) {
  Handle handle(scalar([](double t, double y) { return 1e6 * std::exp(-5 * t) * (1 - y) - y / 2; }),
                {1});
  configure(handle);
  ridc_set_tol(handle, 1e-3, 1e-6);
  EXPECT_NEAR(handle.solve(10)[0], 0.0244038, 3e-4);  // by SciPy's Radau at 1e-12
}

TEST_P(StiffAnswer, AReactantThatRunsOut) {
  const auto f = [](double, const double* y, double* dydt) {
    const double flux = 1e8 * (1 - y[1]) * y[0];
    dydt[0] = -flux;
    dydt[1] = flux - y[1];
    return 0;
  };
  // a falls at unit rate from 9 until t = 9, and b decays from there.
  const State exact = {0, std::exp(-3)};
  Handle handle(f, {10, 0});
  configure(handle);
  ridc_set_global_error(handle, 1);
  EXPECT_LT(max_difference(handle.solve(12), exact), 1e-5);
  State estimate(2);
  if (ridc_get_global_error(handle, estimate.data()) == RIDC_OK) {
    EXPECT_LT(max_difference(handle.y, exact), 10 * max_norm(estimate) + 2e-8);
  }
  ridc_reinit(handle, 0, State{10, 0}.data());
  handle.require(
      ridc_solve_to_tolerance(handle, 12, 1e-4, 1e-6, nullptr, handle.y.data(), nullptr));
  EXPECT_LT(max_difference(handle.y, exact), 6e-6);
}

TEST_P(StiffAnswer, AUselessJacobianIsNamedSoon) {
  for (const double rtol : {1e-3, 1e-6, 5e-8, 1e-9}) {
    // A method that switches needs a stiff mode before it uses the Jacobian.
    const bool switches = method().predictor == RIDC_AUTO;
    Handle handle(
        [&](double, const double* y, double* f) {
          return f[0] = -y[0], f[1] = switches ? 1e4 * (y[0] - y[1]) : 0, 0;
        },
        {1, 1});
    configure(handle);
    ridc_set_tol(handle, rtol, 1e-9);
    ridc_set_dense_jacobian(
        handle,
        [](double, const double*, double* values, void*) {
          return values[0] = values[3] = -1e9, 0;
        },
        nullptr);
    if (method().predictor == RIDC_ROSENBROCK) {
      EXPECT_EQ(handle.step_until(5), RIDC_OK);
      EXPECT_THAT(ridc_last_warning(handle), HasSubstr("Jacobian"));
      EXPECT_EQ(ridc_last_warning_kind(handle), RIDC_WARNING_INEXACT_MATRIX);
    } else {
      EXPECT_TRUE(fails(handle.step_until(5), RIDC_ERR_NEWTON, handle, {"Jacobian"}));
    }
    EXPECT_NEAR(handle.y[0], std::exp(-handle.t), 100 * rtol);
    EXPECT_LT(handle.count(RIDC_RHS_CALLS), 20000);
  }
}

TEST_P(StiffAnswer, AGasThatIgnitesStaysHot) {
  for (const double rtol : {1e-2, 3e-3, 1e-4}) {
    Handle handle(
        [](double, const double* y, double* f) {
          f[0] = -1e13 * y[0] * std::exp(-24000 / y[1]);
          f[1] = -2000 * f[0];
          return 0;
        },
        {1, 650});
    configure(handle);
    ridc_set_tol(handle, rtol, 1e-5);
    EXPECT_NEAR(handle.solve(30)[1], 2650, 1);
  }
}

TEST_P(StiffAnswer, TheUnitsOfTheComponentsDoNotMatter) {
  const auto solve = [](const State& units) {
    Handle handle(
        [&](double, const double* y, double* f) {
          f[0] = y[1] / units[1] * units[0];
          f[1] = -y[0] / units[0] * units[1];
          f[2] = std::abs(y[0]) / units[0] * units[2];
          return 0;
        },
        {units[0], 0, 0});
    configure(handle);
    ridc_set_tol(handle, 1e-8, 0);
    ridc_set_atol_vector(handle,
                         State{1e-10 * units[0], 1e-10 * units[1], 1e-10 * units[2]}.data());
    handle.solve(M_PI);
    return State{handle.y[0] / units[0], handle.y[1] / units[1], handle.y[2] / units[2]};
  };
  for (const State& units :
       {State{1e-30, 1, 1e30}, State{1e25, 1e-25, 1e30}, State{1, 1e30, 1e-30}}) {
    EXPECT_LT(max_difference(solve(units), {-1, 0, 2}), 1e-6);
  }
}

}  // namespace support
