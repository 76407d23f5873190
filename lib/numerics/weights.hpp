#pragma once

#include <array>
#include <span>

namespace ridc {

// The most nodes in a formula: eight Gauss points integrate their polynomial exactly.
constexpr int kMaxStencil = 16;
using Weights = std::array<double, kMaxStencil>;
using Times = std::span<const double>;

// The Lagrange basis on `nodes`: its values at t, its integrals over [a, b], and its derivatives
// at one of the nodes.
Weights interpolation_weights(Times nodes, double t);
Weights quadrature_weights(Times nodes, double a, double b);
Weights derivative_weights(Times nodes, int at);
// Its derivatives at a t that is not a node.
Weights derivative_weights_between(Times nodes, double t);

// The integral over [a, t] of the polynomial that vanishes on `nodes`, as a share of that over
// [a, b]. It rises from 0 to 1 and is flat at the nodes.
double node_polynomial_share(Times nodes, double a, double t, double b);

}  // namespace ridc
