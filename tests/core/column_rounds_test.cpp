#include <atomic>
#include <numeric>

#include "core/allocations.hpp"
#include "core/checks.hpp"

namespace support {
namespace {

// Every component is drawn to the mean of all, at a rate that rises and falls. The mean decays.
class MeanField {
 public:
  explicit MeanField(int n)
      : n_(n),
        handle([this](double t, const double* y, double* dydt) { return f(t, y, dydt); },
               start(n)) {
    ridc_set_tol(handle, 1e-6, 1e-6);
  }

  double error_at(double t) {
    const State given = start(n_);
    const double mean = std::accumulate(given.begin(), given.end(), 0.0) / n_;
    return max_difference(handle.solve(t), State(n_, mean * std::exp(-t)));
  }

 private:
  static State start(int n) {
    State y(n);
    for (int i = 0; i < n; ++i) y[i] = 1 + std::sin(i * i);
    return y;
  }

  int f(double t, const double* y, double* dydt) {
    const int level = ridc_current_level();
    if (calls_under_way_.at(level)++ > 0) overlaps = true;
    used.at(level) = true;
    const double mean = std::accumulate(y, y + n_, 0.0) / n_;
    for (int i = 0; i < n_; ++i)
      dydt[i] = 1e4 * std::exp(2 * std::sin(3 * t)) * (mean - y[i]) - mean;
    --calls_under_way_.at(level);
    return level == failing_level && t > 1 ? -1 : 0;
  }

  int n_;
  std::array<std::atomic<int>, RIDC_MAX_LEVELS + 1> calls_under_way_{};

 public:
  std::array<std::atomic<bool>, RIDC_MAX_LEVELS + 1> used{};
  std::atomic<bool> overlaps = false;  // under one level's number
  int failing_level = -1;
  Handle handle;
};

}  // namespace

TEST(ColumnRounds, BdfsLevelsFormEachJacobianOnceAndHalfEach) {
  for (const int n : {40, 100}) {
    MeanField model(n);
    ridc_set_method(model.handle, RIDC_BDF, RIDC_BDF, 0);
    ridc_set_cores(model.handle, 2);
    EXPECT_LT(model.error_at(3), 1e-5);
    const int64_t jacobians = model.handle.count(RIDC_JACOBIANS, 0);
    EXPECT_GT(jacobians, 3);
    EXPECT_LE(model.handle.count(RIDC_JACOBIANS, 1), jacobians / 3);
    EXPECT_NEAR(2 * model.handle.count(RIDC_DIFFERENCE_CALLS, 0), jacobians * n, 20);
    EXPECT_FALSE(model.overlaps);
  }
}

TEST(ColumnRounds, ALentJacobianAllocatesNothing) {
  MeanField model(40);
  ridc_set_method(model.handle, RIDC_BDF, RIDC_BDF, 0);
  model.error_at(0.01);
  const int64_t before = allocations::count();
  model.handle.solve(3);
  EXPECT_EQ(allocations::count(), before);
}

TEST(ColumnRounds, UseNoFurtherLevelsUnlessAsked) {
  for (const auto& [method, levels] : {std::pair{RIDC_BDF, 2}, {RIDC_AUTO, 2}, {RIDC_RADAU, 4}}) {
    MeanField model(48);
    ridc_set_method(model.handle, method, method, 0);
    ridc_set_cores(model.handle, 12);
    model.error_at(1);
    EXPECT_EQ(std::count(model.used.begin(), model.used.end(), true), levels);
    EXPECT_TRUE(model.used.at(levels - 1));
  }
}

TEST(ColumnRounds, EveryCoreHasItsShareOnAnyNumberOfThreads) {
  for (const int method : {RIDC_BDF, RIDC_AUTO, RIDC_RADAU, RIDC_ROSENBROCK}) {
    State first;
    for (const auto& [threads, global_error] : {std::pair{1, 0}, {3, 0}, {6, 1}}) {
      SCOPED_TRACE(testing::Message() << method << " on " << threads);
      MeanField model(48);
      ridc_set_method(model.handle, method, method, 0);
      ridc_set_cores(model.handle, 6);
      ridc_set_threads(model.handle, threads);
      ridc_set_parallel_jacobian(model.handle, method == RIDC_ROSENBROCK ? 0 : 1);
      ridc_set_global_error(model.handle, global_error);
      int levels = 0;
      ridc_get_levels(model.handle, &levels);
      EXPECT_EQ(levels, 6);
      EXPECT_LT(model.error_at(2), 1e-5);
      EXPECT_GE(model.handle.count(RIDC_DIFFERENCE_CALLS, 5),
                8 * model.handle.count(RIDC_JACOBIANS, 0));
      EXPECT_EQ(std::count(model.used.begin(), model.used.end(), true), levels + global_error);
      EXPECT_FALSE(model.overlaps);
      if (first.empty()) first = model.handle.y;
      EXPECT_EQ(model.handle.y, first);
    }
  }
}

TEST(ColumnRounds, AColumnsFailureStopsTheRunAndLosesNothing) {
  for (const int method : {RIDC_BDF, RIDC_RADAU, RIDC_ROSENBROCK}) {
    MeanField model(48);
    ridc_set_method(model.handle, method, method, 0);
    ridc_set_cores(model.handle, 6);
    ridc_set_parallel_jacobian(model.handle, 1);
    model.failing_level = 5;
    EXPECT_TRUE(
        fails(model.handle.step_until(5), RIDC_ERR_CALLBACK, model.handle, {"returned -1"}));
    model.failing_level = -1;
    EXPECT_LT(model.error_at(5), 1e-5);
  }
}

}  // namespace support
