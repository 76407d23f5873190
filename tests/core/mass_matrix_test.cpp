#include <numbers>

#include "core/checks.hpp"
#include "support/hard_stiff_problems.hpp"
#include "support/stiff_references.hpp"

namespace support {
namespace {

// x' = -z and 0 = g(t, x, z).
template <class Constraint>
MassProblem constrained(State y0, Constraint g) {
  const auto f = [g](double t, const double* y, double* dydt) {
    dydt[0] = -y[1];
    dydt[1] = g(t, y[0], y[1]);
  };
  return with_mass({"constrained", std::move(y0), 2, f}, {{1, 0}, {0, 0}}, {});
}

}  // namespace

class MassMatrix : public testing::TestWithParam<Method> {
 protected:
  static void configure(ridc_solver* s, const MassProblem& problem, double rtol, double atol) {
    GetParam().apply(s);
    ridc_set_tol(s, rtol, atol);
    ASSERT_EQ(ridc_set_mass_matrix(s, problem.column_starts.data(), problem.rows.data(),
                                   problem.values.data()),
              RIDC_OK);
  }
};

INSTANTIATE_TEST_SUITE_P(, MassMatrix,
                         testing::Values(Method{"Bdf", RIDC_BDF, RIDC_BDF, 2},
                                         Method{"BdfAlone", RIDC_BDF, RIDC_BDF, 1},
                                         Method{"Radau", RIDC_RADAU, RIDC_RADAU, 2}),
                         testing::PrintToStringParamName());

TEST_P(MassMatrix, ReproducesThePublishedValues) {
  for (const MassProblem& problem : {transistor_amplifier(), akzo_nobel()}) {
    for (const double tolerance : {1e-3, 1e-7}) {
      Handle handle(problem);
      configure(handle, problem, tolerance, tolerance);
      EXPECT_LT(max_difference(handle.solve(problem.t_end), problem.exact), 10 * tolerance)
          << problem.name;
    }
  }
}

TEST_P(MassMatrix, WorksWithEveryLinearSolver) {
  // Linear finite elements for the heat equation, whose first and last equations fix the ends.
  constexpr int kPoints = 21;
  constexpr double kSpacing = std::numbers::pi / (kPoints - 1);
  std::vector<State> mass(kPoints, State(kPoints));
  State y0(kPoints);
  for (int i = 1; i + 1 < kPoints; ++i) {
    mass[i][i - 1] = mass[i][i + 1] = kSpacing / 6;
    mass[i][i] = 4 * kSpacing / 6;
    y0[i] = std::sin(i * kSpacing);
  }
  const auto f = [](double, const double* y, double* dydt) {
    for (int i = 0; i < kPoints; ++i)
      dydt[i] = i % (kPoints - 1) == 0 ? -y[i] : (y[i - 1] - 2 * y[i] + y[i + 1]) / kSpacing;
  };
  const MassProblem problem = with_mass({"heat", y0, 1, f}, mass, {});
  for (int i = 0; i < kPoints; ++i) mass[i][i] = 1;
  const MassProblem pattern = with_mass(problem, mass, {});
  const double rate =
      6 * (1 - std::cos(kSpacing)) / (2 + std::cos(kSpacing)) / (kSpacing * kSpacing);
  const std::vector<std::function<int(ridc_solver*)>> kinds = {
      [](ridc_solver* s) { return ridc_set_dense_jacobian(s, nullptr, nullptr); },
      [](ridc_solver* s) { return ridc_set_banded_jacobian(s, 1, 1, nullptr, nullptr); },
      [&](ridc_solver* s) {
        return ridc_set_sparse_jacobian(s, pattern.column_starts.data(), pattern.rows.data(),
                                        nullptr, nullptr);
      },
      [](ridc_solver* s) { return ridc_set_krylov_solver(s, nullptr, nullptr, nullptr); }};
  for (const auto& set : kinds) {
    SCOPED_TRACE(&set - kinds.data());
    Handle handle(problem);
    configure(handle, problem, 1e-7, 1e-7);
    ASSERT_EQ(set(handle), RIDC_OK);
    ASSERT_EQ(handle.step_until(1), RIDC_OK) << handle.message();
    EXPECT_NEAR(handle.y[kPoints / 2], std::exp(-rate), 1e-6);
  }
}

TEST_P(MassMatrix, RobertsonsSumMayBeAnEquationInAnyUnits) {
  for (const double unit : {1e-20, 1.0, 1e20}) {
    Problem problem = robertson();
    problem.f = [unit, f = problem.f](double t, const double* y, double* dydt) {
      f(t, y, dydt);
      dydt[0] *= unit;
      dydt[2] = (y[0] + y[1] + y[2] - 1) / unit;
    };
    Handle handle(problem);
    configure(handle, with_mass(problem, {{unit, 0, 0}, {0, 1, 0}, {0, 0, 0}}, {}), 1e-6, 1e-12);
    ASSERT_EQ(handle.step_until(1e11), RIDC_OK) << unit << handle.message();
    EXPECT_LT(max_difference(handle.y, radau::kRobertson), 2e-11) << unit;
  }
}

TEST_P(MassMatrix, AnInconsistentStartIsCorrected) {
  for (const double z : {0.0, 50.0, -1e4}) {
    const MassProblem problem = constrained({1, z}, [](double, double x, double own) {
      return std::pow(own, 3) + own - std::pow(x, 3) - x;
    });
    Handle handle(problem);
    configure(handle, problem, 1e-8, 1e-8);
    const State times = {0, 2};
    State states(4);
    handle.require(ridc_step_outputs(handle, 2, times.data(), states.data(), nullptr, nullptr));
    EXPECT_LT(max_difference(states, {1, 1, std::exp(-2), std::exp(-2)}), 1e-7) << z;
  }
}

// The charge balance of a strong base in water. A full Newton step leaps to the negative root.
TEST_P(MassMatrix, ANonnegativeGuessIsCorrectedToThePositiveRoot) {
  const MassProblem problem = constrained({1, 1e-7}, [](double, double base, double protons) {
    return 0.01 * base + protons - 1e-14 / protons;
  });
  Handle handle(problem);
  configure(handle, problem, 1e-6, 1e-18);
  ridc_set_nonnegative(handle, std::array{0, 1}.data());
  ASSERT_EQ(handle.step_until(1), RIDC_OK) << handle.message();
  EXPECT_NEAR(handle.y[1] * handle.y[0], 1e-12, 1e-16);
}

TEST_P(MassMatrix, OneThatCannotBeCorrectedNamesItsEquation) {
  const MassProblem no_root =
      constrained({1, 1}, [](double, double, double z) { return z * z + 1; });
  const MassProblem index_two =
      constrained({1, 1}, [](double t, double x, double) { return x - std::sin(t); });
  const MassProblem forgotten = constrained({1, 1}, [](double, double, double) { return 0.0; });
  for (const MassProblem& problem : {no_root, index_two, forgotten}) {
    Handle handle(problem);
    configure(handle, problem, 1e-6, 1e-6);
    EXPECT_TRUE(fails(handle.step_until(1), RIDC_ERR_INCONSISTENT, handle, {"equation 1"}));
    EXPECT_EQ(handle.y, problem.y0);
  }
}

TEST_P(MassMatrix, AnAlgebraicComponentMayJump) {
  const MassProblem in_time =
      constrained({1, 1}, [](double t, double, double z) { return z - (t < 0.7 ? 1 : 3); });
  const MassProblem in_state =
      constrained({1, 1}, [](double, double x, double z) { return z - (x > 0.3 ? 1 : 3); });
  for (const auto& [problem, breaks] : {std::pair{in_time, 0}, {in_time, 1}, {in_state, 0}}) {
    Handle handle(problem);
    configure(handle, problem, 1e-6, 1e-6);
    const double jump = 0.7;
    ridc_set_break_points(handle, breaks, &jump);
    ASSERT_EQ(handle.step_until(2), RIDC_OK) << handle.message();
    EXPECT_LT(max_difference(handle.y, {-3.6, 3}), 2e-5);
  }
}

TEST_P(MassMatrix, EventsAndTheGlobalErrorWorkOnAnyThreads) {
  const MassProblem problem = akzo_nobel();
  State serial;
  for (const int threads : {1, 3}) {
    Handle handle(problem);
    configure(handle, problem, 1e-6, 1e-6);
    ridc_set_threads(handle, threads);
    ridc_set_global_error(handle, 1);
    auto g = [](double, const double* y, double* value) { return *value = y[5] - 0.1, 0; };
    set_events(handle, 1, g);
    const double error = max_difference(handle.solve(180), problem.exact);
    State y(6);
    ASSERT_EQ(ridc_get_event(handle, 0, nullptr, nullptr, y.data()), RIDC_OK);
    EXPECT_NEAR(115.83 * y[0] * y[3], 0.1, 1e-5);
    ASSERT_EQ(ridc_get_global_error(handle, y.data()), RIDC_OK) << handle.message();
    EXPECT_NEAR(std::log2(max_norm(y) / error), 0, 1);
    if (threads == 1) serial = handle.y;
    EXPECT_EQ(handle.y, serial);
  }
}

TEST(MassMatrixSetting, IsCheckedAndCanBeRemoved) {
  Handle s(oscillator());
  const std::vector<int64_t> starts = {0, 1, 2};
  const std::vector<int64_t> rows = {1, 0};
  const auto set = [&](const State& values) {
    return ridc_set_mass_matrix(s, starts.data(), rows.data(), values.data());
  };
  EXPECT_TRUE(fails(set({1, kNaN}), RIDC_ERR_ARGUMENT, s, {"values[1]"}));
  EXPECT_TRUE(fails(ridc_set_mass_matrix(s, starts.data(), rows.data(), nullptr), RIDC_ERR_ARGUMENT,
                    s, {"values"}));
  ASSERT_EQ(set({1, 1}), RIDC_OK);
  EXPECT_TRUE(
      fails(s.step_until(1), RIDC_ERR_SETTINGS, s, {"RIDC_ADAMS", "RIDC_BDF or RIDC_RADAU"}));
  ridc_set_method(s, RIDC_AUTO, RIDC_AUTO, 0);
  ridc_set_banded_jacobian(s, 0, 1, nullptr, nullptr);
  EXPECT_TRUE(fails(s.step_until(1), RIDC_ERR_SETTINGS, s, {"row 1 and column 0", "band"}));
  ridc_set_banded_jacobian(s, 1, 1, nullptr, nullptr);
  EXPECT_LT(max_difference(s.solve(1), {std::exp(-1), 0}), 1e-6);  // the equations change places
  ASSERT_EQ(ridc_set_mass_matrix(s, nullptr, nullptr, nullptr), RIDC_OK);
  EXPECT_NEAR(s.solve(2)[0], std::exp(-1) * std::cos(1), 1e-6);
}

}  // namespace support
