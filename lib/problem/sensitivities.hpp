#pragma once

#include <span>
#include <vector>

#include "numerics/tolerance.hpp"
#include "problem/problem.hpp"

namespace ridc {

// The sensitivities are solved for as further components: n for each column, after the state's own.
// Each column is scaled to be about as large as the state, so that the same tolerances suit it.
struct Sensitivities {
  struct Column {
    std::int64_t parameter = -1;
    double scale = 1;  // a power of two: the parameter's size, or a stand-in
  };

  // The step along column k, whose scaled values are z, for a central difference at y.
  double step_along(const Tolerance& tolerance, const double* y, const double* z) const;
  // The largest share of its component that `change` is.
  double relative_size(const Tolerance& tolerance, const double* y, const double* change) const;
  // The smallest jump of f that would show in a component that may be off by `allowed`.
  double least_jump(double allowed) const;
  // Writes the state and the parameters that lie `step` along column k.
  void shift(std::size_t k, double step, const double* y, const double* z,
             std::span<const double> p, double* shifted_y, double* shifted_p) const;

  std::size_t n = 0;  // of the state itself
  std::vector<Column> columns;
  Bound<ridc_jvp_fn> jvp;
  bool stays_central = false;  // for the global error, which cannot see a forward difference's bias
  SharedMass mass;             // of the state itself
  double span = 0;             // of time, over which a slope's errors may add up
};

// A size below which a component's own does not matter.
double least_size(const Tolerance& tolerance, std::size_t component);
// One over the sum of that and its own, or 0 if it has neither.
double inverse_size(const Tolerance& tolerance, std::size_t component, double value);

// The step of a central difference.
class DifferenceStep {
 public:
  // It balances the difference's round-off against the bend of f.
  static constexpr double kUsual = 0x1p-17;

  explicit DifferenceStep(const Tolerance& tolerance);

  // Along a direction that is at most `size` times any component.
  double along(double size) const { return size * kUsual > most_ ? most_ / size : kUsual; }

 private:
  double most_;  // share of a component
};

}  // namespace ridc
