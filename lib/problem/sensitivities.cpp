#include "problem/sensitivities.hpp"

#include <cmath>

namespace ridc {
namespace {

// A component near zero may change by a larger share of itself, or the step would be too short for
// the others. The error that this makes goes with the share's square, and so stays below rtol.
constexpr double kShareOfRootOfRtol = 0.05;
constexpr double kLargestShare = 1e-3;
// A jump of f that moves the state by less over the whole run, in tolerances, is no jump.
constexpr double kLeastJump = 1e-2;
constexpr double kRtolOfAbsoluteTolerance = 1e-6;  // a stand-in

}  // namespace

double least_size(const Tolerance& tolerance, std::size_t component) {
  return tolerance.of(component, 0) /
         (tolerance.rtol > 0 ? tolerance.rtol : kRtolOfAbsoluteTolerance);
}

double inverse_size(const Tolerance& tolerance, std::size_t component, double value) {
  const double size = std::abs(value) + std::min(least_size(tolerance, component), 1e100);
  return size > 1e-300 ? 1 / size : 0;
}

DifferenceStep::DifferenceStep(const Tolerance& tolerance)
    : most_(std::clamp(kShareOfRootOfRtol * std::sqrt(tolerance.rtol), kUsual, kLargestShare)) {}

double Sensitivities::relative_size(const Tolerance& tolerance, const double* y,
                                    const double* change) const {
  double size = 0;
  for (std::size_t i = 0; i < n; ++i)
    size = std::max(size, std::abs(change[i]) * inverse_size(tolerance, i, y[i]));
  return size;
}

double Sensitivities::step_along(const Tolerance& tolerance, const double* y,
                                 const double* z) const {
  return DifferenceStep(tolerance).along(relative_size(tolerance, y, z));
}

double Sensitivities::least_jump(double allowed) const { return kLeastJump * allowed / span; }

void Sensitivities::shift(std::size_t k, double step, const double* y, const double* z,
                          std::span<const double> p, double* shifted_y, double* shifted_p) const {
  for (std::size_t i = 0; i < n; ++i) shifted_y[i] = y[i] + step * z[i];
  std::ranges::copy(p, shifted_p);
  if (const auto& [parameter, scale] = columns[k]; parameter >= 0)
    shifted_p[parameter] += step * scale;
}

}  // namespace ridc
