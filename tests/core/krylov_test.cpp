#include "core/allocations.hpp"
#include "core/checks.hpp"
#include "support/reaction_diffusion.hpp"
#include "support/stiff_references.hpp"

namespace support {
namespace {

void use_krylov(ridc_solver* s, double tolerance) {
  ridc_set_method(s, RIDC_BDF, RIDC_BDF, 0);
  ridc_set_tol(s, tolerance, tolerance);
  ridc_set_krylov_solver(s, nullptr, nullptr, nullptr);
}

}  // namespace

TEST(Krylov, SolvesReactionDiffusionWithTheGlobalErrorOnAnyThreads) {
  const Problem problem = brusselator_on({3, 5});
  const State exact = reference(problem);
  State serial;
  for (const int threads : {1, 3}) {
    Handle handle(problem);
    use_krylov(handle, 1e-6);
    ridc_set_threads(handle, threads);
    ridc_set_global_error(handle, 1);
    const double error = max_difference(handle.solve(problem.t_end), exact);
    EXPECT_LT(error, 2e-5);
    EXPECT_EQ(handle.count(RIDC_JACOBIANS), 0);
    if (threads == 1) serial = handle.y;
    EXPECT_EQ(handle.y, serial);
    ASSERT_EQ(ridc_get_global_error(handle, handle.y.data()), RIDC_OK) << handle.message();
    EXPECT_NEAR(std::log2(max_norm(handle.y) / error), 0, 1);
  }
}

TEST(Krylov, SolvesKineticsAndRelaxationOscillations) {
  for (const auto& [problem, exact] :
       {std::pair{hires(), radau::kHires}, {stiff_van_der_pol(), radau::kVanDerPol}}) {
    Handle handle(problem);
    use_krylov(handle, 1e-7);
    EXPECT_LT(max_difference(handle.solve(problem.t_end), exact), 5e-6) << problem.name;
  }
}

TEST(Krylov, APreconditionerSavesCallsAndAWrongOneDoesNoHarm) {
  constexpr int kSize = 40;
  static constexpr auto kRate = [](int i) { return std::pow(1.3, i); };
  const Rhs f = [](double t, const double* y, double* dydt) {
    for (int i = 0; i < kSize; ++i) dydt[i] = kRate(i) * (std::sin(t) - y[i]) + std::cos(t);
    return 0;
  };
  const auto setup = [](double, const double*, double, int, void*) { return 0; };
  const auto solve = [](double, const double*, double gamma, const double* b, double* x,
                        void* excess) {
    for (int i = 0; i < kSize; ++i)
      x[i] = b[i] / (1 + gamma * kRate(i) * *static_cast<double*>(excess));
    return 0;
  };
  std::vector<int64_t> calls;
  for (double excess : {0.0, 1.0, 1e9}) {
    Handle handle(f, State(kSize));
    use_krylov(handle, 1e-6);
    ridc_set_krylov_solver(handle, setup, solve, &excess);
    EXPECT_LT(max_difference(handle.solve(3), State(kSize, std::sin(3))), 1e-5) << excess;
    calls.push_back(handle.count(RIDC_RHS_CALLS));
  }
  EXPECT_LT(calls[1], calls[0] / 2);

  Handle s(f, State(kSize));
  EXPECT_TRUE(
      fails(ridc_set_krylov_solver(s, setup, nullptr, nullptr), RIDC_ERR_ARGUMENT, s, {"solve"}));
  use_krylov(s, 1e-6);
  ridc_set_krylov_solver(
      s, nullptr, [](double, const double*, double, const double*, double*, void*) { return -3; },
      nullptr);
  EXPECT_TRUE(fails(s.step_until(1), RIDC_ERR_CALLBACK, s, {"linear solver", "-3"}));
}

TEST(Krylov, NeedsMemoryLinearInNAndNoneWhileStepping) {
  const Problem problem = brusselator_on({3, 16});
  const int64_t before = allocations::bytes();
  Handle handle(problem);
  use_krylov(handle, 1e-3);
  handle.solve(0.01);
  EXPECT_LT(allocations::bytes() - before, 300 * 8 * problem.n());
  const int64_t count = allocations::count();
  handle.solve(0.3);
  EXPECT_EQ(allocations::count(), count);
}

TEST(Krylov, IsAdvisedWhereAFactorizationIsVeryCostly) {
  for (const auto& [n, is_costly] : {std::pair{100, false}, {4000, true}}) {
    Handle handle([](double, const double*, double*) { return -1; }, State(n));
    ridc_set_method(handle, RIDC_BDF, RIDC_BDF, 1);
    ridc_set_dense_jacobian(handle, nullptr, nullptr);
    EXPECT_EQ(handle.step_until(1), RIDC_ERR_CALLBACK);
    EXPECT_EQ(
        std::string(ridc_last_warning(handle)).find("ridc_set_krylov_solver") != std::string::npos,
        is_costly);
    EXPECT_EQ(ridc_last_warning_kind(handle),
              is_costly ? RIDC_WARNING_COSTLY_MATRIX : RIDC_WARNING_NONE);
  }
}

}  // namespace support
