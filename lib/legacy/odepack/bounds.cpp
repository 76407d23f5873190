#include "legacy/odepack/bounds.hpp"

#include <algorithm>

namespace ridc::legacy {

bool Bounds::contain(const double* y) const {
  for (std::size_t k = 0; k < components.size(); ++k) {
    const double value = y[components[k] - 1];
    if (value < lower[k] || value > upper[k]) return false;
  }
  return true;
}

double Bounds::overshoot(const double* y, const double* weights) const {
  double most = 0;
  for (std::size_t k = 0; k < components.size(); ++k) {
    const Integer i = components[k] - 1;
    most = std::max(most, std::max(lower[k] - y[i], y[i] - upper[k]) * weights[i]);
  }
  return most;
}

void Bounds::clip(double* y) const {
  for (std::size_t k = 0; k < components.size(); ++k) {
    double& value = y[components[k] - 1];
    value = std::clamp(value, lower[k], upper[k]);
  }
}

bool Bounds::release(const double* y, const double* slope, double* clipped) const {
  bool has_released = false;
  for (const Integer component : components) {
    const Integer i = component - 1;
    const double motion = direction * slope[i];
    if (!(y[i] < clipped[i] && motion > 0) && !(y[i] > clipped[i] && motion < 0)) continue;
    clipped[i] = y[i];
    has_released = true;
  }
  return has_released;
}

bool Bounds::still_leads_back(const double* y, const double* slope, const double* other) const {
  for (std::size_t k = 0; k < components.size(); ++k) {
    const Integer i = components[k] - 1;
    const double inward = y[i] < lower[k] ? direction : y[i] > upper[k] ? -direction : 0;
    if (inward * slope[i] > 0 && inward * other[i] < 0) return false;
  }
  return true;
}

void Bounds::stop_outward_slopes(const double* y, double* slope) const {
  for (std::size_t k = 0; k < components.size(); ++k) {
    const Integer i = components[k] - 1;
    const double motion = direction * slope[i];
    if ((y[i] <= lower[k] && motion < 0) || (y[i] >= upper[k] && motion > 0)) slope[i] = 0;
  }
}

}  // namespace ridc::legacy
