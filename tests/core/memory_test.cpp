#include "core/allocations.hpp"
#include "core/checks.hpp"
#include "support/stiff_problems.hpp"

namespace support {

FOR_EVERY_METHOD(Memory);

TEST_P(Memory, NothingIsAllocatedWhileStepping) {
  for (const bool extras : {false, true}) {
    Handle handle(kepler(0.7));
    configure(handle);
    auto g = [](double, const double* y, double* value) { return *value = y[0] + 5, 0; };
    if (extras) {
      ridc_set_global_error(handle, 1);
      ridc_set_stop_time(handle, 20);
      ridc_set_break_points(handle, 1, State{7}.data());
      set_events(handle, 1, g);
    }
    handle.solve(1e-6);
    const auto before = allocations::count();
    for (const double t : {0.1, 5.0, 5.001, 20.0}) handle.solve(t);
    EXPECT_EQ(allocations::count(), before);
  }
}

TEST(Jacobians, SparseOnesAllocateNothingWhileStepping) {
  const SparseProblem problem = brusselator_2d(6, 6);
  Handle handle(problem);
  ridc_set_method(handle, RIDC_BDF, RIDC_BDF, 0);
  ridc_set_sparse_jacobian(handle, problem.column_starts.data(), problem.rows.data(), nullptr,
                           nullptr);
  handle.solve(1e-6);
  const auto before = allocations::count();
  const auto factorizations = handle.count(RIDC_FACTORIZATIONS);
  handle.solve(5);
  EXPECT_GT(handle.count(RIDC_FACTORIZATIONS), factorizations);
  EXPECT_EQ(allocations::count(), before);
}

TEST(Defaults, ReserveAtMostFiftyVectors) {
  constexpr int kSize = 100000;
  Handle handle(
      [](double t, const double*, double* f) {
        std::fill_n(f, kSize, std::cos(t));
        return 0;
      },
      State(kSize));
  const auto before = allocations::bytes();
  ridc_set_tol(handle, 1e-12, 1e-12);
  handle.solve(3);
  constexpr int kAtCreation = 4;
  EXPECT_LE((allocations::bytes() - before) / (sizeof(double) * kSize) + kAtCreation, 49);
}

TEST(OwnGrids, TolerancesAMillionTimesApartNeitherDeadlockNorAllocate) {
  for (const State& tolerances : {State{1e-3, 1e-9, 1e-3}, State{1e-9, 1e-3, 1e-9}}) {
    for (const int window : {0, 1, 5}) {
      State serial;
      for (const int threads : {1, 3}) {
        Handle handle(auzinger());
        ridc_set_method(handle, RIDC_EULER, RIDC_EULER, 3);
        ridc_set_control(handle, RIDC_EVERY_LEVEL);
        ridc_set_reset_interval(handle, 0);
        ridc_set_window(handle, window);
        ridc_set_threads(handle, threads);
        for (int level = 0; level < 3; ++level) {
          ridc_set_level_tol(handle, level, tolerances[level], tolerances[level]);
        }
        handle.solve(1e-3);
        const auto before = allocations::count();
        handle.solve(1);
        EXPECT_EQ(allocations::count(), before);
        EXPECT_LT(max_difference(handle.y, {std::cos(1), std::sin(1)}), 1e-4);
        if (threads == 1) serial = handle.y;
        EXPECT_EQ(handle.y, serial);
      }
    }
  }
}

}  // namespace support
