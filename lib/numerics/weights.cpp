#include "numerics/weights.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/gauss.hpp"

namespace ridc {
namespace {

double inverse_span(Times nodes) {
  const auto [low, high] = std::ranges::minmax(nodes);
  return high > low ? 1 / (high - low) : 1;
}

// The denominators of the Lagrange basis, on times scaled by `scale`.
Weights gap_products(Times nodes, double scale) {
  return vectorized([&] {
    Weights products;
    for (std::size_t first = 0; first < nodes.size(); first += kQuad) {
      const auto node = [&](std::size_t j) { return nodes[std::min(first + j, nodes.size() - 1)]; };
      const Quad own = {node(0), node(1), node(2), node(3)};
      const Quad one = Quad{} + 1;
      Quad product = one;
      for (const double other : nodes) product *= own == other ? one : (own - other) * scale;
      store(&products[first], product);
    }
    return products;
  });
}

}  // namespace

LagrangeBasis::LagrangeBasis(Times nodes)
    : nodes_(nodes), scale_(inverse_span(nodes)), gaps_(gap_products(nodes, scale_)) {}

Weights LagrangeBasis::values(double t) const {
  const Times nodes = nodes_;
  const double scale = scale_;
  Weights weights{};
  double before = 1;
  for (std::size_t j = 0; j < nodes.size(); ++j) {
    weights[j] = before / gaps_[j];
    before *= (t - nodes[j]) * scale;
  }
  double after = 1;
  for (std::size_t j = nodes.size(); j-- > 0;) {
    weights[j] *= after;
    after *= (t - nodes[j]) * scale;
  }
  return weights;
}

Weights LagrangeBasis::integrals(double a, double b) const {
  return vectorized([a, b, nodes = nodes_, scale = scale_, &gaps = gaps_] {
    std::array<GaussProduct, kMaxStencil> before;
    GaussProduct running((b - a) * scale);
    GaussProduct after = running;
    for (std::size_t j = 0; j < nodes.size(); ++j) {
      before[j] = running;
      running.multiply((a - nodes[j]) * scale);
    }
    Weights weights{};
    for (std::size_t j = nodes.size(); j-- > 0;) {
      weights[j] = (b - a) * before[j].mean_times(after) / gaps[j];
      after.multiply((a - nodes[j]) * scale);
    }
    return weights;
  });
}

Weights derivative_weights(Times nodes, int at) {
  const double scale = inverse_span(nodes);
  const Weights gaps = gap_products(nodes, scale);
  Weights weights{};
  double others = 0;
  for (int j = 0; j < std::ssize(nodes); ++j) {
    if (j == at) continue;
    weights[j] = gaps[at] / (gaps[j] * ((nodes[at] - nodes[j]) * scale)) * scale;
    others += weights[j];
  }
  weights[at] = -others;
  return weights;
}

Weights derivative_weights_between(Times nodes, double t) {
  Weights weights = interpolation_weights(nodes, t);
  double all = 0;
  for (const double node : nodes) all += 1 / (t - node);
  for (std::size_t j = 0; j < nodes.size(); ++j) weights[j] *= all - 1 / (t - nodes[j]);
  return weights;
}

double LagrangeBasis::mean_of_node_polynomial(double a, double b) const {
  return vectorized([a, b, nodes = nodes_, scale = scale_] {
    GaussProduct product((b - a) * scale);
    for (const double node : nodes) product.multiply((a - node) * scale);
    return product.mean();
  });
}

}  // namespace ridc
