// Slopes that are copies of the state.
#include <numeric>
#include <random>

#include "core/checks.hpp"

namespace support {
namespace {

struct Outcome {
  State y;
  int64_t rounds;
};

Outcome solve_on(int cores, const Rhs& f, const State& y0, double t_end, bool finds_copies = true) {
  Handle handle(f, y0);
  if (cores > 0) ridc_set_cores(handle, cores);
  ridc_set_threads(handle, 1);
  ridc_set_copy_detection(handle, finds_copies ? 1 : 0);
  ridc_set_tol(handle, 1e-9, 1e-9);
  handle.solve(t_end);
  return {handle.y, handle.count(RIDC_RHS_CALLS, cores == 1 ? RIDC_ALL_LEVELS : 0)};
}

}  // namespace

// Equal oscillators, so that no value tells which component a slope copies.
TEST(Copies, AreFoundInAnyLayout) {
  constexpr int kCount = 700;
  std::vector<int> blocks(2UL * kCount);
  std::iota(blocks.begin(), blocks.end(), 0);
  std::vector<int> interleaved = blocks;
  for (int i = 0; i < 2 * kCount; ++i) interleaved[i] = i % kCount * 2 + i / kCount;
  std::vector<int> shuffled = blocks;
  std::shuffle(shuffled.begin(), shuffled.end(), std::mt19937(1));
  for (const std::vector<int>& place :
       {blocks, std::vector(blocks.rbegin(), blocks.rend()), interleaved, shuffled}) {
    const Rhs f = [&](double, const double* y, double* dydt) {
      for (int i = 0; i < kCount; ++i) {
        dydt[place[i]] = y[place[kCount + i]];
        dydt[place[kCount + i]] = -y[place[i]];
      }
      return 0;
    };
    State y0(2UL * kCount);
    for (int i = 0; i < kCount; ++i) y0[place[i]] = 1;
    const Outcome found = solve_on(0, f, y0, 40);
    for (int i = 0; i < kCount; ++i) {
      ASSERT_NEAR(found.y[place[i]], std::cos(40), 1e-7);
      ASSERT_NEAR(found.y[place[kCount + i]], -std::sin(40), 1e-7);
    }
    EXPECT_LT(found.rounds * 10, solve_on(0, f, y0, 40, false).rounds * 9);
  }
}

TEST(Copies, HalveTheCallsOnOneCore) {
  const Handle source(kepler(0.5));
  const Outcome found = solve_on(1, source.f, source.y, 20);
  EXPECT_LT(max_difference(found.y, reference(kepler(0.5))), 1e-6);
  EXPECT_LT(found.rounds,
            1.05 * static_cast<double>(solve_on(0, source.f, source.y, 20, false).rounds));
}

// From t = 10 on, the position's slope is the velocity plus a term that sets in smoothly, and
// that the velocity's own error estimate cannot see.
TEST(Copies, ThatStopHoldingAreGivenUp) {
  const Rhs f = [](double t, const double* y, double* dydt) {
    dydt[0] = y[1] + (t > 10 ? 1e-6 * std::pow(t - 10, 5) : 0);
    dydt[1] = std::cos(t);
    return 0;
  };
  for (const int cores : {0, 1, 2, 4, 8}) {
    EXPECT_NEAR(solve_on(cores, f, {0, 0}, 20).y[0], 1 - std::cos(20) + 1.0 / 6, 1e-7) << cores;
  }
}

TEST(Copies, AreNotUsedWhereForcesDependOnVelocity) {
  const Handle source(orbit());
  for (const int cores : {0, 1, 8}) {
    const Outcome with = solve_on(cores, source.f, source.y, 10);
    const Outcome without = solve_on(cores, source.f, source.y, 10, false);
    EXPECT_EQ(with.y, without.y);
    EXPECT_EQ(with.rounds, without.rounds + 2);
  }
}

TEST(Copies, AFrictionThatSetsInLaterIsSolvedAllTheSame) {
  const Rhs f = [](double t, const double* y, double* dydt) {
    dydt[0] = y[1];
    dydt[1] = -y[0] - (t > 4 * M_PI ? 2 * y[1] : 0);
    return 0;
  };
  for (const int cores : {0, 1, 2, 4, 8})
    EXPECT_NEAR(solve_on(cores, f, {1, 0}, 4 * M_PI + 5).y[0], 6 * std::exp(-5), 1e-8) << cores;
}

TEST(Copies, OfCopiesAreSolvedRightly) {
  const Rhs third_order = [](double t, const double* y, double* dydt) {
    dydt[0] = y[1];
    dydt[1] = y[2];
    dydt[2] = -std::cos(t);
    return 0;
  };
  const Rhs mutual = [](double, const double* y, double* dydt) {
    return dydt[0] = y[1], dydt[1] = y[0], 0;
  };
  for (const int cores : {0, 1, 4}) {
    EXPECT_NEAR(solve_on(cores, third_order, {0, 1, 0}, 15).y[0], std::sin(15), 1e-6);
    EXPECT_NEAR(solve_on(cores, mutual, {1, 0}, 8).y[0] / std::cosh(8), 1, 1e-8);
  }
}

// The velocities lie far below atol, and only the positions' tolerance can hold the step.
TEST(Copies, APositionKeepsItsToleranceInSlowUnits) {
  constexpr double kRate = 1e-12;
  const Rhs f = [](double, const double* y, double* dydt) {
    return dydt[0] = y[1], dydt[1] = -kRate * kRate * y[0], 0;
  };
  for (const int cores : {0, 1, 2, 8})
    EXPECT_NEAR(solve_on(cores, f, {1, 0}, 30 / kRate).y[0], std::cos(30), 1e-7) << cores;
}

}  // namespace support
