#pragma once

#include <functional>
#include <span>
#include <vector>

namespace ridc {

// Integrates the gradient along an adjoint that is already solved for. An implicit method's matrix
// then needs no rows for the parameters.
class GradientQuadrature {
 public:
  using Slopes = std::function<void(double time, double* slopes)>;

  // Both are the caller's, and may change between panels. The atols are those of its last
  // components, and the others go uncontrolled.
  GradientQuadrature(std::span<double> gradient, std::span<const double> atols, double rtol);

  void add_panel(double from, double to, const Slopes& slopes);
  // The error that halving has not removed, in tolerances.
  double unresolved() const { return unresolved_; }

 private:
  // Its error, in tolerances.
  double integrate(double from, double to, const Slopes& slopes);

  std::span<double> gradient_;
  std::span<const double> atols_;
  double rtol_;
  std::vector<double> slopes_;
  std::vector<double> sum_;
  std::vector<double> error_;
  double unresolved_ = 0;
};

}  // namespace ridc
