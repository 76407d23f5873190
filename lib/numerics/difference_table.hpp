#pragma once

#include "numerics/weights.hpp"

namespace ridc {

// Divided differences of every order as weights on the values, newest node first. A step updates
// them by a recurrence in O(k^2). Times are scaled by a power of two, to keep products in range.
class DifferenceTable {
 public:
  using Row = std::array<double, 1 + kMaxStencil>;  // the first weight, and then whole Quads

  // Makes these the first nodes; costs nothing if they already are.
  void assign(Times nodes, double h);
  // Adds a newest node, and keeps `count` in all.
  void push(double t, int count);

  // The weights of the divided difference on the first order + 1 nodes; the others are zero.
  const Row& difference(int order) const { return rows_[order]; }

  // Element q is the integral from the first node to t of the product of (s - node) over the
  // first q nodes: the coefficient of difference q in Adams-Bashforth.
  Weights bashforth_moments(double t, int count) const;
  // The same for Adams-Moulton, from those of the step whose end has since been pushed.
  Weights moulton_moments(const Weights& bashforth, int count) const;

  // The weights of the sum of coefficient[q] times difference q, for q below `count`.
  Row expand(const Weights& coefficients, int count) const;

 private:
  int count_ = 0;
  double scale_ = 1;
  Weights times_{};
  std::array<Row, kMaxStencil> rows_{};
};

}  // namespace ridc
