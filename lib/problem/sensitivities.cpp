#include "problem/sensitivities.hpp"

#include <cmath>

namespace ridc {
namespace {

// It balances the round-off of a central difference against the bend of f.
constexpr double kCentralStep = 0x1p-17;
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

double Sensitivities::relative_size(const Tolerance& tolerance, const double* y,
                                    const double* change) const {
  // In fractions, to spare a division for each component.
  double above = 0;
  double below = 1;
  for (std::size_t i = 0; i < n; ++i) {
    const double size = std::abs(y[i]) + std::min(least_size(tolerance, i), 1e100);
    if (size > 0 && std::abs(change[i]) * below > above * size) {
      above = std::abs(change[i]);
      below = size;
    }
  }
  return above / below;
}

double Sensitivities::step_along(const Tolerance& tolerance, const double* y,
                                 const double* z) const {
  const double share =
      std::clamp(kShareOfRootOfRtol * std::sqrt(tolerance.rtol), kCentralStep, kLargestShare);
  const double size = relative_size(tolerance, y, z);
  return size * kCentralStep > share ? share / size : kCentralStep;
}

bool Sensitivities::matters(double change, double allowed) const {
  return change * span > kLeastJump * allowed;
}

void Sensitivities::shift(std::size_t k, double step, const double* y, const double* z,
                          std::span<const double> p, double* shifted_y, double* shifted_p) const {
  for (std::size_t i = 0; i < n; ++i) shifted_y[i] = y[i] + step * z[i];
  std::ranges::copy(p, shifted_p);
  if (const auto& [parameter, scale] = columns[k]; parameter >= 0)
    shifted_p[parameter] += step * scale;
}

}  // namespace ridc
