#include <random>

#include "core/checks.hpp"
#include "linear/newton_matrix.hpp"
#include "numerics/difference_table.hpp"
#include "numerics/kernel.hpp"
#include "numerics/rough_math.hpp"
#include "numerics/vector_pool.hpp"
#include "numerics/weights.hpp"
#include "support/stiff_problems.hpp"

namespace support {

TEST(RoughMath, IsAsCloseAsItSays) {
  for (int i = -20000; i <= 20000; ++i) {
    const double x = 0.0347 * i;
    ASSERT_NEAR(ridc::rough_log(std::exp(x)), x, 1e-3);
    ASSERT_NEAR(ridc::rough_exp(x) / std::exp(x), 1, 2e-4);
  }
}

TEST(Kernel, AgreesWithPlainLoopsAndGivesOneResultOnAvx2AndAvx512) {
  std::mt19937 engine(1);
  std::uniform_real_distribution<double> random(-1, 1);
  for (const std::size_t n : {1, 4, 7, 8, 9, 17, 41, 1000}) {
    ridc::VectorPool pool(n, 6);
    std::vector<ridc::Vec> terms;
    ridc::Combination sum;
    for (int j = 0; j < 5; ++j) {
      terms.push_back(pool.acquire());
      std::generate_n(terms[j].data(), n, [&] { return random(engine); });
      sum.add(terms[j].data(), random(engine), random(engine), random(engine), random(engine));
    }
    State expected(n);
    double squares = 0;
    for (std::size_t i = 0; i < n; ++i) {
      double error = 0;
      for (int j = 0; j < 5; ++j) {
        expected[i] += sum.weights[j][0] * terms[j].data()[i];
        error += sum.weights[j][3] * terms[j].data()[i];
      }
      const double size = std::max(std::abs(terms[0].data()[i]), std::abs(expected[i]));
      squares += std::pow(error / (0.1 + 0.5 * size), 2);
    }
    const ridc::Vec state = pool.acquire();
    const auto run = [&](int instructions) {
      const ridc::Kernel kernel(n, nullptr, static_cast<ridc::InstructionSet>(instructions));
      const auto sizes = kernel.measure(sum, state.data(), 3, terms[0].data(), {0.5, 0.1});
      const State measured(state.data(), state.data() + n);
      kernel.combine(sum, state.data());
      EXPECT_EQ(measured, State(state.data(), state.data() + n));
      return std::pair(measured, sizes);
    };
    for (int set = 0; set <= static_cast<int>(ridc::best_instruction_set()); ++set) {
      const auto result = run(set);
      EXPECT_LT(max_difference(result.first, expected), 1e-15);
      EXPECT_NEAR(result.second[2], squares, 1e-13 * squares);
      if (set > 1) {
        EXPECT_EQ(result, run(1));
      }
    }
    state.data()[n - 1] = kNaN;
    EXPECT_EQ(ridc::Kernel(n).find_not_finite(state.data()), n - 1);
    EXPECT_EQ(ridc::Kernel(n).find_not_finite(terms[0].data()), -1);
  }
}

// With a zero on the diagonal of I - J, or a large gamma, the matrix needs pivoting.
TEST(SparseMatrix, SolvesRandomSystemsWithAndWithoutPivoting) {
  std::mt19937 engine(2);
  std::uniform_real_distribution<double> random(-1, 1);
  for (int trial = 0; trial < 90; ++trial) {
    const int n = 2 + trial / 2;
    const auto pattern = std::make_shared<ridc::SparsePattern>(ridc::SparsePattern{{0}, {}});
    State jacobian;
    for (int column = 0; column < n; ++column) {
      for (int row = 0; row < n; ++row) {
        const bool on_ring = row == column || (row + 1) % n == column;
        if (!on_ring && engine() % (2 + trial % 20) != 0) continue;
        pattern->rows.push_back(row);
        jacobian.push_back(row == column && trial % 3 == 0 ? 1 : random(engine));
      }
      pattern->column_starts.push_back(std::ssize(pattern->rows));
    }
    const auto matrix = ridc::make_sparse_matrix(pattern);
    const auto factors = matrix->real_factors();
    std::copy(jacobian.begin(), jacobian.end(), matrix->values().begin());
    for (const double gamma : {0.1, 1.0, 1e3, 0.2}) {
      State b(n);
      State x(n);
      std::generate(b.begin(), b.end(), [&] { return random(engine); });
      ASSERT_TRUE(factors->factorize(gamma)) << trial;
      factors->solve(b.data(), x.data());
      State product = x;
      for (std::size_t k = 0; k < jacobian.size(); ++k) {
        product[pattern->rows[k]] -= gamma * jacobian[k] * x[matrix->column_of(k)];
      }
      EXPECT_LT(max_difference(product, b), 1e-10 * (1 + gamma) * max_norm(x)) << trial;
    }
  }
}

TEST(SparseMatrix, ExchangesRowsOnAGrid) {
  std::mt19937 engine(4);
  std::uniform_real_distribution<double> random(-500, 500);
  for (const int edge : {1, 3, 9}) {
    const SparseProblem problem = brusselator_2d(edge, edge);
    const auto matrix = ridc::make_sparse_matrix(std::make_shared<ridc::SparsePattern>(
        ridc::SparsePattern{problem.column_starts, problem.rows}));
    const auto factors = matrix->real_factors();
    for (int trial = 0; trial < 3; ++trial) {
      for (double& value : matrix->values()) value = engine() % 2 == 0 ? 0 : random(engine);
      State b(problem.n());
      std::generate(b.begin(), b.end(), [&] { return random(engine); });
      State x = b;
      ASSERT_TRUE(factors->factorize(1));
      factors->solve(b.data(), x.data());
      State product = x;
      for (std::size_t k = 0; k < problem.rows.size(); ++k) {
        product[problem.rows[k]] -= matrix->values()[k] * x[matrix->column_of(k)];
      }
      EXPECT_LT(max_difference(product, b), 1e-9 * (1 + max_norm(x)));
    }
  }
}

TEST(SparseMatrix, ReportsASingularOne) {
  const auto pattern =
      std::make_shared<ridc::SparsePattern>(ridc::SparsePattern{{0, 1, 2}, {1, 0}});
  const auto matrix = ridc::make_sparse_matrix(pattern);
  std::fill_n(matrix->values().begin(), 2, 1.0);
  const auto factors = matrix->real_factors();
  EXPECT_FALSE(factors->factorize(1));
  EXPECT_TRUE(factors->factorize(2));
}

TEST(Weights, MatchPublishedFormulas) {
  const std::array nodes = {0.0, -1.0, -2.0, -3.0};
  const State bashforth = {55.0 / 24, -59.0 / 24, 37.0 / 24, -9.0 / 24};
  const State bdf = {11.0 / 6, -3, 1.5, -1.0 / 3};
  const State extrapolation = {4, -6, 4, -1};
  ridc::DifferenceTable table;
  table.assign(nodes, 1);
  for (int j = 0; j < 4; ++j) {
    EXPECT_NEAR(ridc::quadrature_weights(nodes, 0, 1)[j], bashforth[j], 1e-14);
    EXPECT_NEAR(table.expand(ridc::bashforth_moments(nodes, 1, table.scale()), 4)[j], bashforth[j],
                1e-14);
    EXPECT_NEAR(ridc::derivative_weights(nodes, 0)[j], bdf[j], 1e-14);
    EXPECT_NEAR(ridc::interpolation_weights(nodes, 1)[j], extrapolation[j], 1e-14);
  }
}

TEST(Weights, KeepTheirDigitsFarFromZeroAndAtAnyScale) {
  for (const auto& [origin, h] : {std::pair{0x1p30, 0x1p-10}, {0.0, 0x1p-600}, {0.0, 0x1p600}}) {
    State nodes(ridc::kMaxStencil);
    for (int j = 0; j < ridc::kMaxStencil; ++j) nodes[j] = origin + (j - 7) * h;
    const auto weights = ridc::quadrature_weights(nodes, origin, origin + h);
    for (int power = 0; power < 6; ++power) {
      double integral = 0;
      for (int j = 0; j < ridc::kMaxStencil; ++j)
        integral += weights[j] / h * std::pow(j - 7, power);
      EXPECT_NEAR(integral, 1.0 / (power + 1), 1e-14);
    }
  }
}

}  // namespace support
