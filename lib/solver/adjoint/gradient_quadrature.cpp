#include "solver/adjoint/gradient_quadrature.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "numerics/kronrod.hpp"
#include "platform/instruction_set.hpp"

namespace ridc {

GradientQuadrature::GradientQuadrature(std::span<double> gradient, std::span<const double> atols,
                                       double rtol)
    : gradient_(gradient),
      atols_(atols),
      rtol_(rtol),
      slopes_(gradient.size()),
      sum_(gradient.size()),
      error_(gradient.size()) {}

double GradientQuadrature::integrate(double from, double to, const Slopes& slopes) {
  std::ranges::fill(sum_, 0.0);
  std::ranges::fill(error_, 0.0);
  const double half = (to - from) / 2;
  for (const KronrodPoint& point : kKronrodPoints) {
    for (const double side : {1, -1}) {
      if (point.place == 0 && side < 0) continue;
      slopes(from + half * (1 + side * point.place), slopes_.data());
      vectorized([count = sum_.size(), own = slopes_.data(), sum = sum_.data(),
                  error = error_.data(), weight = half * point.weight,
                  excess = half * (point.weight - point.gauss_weight)] {
        for (std::size_t k = 0; k < count; ++k) {
          sum[k] += weight * own[k];
          error[k] += excess * own[k];
        }
      });
    }
  }
  double error = 0;
  const std::size_t first = sum_.size() - atols_.size();
  for (std::size_t k = first; k < sum_.size(); ++k) {
    const double allowed = atols_[k - first] + rtol_ * std::abs(gradient_[k] + sum_[k]);
    if (std::abs(error_[k]) > error * allowed) error = std::abs(error_[k]) / allowed;
  }
  return error;
}

void GradientQuadrature::add_panel(double from, double to, const Slopes& slopes) {
  constexpr int kMostHalvings = 200;  // enough for a few jumps of the slopes
  std::vector ends = {to};
  for (int halvings = 0; !ends.empty();) {
    const double error = integrate(from, ends.back(), slopes);
    const double middle = std::midpoint(from, ends.back());
    if (error > 1 && middle != from && middle != ends.back() && ++halvings <= kMostHalvings) {
      ends.push_back(middle);
      continue;
    }
    if (error > 1) unresolved_ += error;
    std::ranges::transform(gradient_, sum_, gradient_.begin(), std::plus{});
    from = ends.back();
    ends.pop_back();
  }
}

}  // namespace ridc
