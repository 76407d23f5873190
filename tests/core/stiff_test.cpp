#include <random>

#include "core/checks.hpp"
#include "linear/newton_matrix.hpp"
#include "support/stiff_problems.hpp"
#include "support/stiff_references.hpp"

namespace support {

constexpr Method kBdf = {"Bdf", RIDC_BDF, RIDC_BDF, 2};
constexpr Method kBackwardEuler = {"BackwardEuler", RIDC_BACKWARD_EULER, RIDC_BACKWARD_EULER, 4};

struct StiffCase {
  Problem problem;
  State exact;
  double atol_ratio = 1;
  int bandwidth = 0;

  void configure(ridc_solver* s, const Method& method, double rtol) const {
    method.apply(s);
    ridc_set_tol(s, rtol, rtol * atol_ratio);
    if (bandwidth > 0) ridc_set_banded_jacobian(s, bandwidth, bandwidth, nullptr, nullptr);
  }
};

std::vector<StiffCase> stiff_cases() {
  return {{robertson(), radau::kRobertson, 1e-8},
          {stiff_van_der_pol(), radau::kVanDerPol},
          {hires(), radau::kHires, 1e-3},
          {prothero_robinson(), {std::sin(10)}},
          {brusselator_1d(20), reference(brusselator_1d(20)), 1, 2}};
}

TEST(Stiff, StandardProblemsMatchAnIndependentSolver) {
  for (const StiffCase& test : stiff_cases()) {
    for (const auto& [method, rtol] :
         {std::pair{kBdf, 1e-3}, {kBdf, 1e-6}, {kBdf, 1e-9}, {kBackwardEuler, 1e-5}}) {
      SCOPED_TRACE(test.problem.name + ", " + method.name + " at " + testing::PrintToString(rtol));
      Handle handle(test.problem);
      test.configure(handle, method, rtol);
      ASSERT_EQ(handle.step_until(test.problem.t_end), RIDC_OK) << handle.message();
      for (int i = 0; i < test.problem.n(); ++i) {
        EXPECT_NEAR(handle.y[i], test.exact[i],
                    20 * rtol * (std::abs(test.exact[i]) + test.atol_ratio));
      }
      EXPECT_LT(handle.count(RIDC_FACTORIZATIONS), 0.6 * handle.count(RIDC_ACCEPTED_STEPS));
      EXPECT_LE(handle.count(RIDC_JACOBIANS), handle.count(RIDC_FACTORIZATIONS));
    }
  }
}

// Robertson's second component ends far below these atols, and still governs the slow decay.
TEST(Jacobians, DifferencesSeeAComponentFarBelowAtol) {
  for (const auto& [rtol, atol] :
       {std::pair{1e-2, 1e-6}, {1e-3, 1e-6}, {1e-3, 1e-7}, {1e-6, 1e-8}}) {
    Handle handle(robertson());
    kBdf.apply(handle);
    ridc_set_tol(handle, rtol, atol);
    EXPECT_LT(max_difference(handle.solve(1e11), radau::kRobertson), atol) << rtol << " " << atol;
  }
}

TEST(Stiff, TheTightestToleranceIsMet) {
  for (const int levels : {1, 2}) {
    Handle handle(robertson());
    ridc_set_method(handle, RIDC_BDF, RIDC_BDF, levels);
    ridc_set_tol(handle, 1e-15, 1e-20);
    ridc_set_step_limit(handle, 20000);
    EXPECT_NEAR(handle.solve(4e4)[0], 0.0389833770855, 1e-13);
  }
}

TEST(Stiff, TheGlobalErrorIsEstimated) {
  int runs = 0;
  int good = 0;
  for (const StiffCase& test : stiff_cases()) {
    for (const double rtol : {1e-4, 3e-5, 1e-5, 3e-6, 1e-6, 3e-7, 1e-7, 3e-8, 1e-8}) {
      Handle handle(test.problem);
      test.configure(handle, kBdf, rtol);
      ridc_set_global_error(handle, 1);
      State error = handle.solve(test.problem.t_end);
      State estimate = error;
      const int status = ridc_get_global_error(handle, estimate.data());
      for (int i = 0; i < test.problem.n(); ++i) {
        const double scale = std::abs(test.exact[i]) + test.atol_ratio;
        error[i] = (error[i] - test.exact[i]) / scale;
        estimate[i] /= scale;
      }
      const double miss = std::abs(std::log2(max_norm(estimate) / max_norm(error)));
      ++runs;
      good += miss <= 1 ? 1 : 0;
      EXPECT_TRUE(miss < 2 || status == RIDC_ERR_UNTRUSTED) << test.problem.name << " " << rtol;
    }
  }
  EXPECT_GE(good, 0.9 * runs);
}

TEST(Stiff, FixedStepsShowTheDesignedOrders) {
  for (const auto& [method, order] : {std::pair{kBackwardEuler, 4},
                                      {Method{"BDF3", RIDC_BDF, RIDC_BDF, 1}, 3},
                                      {Method{"BDF3 + 1", RIDC_BDF, RIDC_BACKWARD_EULER, 2}, 4}}) {
    std::vector<std::pair<double, double>> errors;
    for (const double h : {0.04, 0.02, 0.01}) {
      Handle handle(oscillator());
      method.apply(handle);
      ridc_set_fixed_step(handle, h);
      errors.emplace_back(h, max_difference(handle.solve(4), circle(4)));
    }
    EXPECT_NEAR(observed_order(errors), order, 0.3) << method;
  }
}

// y' = A y with a stiff, unsymmetric band: two diagonals below and one above.
struct Chain {
  static constexpr int64_t kSize = 12;
  static double entry(int64_t row, int64_t column) {
    constexpr std::array kDiagonals = {50.0, -400.0, 300.0, 49.0};
    return row - column >= -1 && row - column <= 2 ? kDiagonals.at(row - column + 1) : 0;
  }
  static Problem problem() {
    return {"chain", State(kSize, 1), 0.1, [](double, const double* y, double* f) {
              for (int64_t i = 0; i < kSize; ++i) {
                f[i] = 0;
                for (int64_t j = 0; j < kSize; ++j) f[i] += entry(i, j) * y[j];
              }
            }};
  }
  template <class Visit>
  static void for_each_entry(Visit visit) {
    for (int64_t j = 0; j < kSize; ++j) {
      for (int64_t i = std::max<int64_t>(j - 1, 0); i < std::min(j + 3, kSize); ++i) visit(i, j);
    }
  }
  static int dense(double /*t*/, const double* /*y*/, double* values, void* /*user*/) {
    for_each_entry([&](int64_t i, int64_t j) { values[i + kSize * j] = entry(i, j); });
    return 0;
  }
  static int banded(double /*t*/, const double* /*y*/, double* values, void* /*user*/) {
    for_each_entry([&](int64_t i, int64_t j) { values[1 + i - j + 4 * j] = entry(i, j); });
    return 0;
  }
  static int sparse(double /*t*/, const double* /*y*/, double* values, void* /*user*/) {
    for_each_entry([&](int64_t i, int64_t j) { *values++ = entry(i, j); });
    return 0;
  }
  // By Gauss-Seidel, which converges because the diagonal dominates.
  static int solve(double /*t*/, const double* /*y*/, double gamma, const double* b, double* x,
                   void* /*user*/) {
    std::fill_n(x, kSize, 0.0);
    for (int64_t sweep = 0; sweep < 30 * kSize; ++sweep) {
      const int64_t i = sweep % kSize;
      double residual = b[i] - x[i];
      for (int64_t j = 0; j < kSize; ++j) residual += gamma * entry(i, j) * x[j];
      x[i] += residual / (1 - gamma * entry(i, i));
    }
    return 0;
  }
};

TEST(Jacobians, EveryKindGivesTheSameRun) {
  std::vector<int64_t> starts(Chain::kSize + 1);
  std::vector<int64_t> rows;
  Chain::for_each_entry([&](int64_t i, int64_t j) {
    rows.push_back(i);
    starts[j + 1] = std::ssize(rows);
  });
  const auto setup = [](double, const double*, double, int, void*) { return 0; };
  // With the calls of f that each Jacobian should take.
  const std::vector<std::pair<std::function<int(ridc_solver*)>, int>> kinds = {
      {[](ridc_solver* s) { return ridc_set_dense_jacobian(s, Chain::dense, nullptr); }, 0},
      {[](ridc_solver* s) { return ridc_set_dense_jacobian(s, nullptr, nullptr); }, Chain::kSize},
      {[](ridc_solver* s) { return ridc_set_banded_jacobian(s, 2, 1, Chain::banded, nullptr); }, 0},
      {[](ridc_solver* s) { return ridc_set_banded_jacobian(s, 2, 1, nullptr, nullptr); }, 4},
      {[&](ridc_solver* s) {
         return ridc_set_sparse_jacobian(s, starts.data(), rows.data(), Chain::sparse, nullptr);
       },
       0},
      {[&](ridc_solver* s) {
         return ridc_set_sparse_jacobian(s, starts.data(), rows.data(), nullptr, nullptr);
       },
       4},
      {[&](ridc_solver* s) { return ridc_set_linear_solver(s, setup, Chain::solve, nullptr); }, 0},
      {[](ridc_solver* s) { return ridc_set_linear_solver(s, nullptr, Chain::solve, nullptr); },
       0}};
  const State exact = reference(Chain::problem());
  int64_t solves = 0;
  for (const auto& [set, cost] : kinds) {
    Handle handle(Chain::problem());
    kBdf.apply(handle);
    ridc_set_threads(handle, 2);
    ASSERT_EQ(set(handle), RIDC_OK);
    EXPECT_LT(max_difference(handle.solve(0.1), exact), 1e-8);
    if (solves == 0) solves = handle.count(RIDC_LINEAR_SOLVES);
    EXPECT_NEAR(handle.count(RIDC_LINEAR_SOLVES), solves, 0.25 * solves);
    EXPECT_EQ(handle.count(RIDC_DIFFERENCE_CALLS), cost * handle.count(RIDC_JACOBIANS));
    EXPECT_NEAR(handle.count(RIDC_RHS_CALLS) - handle.count(RIDC_DIFFERENCE_CALLS),
                handle.count(RIDC_LINEAR_SOLVES), 1);
  }
}

TEST(Jacobians, TheBandSolverExchangesRows) {
  std::mt19937 engine(3);
  std::uniform_real_distribution<double> random(-5, 5);
  for (int trial = 0; trial < 200; ++trial) {
    const auto n = static_cast<int64_t>(1 + engine() % 12);
    const auto lower = static_cast<int64_t>(engine() % n);
    const auto upper = static_cast<int64_t>(engine() % n);
    const auto matrix = ridc::make_banded_matrix(n, lower, upper);
    for (double& value : matrix->values()) value = random(engine);
    const State b(n, 1);
    State x(n);
    const auto factors = matrix->real_factors();
    ASSERT_TRUE(factors->factorize(1));
    factors->solve(b.data(), x.data());
    for (int64_t i = 0; i < n; ++i) {
      double product = x[i];
      for (int64_t j = std::max<int64_t>(i - lower, 0); j <= std::min(i + upper, n - 1); ++j) {
        product -= matrix->values()[upper + i - j + (lower + upper + 1) * j] * x[j];
      }
      EXPECT_NEAR(product, 1, 1e-12 * (1 + max_norm(x)));
    }
  }
}

TEST(Jacobians, BadOnesAreNamed) {
  Handle s(oscillator());
  const auto pattern = [&](std::vector<int64_t> starts, std::vector<int64_t> rows) {
    return ridc_set_sparse_jacobian(s, starts.data(), rows.data(), nullptr, nullptr);
  };
  EXPECT_TRUE(fails(pattern({1, 2, 3}, {0, 1, 0}), RIDC_ERR_ARGUMENT, s, {"column_starts[0]"}));
  EXPECT_TRUE(fails(pattern({0, 2, 1}, {0, 1}), RIDC_ERR_ARGUMENT, s, {"column_starts[2]"}));
  EXPECT_TRUE(fails(pattern({0, 1, 2}, {0, 2}), RIDC_ERR_ARGUMENT, s, {"rows[1]"}));
  EXPECT_TRUE(fails(pattern({0, 2, 2}, {1, 1}), RIDC_ERR_ARGUMENT, s, {"repeats"}));
  EXPECT_TRUE(
      fails(ridc_set_banded_jacobian(s, 2, 0, nullptr, nullptr), RIDC_ERR_ARGUMENT, s, {"lower"}));
  kBdf.apply(s);
  ridc_set_dense_jacobian(
      s, [](double, const double*, double* values, void*) { return values[2] = kNaN, 0; }, nullptr);
  EXPECT_TRUE(fails(s.step_until(1), RIDC_ERR_NOT_FINITE, s, {"Jacobian", "component 1"}));

  Handle large(scalar([](double, double y) { return -y; }), State(RIDC_MAX_DENSE_SIZE + 1));
  kBdf.apply(large);
  ridc_set_dense_jacobian(large, nullptr, nullptr);
  EXPECT_TRUE(
      fails(large.step_until(1), RIDC_ERR_SETTINGS, large, {"dense", "ridc_set_banded_jacobian"}));
}

TEST(Newton, FailureShrinksTheStepAndAtLastIsAnError) {
  // I - gamma J is singular for a backward Euler step of 0.5.
  const auto growth = [](double, const double*, double* values, void*) { return *values = 2, 0; };
  const auto run = [&](Handle& handle, double smallest) {
    kBdf.apply(handle);
    ridc_set_first_step(handle, 0.5);
    ridc_set_min_step(handle, smallest);
    return handle.step_until(4);
  };
  Handle singular(scalar([](double, double y) { return 2 * y; }), {1});
  ridc_set_dense_jacobian(singular, growth, nullptr);
  EXPECT_TRUE(fails(run(singular, 0.5), RIDC_ERR_SINGULAR, singular, {"singular", "t = "}));
  EXPECT_EQ(singular.y[0], 1);
  EXPECT_EQ(run(singular, 0), RIDC_OK);
  EXPECT_NEAR(singular.y[0] / std::exp(8), 1, 1e-5);

  Handle misled(scalar([](double t, double y) { return -300 * (y - std::cos(t)); }), {1});
  const auto decay = [](double, const double*, double* values, void*) {
    return *values = -1e12, 0;
  };
  ridc_set_dense_jacobian(misled, decay, nullptr);
  EXPECT_TRUE(fails(run(misled, 0.1), RIDC_ERR_NEWTON, misled, {"Newton", "Jacobian"}));
  ridc_set_dense_jacobian(misled, growth, nullptr);
  ridc_reinit(misled, 0, State{1}.data());
  EXPECT_EQ(run(misled, 0), RIDC_OK);
  EXPECT_NEAR(misled.y[0], (90000 * std::cos(4) + 300 * std::sin(4)) / 90001, 1e-5);
}

// For the oscillator: explicit, implicit, and one component of each.
constexpr std::array<ridc_stepper_fn, 3> kSteppers = {[](double, double h, double* y, void*) {
                                                        y[1] -= h * std::exchange(y[0],
                                                                                  y[0] + h * y[1]);
                                                        return 0;
                                                      },
                                                      [](double, double h, double* y, void*) {
                                                        y[0] = (y[0] + h * y[1]) / (1 + h * h);
                                                        y[1] -= h * y[0];
                                                        return 0;
                                                      },
                                                      [](double, double h, double* y, void*) {
                                                        y[0] += h * y[1];
                                                        y[1] -= h * y[0];
                                                        return 0;
                                                      }};

TEST(Stepper, GainsAnOrderWithEachLevel) {
  for (const ridc_stepper_fn stepper : kSteppers) {
    for (const int levels : {1, 2, 4, 6}) {
      std::vector<std::pair<double, double>> errors;
      for (const double h : {0.04, 0.02}) {
        Handle handle(oscillator());
        ridc_set_stepper(handle, stepper, nullptr);
        ridc_set_method(handle, RIDC_STEPPER, RIDC_STEPPER, levels);
        ridc_set_fixed_step(handle, h);
        errors.emplace_back(h, max_difference(handle.solve(4), circle(4)));
        EXPECT_EQ(handle.count(RIDC_LINEAR_SOLVES), levels * std::lround(4 / h));
      }
      EXPECT_NEAR(observed_order(errors), levels, 0.3);
    }
  }
}

TEST(Stepper, AdaptsWithEventsAndTheGlobalErrorOnAnyThreads) {
  for (const ridc_stepper_fn stepper : kSteppers) {
    State serial;
    for (const int threads : {1, 3}) {
      Handle handle(oscillator());
      ridc_set_stepper(handle, stepper, nullptr);
      ridc_set_threads(handle, threads);
      ridc_set_global_error(handle, 1);
      auto g = [](double, const double* y, double* value) { return *value = y[0], 0; };
      set_events(handle, 1, g);
      const double error = max_difference(handle.solve(-6), circle(-6));
      EXPECT_LT(error, 1e-5);
      EXPECT_THAT(event_times(handle),
                  testing::Pointwise(testing::DoubleNear(1e-5), State{-1.5707963, -4.712389}));
      State estimate(2);
      ASSERT_EQ(ridc_get_global_error(handle, estimate.data()), RIDC_OK);
      EXPECT_NEAR(max_norm(estimate), error, 0.5 * error);
      if (threads == 1) serial = handle.y;
      EXPECT_EQ(handle.y, serial);
    }
  }
}

TEST(Stepper, TheGlobalErrorIsCarriedRoundAnOrbit) {
  Problem problem = orbit();
  const auto euler = [](double t, double h, double* y, void* user) {
    std::array<double, 4> slope{};
    Problem::rhs(t, y, slope.data(), user);
    for (int i = 0; i < 4; ++i) y[i] += h * slope[i];
    return 0;
  };
  for (const double tolerance : {1e-5, 1e-6}) {
    Handle handle(problem);
    ridc_set_stepper(handle, euler, &problem);
    ridc_set_tol(handle, tolerance, tolerance);
    ridc_set_global_error(handle, 1);
    const double error = max_difference(handle.solve(problem.t_end), reference(problem));
    ASSERT_EQ(ridc_get_global_error(handle, handle.y.data()), RIDC_OK);
    EXPECT_NEAR(std::log2(max_norm(handle.y) / error), 0, 1) << tolerance;
  }
}

TEST(Stepper, ResolvesAnUndeclaredJump) {
  static constexpr auto kSlope = [](double t, double) { return t < 1.0 / 3 ? 1.0 : -2.0; };
  Handle handle(scalar(kSlope), {0});
  ridc_set_stepper(
      handle, [](double t, double h, double* y, void*) { return *y += h * kSlope(t, *y), 0; },
      nullptr);
  ridc_set_tol(handle, 1e-7, 1e-7);
  EXPECT_NEAR(handle.solve(1)[0], -1, 1e-5);
}

TEST(Stepper, IsRefusedWithAnotherMethod) {
  Handle s(oscillator());
  ridc_set_method(s, RIDC_STEPPER, RIDC_STEPPER, 0);
  EXPECT_TRUE(fails(s.step_until(1), RIDC_ERR_SETTINGS, s, {"ridc_set_stepper", "RIDC_STEPPER"}));
  ridc_set_stepper(s, kSteppers[0], nullptr);
  ridc_set_method(s, RIDC_BDF, RIDC_BDF, 0);
  EXPECT_TRUE(fails(s.step_until(1), RIDC_ERR_SETTINGS, s, {"ridc_set_stepper", "RIDC_BDF"}));
}

}  // namespace support
