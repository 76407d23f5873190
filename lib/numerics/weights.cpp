#include "numerics/weights.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/gauss.hpp"

namespace ridc {
namespace {

double inverse_span(Times nodes) {
  const auto [low, high] = std::minmax_element(nodes.begin(), nodes.end());
  return *high > *low ? 1 / (*high - *low) : 1;
}

// The denominators of the Lagrange basis, on times scaled by `scale`.
Weights gap_products(Times nodes, double scale) {
  Weights products;
  for (std::size_t j = 0; j < nodes.size(); ++j) {
    double newer = 1;
    double older = 1;
    for (std::size_t i = 0; i < j; ++i) newer *= (nodes[j] - nodes[i]) * scale;
    for (std::size_t i = j + 1; i < nodes.size(); ++i) older *= (nodes[j] - nodes[i]) * scale;
    products[j] = newer * older;
  }
  return products;
}

}  // namespace

Weights interpolation_weights(Times nodes, double t) {
  const double scale = inverse_span(nodes);
  const Weights gaps = gap_products(nodes, scale);
  Weights weights{};
  double before = 1;
  for (std::size_t j = 0; j < nodes.size(); ++j) {
    weights[j] = before / gaps[j];
    before *= (t - nodes[j]) * scale;
  }
  double after = 1;
  for (std::size_t j = nodes.size(); j-- > 0;) {
    weights[j] *= after;
    after *= (t - nodes[j]) * scale;
  }
  return weights;
}

Weights quadrature_weights(Times nodes, double a, double b) {
  const double scale = inverse_span(nodes);
  const Weights gaps = gap_products(nodes, scale);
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
}

Weights derivative_weights(Times nodes, int at) {
  const Weights gaps = gap_products(nodes, inverse_span(nodes));
  Weights weights{};
  for (int j = 0; j < std::ssize(nodes); ++j) {
    if (j == at) continue;
    weights[j] = gaps[at] / gaps[j] / (nodes[at] - nodes[j]);
    weights[at] -= weights[j];
  }
  return weights;
}

double node_polynomial_share(Times nodes, double a, double t, double b) {
  const double scale = inverse_span(nodes);
  const auto mean = [&](double end) {
    GaussProduct product((end - a) * scale);
    for (const double node : nodes) product.multiply((a - node) * scale);
    return product.mean();
  };
  const double whole = mean(b);
  return (t - a) / (b - a) * (whole != 0 ? mean(t) / whole : 1);
}

}  // namespace ridc
