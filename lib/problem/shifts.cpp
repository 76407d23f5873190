#include "problem/shifts.hpp"

#include <cmath>

namespace ridc {
namespace {

// A component near zero may change by a larger share of itself, or the step would be too short for
// the others. The error that this makes goes with the share's square, and so stays below rtol.
constexpr double kShareOfRootOfRtol = 0.05;
constexpr double kLargestShare = 1e-3;
constexpr double kLeastJump = 1e-2;                // in tolerances
constexpr double kRtolOfAbsoluteTolerance = 1e-6;  // a stand-in

}  // namespace

double least_size(const Tolerance& tolerance, std::size_t component) {
  return tolerance.of(component, 0) /
         (tolerance.rtol > 0 ? tolerance.rtol : kRtolOfAbsoluteTolerance);
}

Shifts::Shifts(const Problem& problem, const Tolerance& tolerance)
    : problem_(problem),
      tolerance_(tolerance),
      largest_share_(
          std::clamp(kShareOfRootOfRtol * std::sqrt(tolerance.rtol), kUsualStep, kLargestShare)) {}

double Shifts::weight(std::size_t component, double value) const {
  const double size = std::abs(value) + std::min(least_size(tolerance_, component), 1e100);
  return size > 1e-300 ? 1 / size : 0;
}

double Shifts::relative_size(const double* y, const double* change) const {
  double size = 0;
  for (std::size_t i = 0; i < problem_.state_n; ++i)
    size = std::max(size, std::abs(change[i]) * weight(i, y[i]));
  return size;
}

double Shifts::least_jump(std::size_t component, double value) const {
  return kLeastJump * tolerance_.of(component, value) / problem_.span;
}

void Shifts::shift(const Direction& direction, double step, const double* y, double* shifted_y,
                   double* shifted_p) const {
  for (std::size_t i = 0; i < problem_.state_n; ++i) shifted_y[i] = y[i] + step * direction.y[i];
  for (std::size_t k = 0; k < problem_.parameters.size(); ++k)
    shifted_p[k] = problem_.parameters[k] + step * direction.p[k];
}

}  // namespace ridc
