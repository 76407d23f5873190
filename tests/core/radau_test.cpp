#include "core/checks.hpp"
#include "support/hard_stiff_problems.hpp"

namespace support {
namespace {

void use_radau(ridc_solver* s, double tolerance, int levels = 0) {
  ridc_set_method(s, RIDC_RADAU, RIDC_RADAU, levels);
  ridc_set_tol(s, tolerance, tolerance);
}

}  // namespace

// The sizes meet each kind of padding, and each way to solve with a dense matrix.
TEST(RadauSizes, AllTakeFewStepsToTheSameDecay) {
  for (int n = 1; n <= 70; ++n) {
    Handle handle(
        [n](double, const double* y, double* f) {
          for (int i = 0; i < n; ++i) f[i] = 1e3 * (y[(i + 1) % n] - y[i]) - y[i];
          return 0;
        },
        State(n, 1));
    ridc_set_method(handle, RIDC_RADAU, RIDC_RADAU, 0);
    ridc_set_tol(handle, 1e-6, 1e-6);
    ridc_set_step_limit(handle, 50);
    EXPECT_LT(max_difference(handle.solve(2), State(n, std::exp(-2))), 1e-6) << n;
  }
}

TEST(Radau, HasOrderSeven) {
  std::vector<std::pair<double, double>> errors;
  for (const double h : {0.5, 0.25, 0.125}) {
    Handle handle(auzinger());
    use_radau(handle, 1e-6);
    ridc_set_fixed_step(handle, h);
    errors.emplace_back(h, max_difference(handle.solve(4), {std::cos(4), std::sin(4)}));
  }
  EXPECT_NEAR(observed_order(errors), 7, 0.5);
}

TEST(Radau, SolvesTheBeamInFewCalls) {
  Handle handle(beam());
  use_radau(handle, 1e-4);
  handle.solve(5);
  for (const auto& [component, value] : kBeamValues) EXPECT_NEAR(handle.y[component], value, 1e-3);
  EXPECT_LT(handle.count(RIDC_RHS_CALLS), 1600);  // SciPy's Radau
}

TEST(Radau, OutputsBetweenTheNodesOfAStiffProblemAreRight) {
  for (const double tolerance : {1e-3, 1e-6, 1e-9}) {
    Handle handle(prothero_robinson());
    use_radau(handle, tolerance);
    ridc_set_stop_time(handle, 10);
    for (int i = 1; i <= 500; ++i)
      ASSERT_NEAR(handle.solve(i / 50.0)[0], std::sin(i / 50.0), 5 * tolerance);
  }
}

TEST(Radau, CoresShareTheWorkAndChangeNoBit) {
  State alone;
  int64_t calls = 0;
  for (const auto& [cores, levels] : {std::pair{1, 1}, {2, 2}, {3, 2}, {4, 4}, {8, 4}}) {
    Handle handle(plate());
    use_radau(handle, 1e-6);
    ridc_set_cores(handle, cores);
    handle.solve(7);
    int in_use = 0;
    ridc_get_levels(handle, &in_use);
    EXPECT_EQ(in_use, levels);
    if (cores == 1) std::tie(alone, calls) = std::pair{handle.y, handle.count(RIDC_RHS_CALLS)};
    EXPECT_EQ(handle.y, alone);
    EXPECT_EQ(handle.count(RIDC_RHS_CALLS), calls);
    EXPECT_LE(handle.count(RIDC_RHS_CALLS, 0), calls * (0.2 + 0.8 / levels) + 1);
  }
  EXPECT_LT(max_difference(alone, reference(plate())), 1e-6);
}

TEST(Radau, TakesEveryKindOfLinearSolver) {
  const SparseProblem problem = brusselator_2d(4, 4);
  const State exact = reference(problem, 3);
  const std::vector<std::function<int(ridc_solver*)>> kinds = {
      [](ridc_solver* s) { return ridc_set_banded_jacobian(s, 8, 8, nullptr, nullptr); },
      [&](ridc_solver* s) {
        return ridc_set_sparse_jacobian(s, problem.column_starts.data(), problem.rows.data(),
                                        nullptr, nullptr);
      },
      [](ridc_solver* s) { return ridc_set_krylov_solver(s, nullptr, nullptr, nullptr); }};
  for (const auto& set : kinds) {
    Handle handle(problem);
    use_radau(handle, 1e-7);
    ridc_set_threads(handle, 2);
    ASSERT_EQ(set(handle), RIDC_OK);
    EXPECT_LT(max_difference(handle.solve(3), exact), 1e-7);
    EXPECT_LT(handle.count(RIDC_ACCEPTED_STEPS, 0), 120);
  }
}

TEST(Radau, NeedsOnlyRealSolvesOfTheUser) {
  using Gammas = std::array<double, 2>;  // of each level's last setup
  const auto setup = [](double, const double*, double gamma, int, void* user) {
    static_cast<Gammas*>(user)->at(ridc_current_level()) = gamma;
    return 0;
  };
  const auto solve = [](double, const double*, double gamma, const double* b, double* x,
                        void* user) {
    const double diagonal = 1 + 10 * gamma;
    const double turn = 1e4 * gamma;
    x[0] = (diagonal * b[0] + turn * b[1]) / (diagonal * diagonal + turn * turn);
    x[1] = (diagonal * b[1] - turn * b[0]) / (diagonal * diagonal + turn * turn);
    return gamma == static_cast<Gammas*>(user)->at(ridc_current_level()) ? 0 : -1;
  };
  for (const int levels : {1, 2, 4}) {
    Gammas gammas{};
    Handle handle(forced_stiff_oscillator());
    use_radau(handle, 1e-6, levels);
    ridc_set_linear_solver(handle, setup, solve, &gammas);
    EXPECT_NEAR(handle.solve(10)[0], 1e-4 * std::cos(10), 1e-7);
    EXPECT_LT(handle.count(RIDC_ACCEPTED_STEPS, 0), 20);
  }
}

TEST(Radau, RefusesWhatNeedsACorrector) {
  Handle s(oscillator());
  use_radau(s, 1e-6, 5);
  EXPECT_TRUE(fails(s.step_until(1), RIDC_ERR_SETTINGS, s, {"RIDC_RADAU", "at most 4"}));
  ridc_set_method(s, RIDC_RADAU, RIDC_BDF, 2);
  EXPECT_TRUE(fails(s.step_until(1), RIDC_ERR_SETTINGS, s, {"RIDC_RADAU", "RIDC_BDF"}));
  use_radau(s, 1e-6);
  ridc_set_control(s, RIDC_EVERY_LEVEL);
  EXPECT_TRUE(fails(s.step_until(1), RIDC_ERR_SETTINGS, s, {"RIDC_RADAU", "RIDC_EVERY_LEVEL"}));
}

}  // namespace support
