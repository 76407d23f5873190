#pragma once

#include <memory>

#include "methods/history.hpp"
#include "numerics/fitted_constants.hpp"
#include "problem/level_context.hpp"

namespace ridc {

// Adams-Bashforth and Adams-Moulton on a history's slopes.
class AdamsFormulas {
 public:
  virtual ~AdamsFormulas() = default;

  struct Terms {
    int order;
    const Damping& damping;
    // Two slopes at one node, whose difference is damped; both empty if there are none.
    const Vec& corrected_slope;
    const Vec& predicted_slope;
  };

  // The history has changed by more than a step.
  virtual void forget() = 0;
  // Prepares the step to t on up to `wanted` nodes, and returns how many there are.
  virtual int aim(const History& history, int wanted, double t) = 0;
  virtual void predict(const History& history, const Terms& terms, const Vec& state) = 0;

  // Forms the corrected state, if `state` is not null. Returns the errors of the orders k, k - 1
  // and k + 1, of which the last two may be 0 unless it `needs_all`. Order 1 has no lower one, and
  // that row measures how far the two slopes differ.
  virtual ErrorSizes correct(const History& history, const Terms& terms, const Vec& slope,
                             const Tolerance& tolerance, bool needs_all, double* state) = 0;
  // Of that difference: its coefficient in Adams-Moulton over that in Adams-Bashforth.
  virtual double moulton_share(int difference) const = 0;

  // The step of the last correction has been accepted.
  virtual void advance() {}
};

// Small systems keep a block of differences. Long vectors are better off with weights on the
// slopes, which write no memory.
std::unique_ptr<AdamsFormulas> make_difference_formulas(LevelContext& context, int most_nodes);
std::unique_ptr<AdamsFormulas> make_weight_formulas(LevelContext& context);
constexpr std::int64_t kMostComponentsForDifferences = 40;

}  // namespace ridc
