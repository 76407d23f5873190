#pragma once

#include <algorithm>
#include <cmath>

#include "methods/node.hpp"
#include "numerics/tableaus.hpp"
#include "problem/level_context.hpp"

namespace ridc {

// One step of an explicit Runge-Kutta pair.
class RungeKuttaStep {
 public:
  RungeKuttaStep(LevelContext& context, const Tableau& tableau)
      : context_(context), tableau_(tableau) {}

  // Fills in the state, slope and order at to.t.
  void take(const Node& from, Node& to);
  // The norms of that step's two estimates.
  ErrorSizes errors(const Node& from, const Node& to, const Tolerance& scale);
  // The first estimate itself, for a step of h.
  Vec error(double h);

 private:
  Vec advance(const Node& from, double h, const Tableau::Row& weights, int stages);

  LevelContext& context_;
  const Tableau& tableau_;
  std::array<Vec, Tableau::kMaxStages + 1> slopes_;
};

// Hairer's factor on Dormand-Prince's estimate of order 5, by which it behaves as one of order 7.
inline double dormand_prince_discount(const ErrorSizes& errors) {
  if (!(errors[0] > 1e-100 && errors[0] < 1e100)) return 1;
  const double third_order = std::min(0.1 * errors[1], 1e100);
  return errors[0] / std::sqrt(errors[0] * errors[0] + third_order * third_order);
}

}  // namespace ridc
