#include <atomic>

#include "core/checks.hpp"

namespace support {
namespace {

// Gives a handle's own f to it as a batch, and counts the calls.
struct Batched {
  explicit Batched(Handle& handle)
      : f(std::exchange(handle.f, [](double, const double*, double*) { return -1; })),
        n(std::ssize(handle.y)) {
    set_batch(handle, *this);
  }
  int operator()(int64_t count, const double* t, const double* y, const double*, double* dydt) {
    ++calls;
    points += count;
    if (count > widest) widest = count;
    for (int64_t k = 0; k < count; ++k) {
      if (const int status = f(t[k], y + k * n, dydt + k * n)) return status;
    }
    return 0;
  }

  Rhs f;
  int64_t n;
  std::atomic<int64_t> calls = 0;
  std::atomic<int64_t> points = 0;
  std::atomic<int64_t> widest = 0;
};

int forced_pendulum(double t, const double* y, double* dydt) {
  dydt[0] = y[1] + 0.1 * y[0];
  dydt[1] = std::cos(t) - std::sin(y[0]) - 0.3 * y[1];
  return 0;
}

Rhs mean_field(int n) {
  return [n](double, const double* y, double* dydt) {
    double sum = 0;
    for (int i = 0; i < n; ++i) sum += y[i] * y[i];
    for (int i = 0; i < n; ++i) dydt[i] = -1e3 * (i + 1) * (y[i] - 1 / (1 + sum / n)) + 1;
    return 0;
  };
}

}  // namespace

FOR_EVERY_METHOD(Batch);

TEST_P(Batch, ChangesNoBitAndNoCounter) {
  Handle plain(forced_pendulum, {1, 0});
  Handle handle(forced_pendulum, {1, 0});
  Batched batch(handle);
  for (Handle* each : {&plain, &handle}) {
    configure(*each);
    ridc_set_tol(*each, 1e-5, 1e-7);
    ridc_set_global_error(*each, 1);
    each->solve(4);
  }
  EXPECT_EQ(handle.y, plain.y);
  EXPECT_EQ(handle.count(RIDC_RHS_CALLS), plain.count(RIDC_RHS_CALLS));
  EXPECT_EQ(batch.points, plain.count(RIDC_RHS_CALLS));
}

TEST_P(Batch, ThatRefusesOnePointCostsTheOthersNothing) {
  const auto bounded = [](double, const double* y, double* dydt) {
    return *dydt = 5 * (1 - *y), *y > 1 + 1e-9 ? 1 : 0;
  };
  Handle plain(bounded, {0});
  Handle handle(bounded, {0});
  Batched batch(handle);
  for (Handle* each : {&plain, &handle}) configure(*each);
  EXPECT_EQ(handle.step_until(6), plain.step_until(6));
  EXPECT_EQ(handle.y, plain.y);
  EXPECT_GE(batch.points, plain.count(RIDC_RHS_CALLS));
}

TEST_P(Batch, ThatStopsOrThrowsOnceStopsTheRunWhichCanGoOn) {
  for (const bool throws : {false, true}) {
    Handle handle(oscillator());
    configure(handle);
    std::atomic<bool> has_failed = false;
    Batched batch(handle);
    batch.f = [&, f = batch.f](double t, const double* y, double* dydt) {
      if (t < 5 || has_failed.exchange(true)) return f(t, y, dydt);
      return throws ? throw std::runtime_error("no") : -3;
    };
    EXPECT_TRUE(fails(handle.step_until(10), RIDC_ERR_CALLBACK, handle, {throws ? "threw" : "-3"}));
    expect_it_goes_on(handle);
  }
}

TEST(Batches, HoldTheCallsOfEightCores) {
  Handle handle(forced_pendulum, {1, 0});
  Batched batch(handle);
  ridc_set_cores(handle, 8);
  handle.solve(100);
  EXPECT_EQ(batch.widest, 8);
  EXPECT_GT(batch.points, 4 * batch.calls);
}

TEST(Batches, HoldAJacobiansColumnsAndRadausStages) {
  for (const int method : {RIDC_BDF, RIDC_RADAU, RIDC_ROSENBROCK, RIDC_AUTO}) {
    for (const int n : {1, 30}) {
      Handle plain(mean_field(n), State(n));
      Handle handle(mean_field(n), State(n));
      Batched batch(handle);
      for (Handle* each : {&plain, &handle}) {
        ridc_set_method(*each, method, method, 0);
        ridc_set_cores(*each, 1);
        each->solve(1);
      }
      EXPECT_EQ(handle.y, plain.y);
      if (n > 1 || method == RIDC_RADAU) {
        EXPECT_EQ(batch.widest, n > 1 ? n : 4) << method;
      }
    }
  }
}

TEST(Batches, GetTheParametersForEachPointAndCanBeRemoved) {
  Handle handle(scalar([](double, double) { return 1; }), {0});
  auto batch = [](int64_t count, const double*, const double*, const double* p, double* dydt) {
    for (int64_t k = 0; k < count; ++k) dydt[k] = p == nullptr ? 2 : p[2 * k] - p[2 * k + 1];
    return 0;
  };
  ridc_set_method(handle, RIDC_RADAU, RIDC_RADAU, 0);
  set_batch(handle, batch);
  EXPECT_NEAR(handle.solve(1)[0], 2, 1e-12);
  ridc_set_parameters(handle, 2, State{7, 3}.data());
  EXPECT_NEAR(handle.solve(2)[0], 6, 1e-12);
  ridc_set_batch(handle, nullptr, nullptr);
  ridc_reinit(handle, 0, State{0}.data());
  EXPECT_NEAR(handle.solve(1)[0], 1, 1e-12);
}

}  // namespace support
