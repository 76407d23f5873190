#include "methods/global_error/hermite_output.hpp"

#include <cmath>

namespace ridc {
namespace {

// Of the noise in the states. Nodes that are crowded, as at a start, go beyond it.
constexpr double kLargestAmplification = 30;
// The degrees by which it may fall short, and still be the better polynomial.
constexpr int kWorthOfNearness = 3;

// Times are shares of the step.
struct HermiteNodes {
  void add(double share, const double* state, const double* slope) {
    shares[count] = share;
    states[count] = state;
    slopes[count++] = slope;
  }

  int count = 0;
  Weights shares;
  std::array<const double*, kMaxStencil> states;
  std::array<const double*, kMaxStencil> slopes;
};

struct HermiteWeights {
  Weights of_states;
  Weights of_slopes;
  double amplification = 0;
};

HermiteWeights hermite_weights(const HermiteNodes& nodes, double share) {
  const Times shares(nodes.shares.data(), nodes.count);
  const Weights lagrange = interpolation_weights(shares, share);
  HermiteWeights weights;
  for (int j = 0; j < nodes.count; ++j) {
    double own_slope = 0;
    for (int k = 0; k < nodes.count; ++k) own_slope += k == j ? 0 : 1 / (shares[j] - shares[k]);
    const double square = lagrange[j] * lagrange[j];
    weights.of_slopes[j] = (share - shares[j]) * square;
    weights.of_states[j] = square - 2 * own_slope * weights.of_slopes[j];
    weights.amplification += std::abs(weights.of_states[j]);
  }
  return weights;
}

}  // namespace

std::optional<Combination> hermite_output(const History& solution, std::size_t n, int degree,
                                          int reach, double t) {
  const double start = solution[-1].t;
  const double h = solution[0].t - start;
  HermiteNodes nodes;
  const auto add_node = [&](int i) {
    const ErrorLevelPart& level = solution[i].error_level;
    nodes.add((solution[i].t - start) / h, level.y.data(), level.f.data());
  };
  add_node(0);
  add_node(-1);
  const Vec& dense = solution[0].error_level.dense;
  for (std::size_t k = 0; dense && k < kThirds.size(); ++k) {
    const double* state = dense.data() + 2 * k * padded(n);
    nodes.add(kThirds[k], state, state + padded(n));
  }
  const int inside = nodes.count;
  const int earlier = dense ? 1 : std::max(degree / 2 - 1, 0);
  const int ahead = std::min(reach, 1);
  const Stencil near = solution.around(-1, 0, 2 + earlier, ahead, h);
  for (int j = 2; j < near.count && near.index[j] <= ahead && !near.doubtful; ++j) {
    if (solution[near.index[j]].error_level.y) add_node(near.index[j]);
  }

  const double share = (t - start) / h;
  HermiteWeights weights = hermite_weights(nodes, share);
  while (weights.amplification > kLargestAmplification && nodes.count > inside) {
    --nodes.count;
    weights = hermite_weights(nodes, share);
  }
  if (2 * nodes.count - 1 < degree - kWorthOfNearness) return std::nullopt;
  Combination sum;
  for (int j = nodes.count - 1; j >= 0; --j) sum.add(nodes.states[j], weights.of_states[j]);
  sum.subtract_from_all(nodes.states[1]);
  for (int j = nodes.count - 1; j >= 0; --j) sum.add(nodes.slopes[j], h * weights.of_slopes[j]);
  sum.add(nodes.states[1], 1);
  return sum;
}

}  // namespace ridc
