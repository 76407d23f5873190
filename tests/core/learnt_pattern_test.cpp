#include <numbers>
#include <numeric>
#include <random>
#include <set>

#include "core/checks.hpp"
#include "core/stiff_methods.hpp"
#include "linear/matrix_choice.hpp"
#include "support/reaction_network.hpp"

namespace support {
namespace {

// Diffusion along a line of cells whose ends are held at zero, from its slowest mode. Cell k is
// component k stride, modulo n.
struct Rod {
  Rod(int cells, int own_stride) : n(cells), stride(own_stride) {}

  int at(int cell) const { return static_cast<int>(std::int64_t{cell} * stride % n); }
  State exact(double t) const {
    const double angle = std::numbers::pi / (n + 1);
    State y(n);
    for (int k = 0; k < n; ++k)
      y[at(k)] =
          std::sin(angle * (k + 1)) * std::exp(-4 * rate() * t * std::pow(std::sin(angle / 2), 2));
    return y;
  }
  double rate() const { return 0.1 * n * n; }
  int operator()(double /*t*/, const double* y, double* f) const {
    for (int k = 0; k < n; ++k) {
      const double sides = (k > 0 ? y[at(k - 1)] : 0) + (k + 1 < n ? y[at(k + 1)] : 0);
      f[at(k)] = rate() * (sides - 2 * y[at(k)]);
    }
    return 0;
  }

  int n;
  int stride;
};

// Each component follows cos t. At its own time, an even one begins to be tied to one far away,
// whose equation the tie also enters.
constexpr int kTied = 200;
int late_ties(double t, const double* y, double* f) {
  for (int i = 0; i < kTied; ++i) f[i] = -std::sin(t) + (std::cos(t) - y[i]);
  for (int i = 0; i < kTied; i += 2) {
    const int other = (7 * i + 101) % kTied;
    const double pull = t > 1 + i % 3 ? 1e7 * (y[other] - y[i]) : 0;
    f[i] += pull;
    f[other] -= pull;
  }
  return 0;
}

State irregular_start(int n) {
  State y(n);
  for (int i = 0; i < n; ++i) y[i] = 1 + 0.5 * std::sin(i * i);
  return y;
}

// Tied pairs keep their mean.
State late_ties_at(double t) {
  const State start = irregular_start(kTied);
  State y(kTied);
  for (int i = 0; i < kTied; i += 2) {
    const int other = (7 * i + 101) % kTied;
    y[i] = y[other] = std::cos(t) + ((start[i] + start[other]) / 2 - 1) * std::exp(-t);
  }
  return y;
}

}  // namespace

FOR_STIFF_METHODS(Unstated);

TEST_P(Unstated, CostsLittleMoreThanTheTruePattern) {
  const SparseProblem network = reaction_network(600, 1);
  Handle told(network);
  Handle untold(network);
  for (Handle* handle : {&told, &untold}) configure(*handle, 1e-6, 1e-9);
  ridc_set_sparse_jacobian(told, network.column_starts.data(), network.rows.data(), nullptr,
                           nullptr);
  EXPECT_LT(max_difference(untold.solve(0.02), reference(network, 0.02)), 1e-5);
  told.solve(0.02);
  EXPECT_LT(max_difference(untold.solve(10), told.solve(10)), 1e-5);
  EXPECT_LT(untold.count(RIDC_RHS_CALLS), 1.5 * told.count(RIDC_RHS_CALLS));
}

// Amounts of 1e12 beside a temperature, shares that are 0 and 1, and a pressure below zero.
TEST_P(Unstated, TriesNoAbsurdState) {
  State start(100, 1e12);
  start[10] = 300;
  start[20] = 0;
  start[30] = 1;
  start[40] = -5;
  double furthest = 0;
  bool has_left_domain = false;
  Handle handle(
      [&](double, const double* y, double* f) {
        for (int i = 0; i < 100; ++i) {
          furthest = std::max(furthest, std::abs(y[i] - start[i]) / (std::abs(start[i]) + 1));
          f[i] = 1e6 * (start[i] - y[i]);
        }
        has_left_domain |= !(y[20] >= 0 && y[30] < 1 + 1e-5);
        return 0;
      },
      start);
  configure(handle, 1e-6, 1e-9);
  EXPECT_EQ(handle.solve(1), start);
  EXPECT_LT(furthest, 2e-3);
  EXPECT_FALSE(has_left_domain);
}

TEST_P(Unstated, LiftsTheDenseLimit) {
  // The second is no band.
  for (const int stride : {1, 7919}) {
    const Rod rod(RIDC_MAX_DENSE_SIZE + 3, stride);
    Handle handle(rod, rod.exact(0));
    configure(handle, 1e-4, 1e-6);
    EXPECT_LT(max_difference(handle.solve(1), rod.exact(1)), 2e-4) << stride;
    EXPECT_LT(handle.count(RIDC_RHS_CALLS), 3000) << stride;
  }
}

TEST_P(Unstated, GrowsWhenABranchShowsMore) {
  for (const double rtol : {1e-3, 1e-8}) {
    Handle handle(late_ties, irregular_start(kTied));
    configure(handle, rtol, rtol);
    EXPECT_LT(max_difference(handle.solve(5), late_ties_at(5)), 10 * rtol) << rtol;
    EXPECT_LT(handle.count(RIDC_DIFFERENCE_CALLS), 20 * handle.count(RIDC_JACOBIANS) + 1000)
        << rtol;
    EXPECT_LT(handle.count(RIDC_ACCEPTED_STEPS, 0), 2000) << rtol;
  }
}

// Each sum's last term starts at zero, and any usual shift of it is lost in the sum's round-off.
TEST_P(Unstated, FindsAnAlgebraicComponentThatRoundOffHides) {
  constexpr int kSums = 40;
  State start;
  State diagonal;
  for (int k = 0; k < kSums; ++k) {
    start.insert(start.end(), {1e12, 0});
    diagonal.insert(diagonal.end(), {1, 0});
  }
  Handle handle(
      [](double, const double* y, double* f) {
        for (int i = 0; i < 2 * kSums; i += 2) f[i] = -y[i], f[i + 1] = (y[i] + y[i + 1]) - 1e12;
        return 0;
      },
      start);
  configure(handle, 1e-12, 1e-8);
  set_diagonal_mass(handle, diagonal);
  EXPECT_NEAR(handle.solve(1)[1] / 1e12, 1 - std::exp(-1), 1e-8);
}

TEST_P(Unstated, IsTurnedOffByADenseJacobian) {
  const Rod rod(100, 1);
  Handle handle(rod, rod.exact(0));
  configure(handle, 1e-6, 1e-6);
  ridc_set_cores(handle, 1);
  ridc_set_dense_jacobian(handle, nullptr, nullptr);
  EXPECT_LT(max_difference(handle.solve(1), rod.exact(1)), 1e-5);
  EXPECT_EQ(handle.count(RIDC_DIFFERENCE_CALLS), 100 * handle.count(RIDC_JACOBIANS));
}

TEST_P(Unstated, ChangesNoBitWithThreadsOrAnEarlierRun) {
  const auto solve = [&](Handle& handle) {
    configure(handle, 1e-5, 1e-5);
    ridc_set_stop_time(handle, 5);
    return handle.solve(5);
  };
  Handle fresh(late_ties, irregular_start(kTied));
  const State expected = solve(fresh);
  ridc_reinit(fresh, 0, irregular_start(kTied).data());
  ridc_set_threads(fresh, 2);
  EXPECT_EQ(fresh.solve(5), expected);
}

TEST_P(Unstated, IsKeptThroughDoses) {
  const Rod rod(1000, 7);
  Handle handle(rod, rod.exact(0));
  configure(handle, 1e-4, 1e-4);
  handle.solve(0.1);
  const auto calls_to_learn = [&] {
    return handle.count(RIDC_DIFFERENCE_CALLS) - 6 * handle.count(RIDC_JACOBIANS);
  };
  EXPECT_GT(calls_to_learn(), 0);
  ridc_reinit(handle, 0.1, rod.exact(0).data());
  EXPECT_LT(max_difference(handle.solve(0.2), rod.exact(0.1)), 1e-3);
  EXPECT_LE(calls_to_learn(), 0);
}

TEST(LearntPatternLimit, RefusesAFullJacobianAtOnce) {
  constexpr int kSize = RIDC_MAX_DENSE_SIZE + 1;
  for (const int method : {RIDC_BDF, RIDC_RADAU, RIDC_ROSENBROCK}) {
    Handle handle(
        [](double, const double* y, double* f) {
          const double mean = std::accumulate(y, y + kSize, 0.0) / kSize;
          for (int i = 0; i < kSize; ++i) f[i] = mean - 2 * y[i];
          return 0;
        },
        irregular_start(kSize));
    ridc_set_method(handle, method, method, 0);
    EXPECT_TRUE(fails(handle.step_until(1), RIDC_ERR_SETTINGS, handle, {"dense", "krylov"}));
    EXPECT_LT(handle.count(RIDC_RHS_CALLS), 30);
    EXPECT_EQ(handle.y, irregular_start(kSize));
  }
}

// Random patterns, from thin to nearly full, meet each form. The sizes meet both dense ones.
TEST(MatrixChoice, SolvesInEveryFormAndForetellsItsCost) {
  std::mt19937 bits(5);
  for (const auto& [n, reach, per_column] :
       {std::tuple{30, 30, 9}, {131, 2, 4}, {131, 131, 1}, {131, 131, 30}}) {
    auto pattern = std::make_shared<ridc::SparsePattern>();
    for (int j = 0; j < n; ++j) {
      std::set<int> rows = {j};
      for (int k = 0; k < per_column; ++k)
        rows.insert(std::clamp(j + static_cast<int>(bits() % (2 * reach + 1)) - reach, 0, n - 1));
      pattern->rows.insert(pattern->rows.end(), rows.begin(), rows.end());
      pattern->end_column();
    }
    EXPECT_EQ(ridc::sparse_factorization_cost(*pattern, {}, kInf),
              ridc::make_sparse_matrix(pattern)->factorization_cost());

    // For a known x, b = (I - gamma J) x.
    const auto matrix = ridc::MatrixChoice(n, pattern, {}).make();
    const ridc::Complex gamma(0.7, 0.4);
    std::vector<ridc::Complex> b(n);
    for (int j = 0; j < n; ++j) {
      State column(n);
      b[j] += std::sin(j);
      for (const std::int64_t row : pattern->rows_of(j)) {
        column[row] = static_cast<double>(bits() % 2001) / 100 - 10;
        b[row] -= gamma * column[row] * std::sin(j);
      }
      matrix->set_column(j, column.data(), 1);
    }
    const auto factors = matrix->complex_factors();
    ASSERT_TRUE(factors->factorize(gamma));
    std::vector<ridc::Complex> x(n);
    factors->solve(b.data(), x.data());
    for (int j = 0; j < n; ++j) EXPECT_LT(std::abs(x[j] - std::sin(j)), 1e-8) << n << " " << reach;
  }
}

}  // namespace support
