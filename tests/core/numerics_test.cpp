#include <random>

#include "core/checks.hpp"
#include "numerics/difference_table.hpp"
#include "numerics/kernel.hpp"
#include "numerics/vector_pool.hpp"
#include "numerics/weights.hpp"

namespace support {

TEST(Kernel, AgreesWithPlainLoopsAndGivesOneResultOnEveryInstructionSet) {
  std::mt19937 engine(1);
  std::uniform_real_distribution<double> random(-1, 1);
  for (const std::size_t n : {1, 7, 8, 9, 17, 1000}) {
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
    const auto baseline = run(0);
    EXPECT_LT(max_difference(baseline.first, expected), 1e-15);
    EXPECT_NEAR(baseline.second[2], squares, 1e-13 * squares);
    for (int set = 1; set <= static_cast<int>(ridc::best_instruction_set()); ++set) {
      EXPECT_EQ(run(set), baseline);
    }
    state.data()[n - 1] = kNaN;
    EXPECT_EQ(ridc::Kernel(n).find_not_finite(state.data()), n - 1);
    EXPECT_EQ(ridc::Kernel(n).find_not_finite(terms[0].data()), -1);
  }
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
    EXPECT_NEAR(table.expand(table.bashforth_moments(1, 4), 4)[j], bashforth[j], 1e-14);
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
