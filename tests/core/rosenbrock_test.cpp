#include "core/checks.hpp"
#include "support/hard_stiff_problems.hpp"
#include "support/stiff_problems.hpp"

namespace support {
namespace {

void use_rosenbrock(ridc_solver* s, double tolerance) {
  ridc_set_method(s, RIDC_ROSENBROCK, RIDC_ROSENBROCK, 0);
  ridc_set_tol(s, tolerance, tolerance);
}

}  // namespace

TEST(Rosenbrock, HasOrderFiveWhereFDependsOnTimeAndState) {
  std::vector<std::pair<double, double>> errors;
  for (const double h : {0.2, 0.1, 0.05}) {
    Handle handle(scalar([](double t, double y) { return std::cos(t) * y * y; }), {0.5});
    use_rosenbrock(handle, 1e-12);
    ridc_set_fixed_step(handle, h);
    errors.emplace_back(h, std::abs(handle.solve(2)[0] - 1 / (2 - std::sin(2))));
  }
  EXPECT_NEAR(observed_order(errors), 5, 0.4);
}

// The nodes are right however long the steps, and the embedded estimate says so.
TEST(Rosenbrock, FollowsAStiffComponentBetweenItsNodes) {
  for (const double tolerance : {1e-3, 1e-6, 1e-10}) {
    Handle handle(scalar([](double t, double y) { return 1e12 * (std::sin(t) - y) + std::cos(t); }),
                  {0});
    use_rosenbrock(handle, tolerance);
    ridc_set_stop_time(handle, 20);
    for (int k = 1; k <= 400; ++k)
      ASSERT_NEAR(handle.solve(k / 20.0)[0], std::sin(k / 20.0), 5 * tolerance) << tolerance;
  }
}

// With the Jacobian of the full tank, every stage would stay at the brim.
TEST(Rosenbrock, LetsGoWhenAStiffTermSwitchesOff) {
  for (const double tolerance : {1e-2, 1e-4, 1e-7}) {
    Handle handle(scalar([](double t, double y) { return 1 - t - 1e8 * std::max(y, 0.0); }),
                  {1e-8});
    use_rosenbrock(handle, tolerance);
    ridc_set_dense_jacobian(
        handle,
        [](double, const double* y, double* values, void*) {
          return *values = *y > 0 ? -1e8 : 0, 0;
        },
        nullptr);
    EXPECT_NEAR(handle.solve(3)[0], -2, 10 * tolerance) << tolerance;
  }
}

// The state lies closer to the limit than any difference of f can tell.
TEST(Rosenbrock, NeitherSticksToAStiffLimitNorHopsAcrossIt) {
  for (const double stiffness : {1e6, 1e8, 1e10}) {
    for (const double tolerance : {1e-3, 1e-6}) {
      Handle handle(scalar([=](double t, double y) {
                      return 0.1 * (1 - t) - stiffness * std::max(y - 1, 0.0);
                    }),
                    {1});
      use_rosenbrock(handle, tolerance);
      EXPECT_NEAR(handle.solve(3)[0], 0.8, 30 * tolerance) << stiffness;
      EXPECT_LT(handle.count(RIDC_ACCEPTED_STEPS), 500) << stiffness << " " << tolerance;
    }
  }
}

TEST(Rosenbrock, ItsStagesDoNotBlowUpWhenAStiffTermSwitchesOn) {
  double largest = 0;
  Handle handle(scalar([&](double t, double y) {
                  largest = std::max(largest, std::abs(y));
                  return std::cos(t) - (t > 0.5 ? 1e4 * y : 0);
                }),
                {0});
  use_rosenbrock(handle, 1e-6);
  EXPECT_NEAR(handle.solve(1)[0], (1e4 * std::cos(1) + std::sin(1)) / (1e8 + 1), 1e-5);
  EXPECT_LT(largest, 1e4);
}

TEST(Rosenbrock, KeepsAnExactJacobianAndSetsARoughOneAside) {
  for (double factor : {1.0, 1.01, 0.0, -1.0, 1e6}) {
    Handle handle(oscillator());
    use_rosenbrock(handle, 1e-9);
    const auto jacobian = [](double, const double*, double* values, void* user) {
      values[1] = -*static_cast<double*>(user);
      values[2] = 1;
      return 0;
    };
    ridc_set_dense_jacobian(handle, jacobian, &factor);
    EXPECT_LT(max_difference(handle.solve(10), circle(10)), 1e-8) << factor;
    EXPECT_LT(handle.count(RIDC_ACCEPTED_STEPS), 300) << factor;
    EXPECT_EQ(handle.count(RIDC_DIFFERENCE_CALLS) == 0, factor == 1);
    EXPECT_EQ(*ridc_last_warning(handle) == '\0', factor == 1);
  }
}

TEST(Rosenbrock, SaysThatItsStepsAreRadausWithAKrylovSolver) {
  Handle handle(prothero_robinson());
  use_rosenbrock(handle, 1e-8);
  ridc_set_krylov_solver(handle, nullptr, nullptr, nullptr);
  EXPECT_NEAR(handle.solve(1)[0], std::sin(1), 1e-7);
  EXPECT_THAT(ridc_last_warning(handle), HasSubstr("ridc_set_krylov_solver"));
  EXPECT_EQ(ridc_last_warning_kind(handle), RIDC_WARNING_INEXACT_MATRIX);
}

// The usual differences by the small component are lost in the round-off of the sum.
TEST(Rosenbrock, IsNotHeldBackByASmallTermOfAConservedSum) {
  Handle handle(
      [](double, const double* y, double* f) {
        f[0] = -1e-9 * y[0];
        f[1] = y[0] + y[1] - 1;
        return 0;
      },
      {1, 0});
  ridc_set_method(handle, RIDC_ROSENBROCK, RIDC_ROSENBROCK, 0);
  ridc_set_tol(handle, 1e-8, 1e-16);
  const std::array<int64_t, 3> starts = {0, 1, 1};
  const int64_t row = 0;
  const double one = 1;
  ridc_set_mass_matrix(handle, starts.data(), &row, &one);
  EXPECT_NEAR(handle.solve(1e3)[1], -std::expm1(-1e-6), 1e-14);
  EXPECT_LT(handle.count(RIDC_ACCEPTED_STEPS), 50);
}

TEST(Rosenbrock, MeetsThePublishedValuesWithAMassMatrix) {
  for (const MassProblem& problem : {transistor_amplifier(), akzo_nobel()}) {
    for (const double tolerance : {1e-4, 1e-7, 1e-9}) {
      Handle handle(problem);
      use_rosenbrock(handle, tolerance);
      ridc_set_mass_matrix(handle, problem.column_starts.data(), problem.rows.data(),
                           problem.values.data());
      EXPECT_LT(max_difference(handle.solve(problem.t_end), problem.exact), 10 * tolerance)
          << problem.name;
      EXPECT_LT(handle.count(RIDC_ACCEPTED_STEPS), 20000) << problem.name;
    }
  }
}

TEST(Rosenbrock, RestartsAtFullSpeed) {
  Handle handle(scalar([](double, double y) { return -y; }), {1});
  use_rosenbrock(handle, 1e-6);
  for (int dose = 1; dose <= 20; ++dose) {
    const double before = handle.y[0];
    EXPECT_NEAR(handle.solve(dose)[0], before / std::exp(1), 3e-6);
    EXPECT_LE(handle.count(RIDC_ACCEPTED_STEPS) + handle.count(RIDC_REJECTED_STEPS), 6);
    handle.y[0] += 1;
    ridc_reinit(handle, dose, handle.y.data());
  }
}

}  // namespace support
