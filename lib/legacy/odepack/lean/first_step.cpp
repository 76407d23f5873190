#include "legacy/odepack/lean/first_step.hpp"

#include <algorithm>

#include "legacy/odepack/lean/tuning.hpp"

namespace ridc::legacy {

// LSODE's rule (Hindmarsh), and where the slope says nothing, VODE's (Brown, Byrne, Hindmarsh).
double first_step_size(Model& model, const ErrorNorm& norm, double t, double horizon,
                       const double* y, const double* f, PaddedVectors& scratch) {
  const auto [state, slope] = norm.measure<2>([=](auto& at) {
    at.note(0, at(y));
    at.note(1, at(f));
  });
  const double root_of_rtol = std::sqrt(1 / std::clamp(state, 1e3, 1e14));
  const double scale = std::max(std::abs(t), std::abs(horizon));
  const double h = root_of_rtol * scale;
  if (!(h * root_of_rtol * slope <= lean::kFirstMotion))
    return lean::kFirstMotion / (root_of_rtol * slope);
  const double span = std::abs(horizon - t);
  if (slope * span > lean::kMotionThatTells) return h;
  const double probe =
      std::copysign(std::min(lean::kShareOfProbe * std::sqrt(scale * span), span), horizon - t);
  double* const ahead = scratch[0];
  double* const other = scratch[1];
  norm.pass([=](auto& at) { at.put(ahead, at(y) + probe * at(f)); });
  model.slope(t + probe, ahead, other);
  const auto [change] = norm.measure<1>([=](auto& at) { at.note(0, at(other) - at(f)); });
  return change > 0 ? std::min(h, std::sqrt(std::abs(probe) / change)) : h;
}

}  // namespace ridc::legacy
