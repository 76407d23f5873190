#pragma once

#include <array>
#include <span>

namespace ridc {

// The most nodes in a formula: eight Gauss points integrate their polynomial exactly.
constexpr int kMaxStencil = 16;
using Weights = std::array<double, kMaxStencil>;
using Times = std::span<const double>;

// The Lagrange basis on some nodes, which must outlast it.
class LagrangeBasis {
 public:
  explicit LagrangeBasis(Times nodes);

  Weights values(double t) const;
  // The same, unrolled for exactly that many nodes, at one time or at a Quad of them.
  template <int Nodes, class Time>
  [[gnu::always_inline]] auto values(const Time& t) const {
    struct {
      const Time& operator[](int j) const { return of_node[j]; }
      Time of_node[Nodes];
    } weights;
    Time before = Time{} + 1;
    Time after = before;
    for (int j = 0; j < Nodes; ++j) {
      weights.of_node[j] = before / gaps_[j];
      before *= (t - nodes_[j]) * scale_;
    }
    for (int j = Nodes - 1; j >= 0; --j) {
      weights.of_node[j] *= after;
      after *= (t - nodes_[j]) * scale_;
    }
    return weights;
  }
  Weights integrals(double a, double b) const;
  // The mean over [a, b] of the polynomial that vanishes on the nodes, in a unit of its own.
  double mean_of_node_polynomial(double a, double b) const;

 private:
  Times nodes_;
  double scale_;  // of the times
  Weights gaps_;  // the denominators
};

inline Weights interpolation_weights(Times nodes, double t) {
  return LagrangeBasis(nodes).values(t);
}
inline Weights quadrature_weights(Times nodes, double a, double b) {
  return LagrangeBasis(nodes).integrals(a, b);
}
// The basis's derivatives at one of the nodes.
Weights derivative_weights(Times nodes, int at);
// Its derivatives at a t that is not a node.
Weights derivative_weights_between(Times nodes, double t);

}  // namespace ridc
