#pragma once

#include "numerics/weights.hpp"

namespace ridc {

// A power of two by which to scale times within `span`, to keep their products in range. It stays
// `old_scale` for as long as that will do.
double time_scale(double span, double old_scale);

// Element q is the integral from the first node to t of the product of (s - node) over the first q
// nodes: the coefficient of difference q in Adams-Bashforth. There is one more than there are
// nodes.
Weights bashforth_moments(Times nodes, double t, double scale);
// The same for Adams-Moulton, whose first node is t.
Weights moulton_moments(Times nodes, double t, double scale, const Weights& bashforth);

// Divided differences of every order as weights on the values, newest node first. A step updates
// them by a recurrence in O(k^2).
class DifferenceTable {
 public:
  using Row = std::array<double, 1 + kMaxStencil>;  // the first weight, and then whole Quads

  // Makes these the first nodes; costs nothing if they already are.
  void assign(Times nodes, double h);
  // Adds a newest node, and keeps `count` in all.
  void push(double t, int count);

  // The weights of the divided difference on the first order + 1 nodes; the others are zero.
  const Row& difference(int order) const { return rows_[order]; }

  double scale() const { return scale_; }

  // The weights of the sum of coefficient[q] times difference q, for q below `count`.
  Row expand(const Weights& coefficients, int count) const;

 private:
  int count_ = 0;
  double scale_ = 1;
  Weights times_{};
  std::array<Row, kMaxStencil> rows_{};
};

}  // namespace ridc
