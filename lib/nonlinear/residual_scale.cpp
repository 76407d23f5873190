#include "nonlinear/residual_scale.hpp"

#include <algorithm>
#include <cmath>

namespace ridc {

Tolerance iteration_scale(const Tolerance& tolerance, double accuracy) {
  constexpr double kRoundOff = 2e-15;
  Tolerance scale = tolerance;
  scale.atol *= accuracy > 0 ? accuracy : 1e-6;
  scale.rtol = std::max(scale.rtol * accuracy, kRoundOff);
  return scale;
}

void ResidualScale::measure(const Linearization& at) {
  if (!context_.problem().mass || context_.has_fault()) return;
  constexpr double kShift = 1e-9;
  const Vec shifted = context_.vector();
  for (std::size_t i = 0; i < context_.n(); ++i)
    shifted.data()[i] = at.y.data()[i] * (1 + kShift * context_.problem().irregular(i));
  terms_ = context_.slope(at.t, shifted);
  const bool is_known = !context_.has_fault();
  if (context_.pending_fault().refused_state()) context_.forget_fault();
  for (std::size_t i = 0; i < context_.n(); ++i)
    terms_.data()[i] = is_known ? std::abs(terms_.data()[i] - at.f.data()[i]) / kShift : 0;
}

Vec ResidualScale::negligible(const Vec& u, const Tolerance& scale, double gamma) const {
  const auto allowed = [&](std::size_t i) {
    return scale.of(i, u.data()[i]) + 8 * kEpsilon * std::abs(u.data()[i]);
  };
  Vec sizes = context_.vector();
  const MassMatrix* mass = context_.problem().mass.get();
  for (std::size_t i = 0; i < context_.n(); ++i) {
    sizes.data()[i] = mass == nullptr ? allowed(i)
                      : terms_        ? 256 * kEpsilon * std::abs(gamma) * terms_.data()[i]
                                      : 0;
  }
  if (mass == nullptr) return sizes;
  for (const auto& [row, column, value] : mass->entries)
    sizes.data()[row] += std::abs(value) * allowed(column);
  return sizes;
}

}  // namespace ridc
