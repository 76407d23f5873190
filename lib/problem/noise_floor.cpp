#include "problem/noise_floor.hpp"

#include "numerics/vector_pool.hpp"

namespace ridc {
namespace {

// An algebraic component has the round-off of the largest, unless that is in other units.
constexpr double kMostAtolsOfAlgebraic = 1e3;

}  // namespace

NoiseFloor::NoiseFloor(const Problem& problem)
    : setting_(*problem.sensitivities), given_(problem.n), raised_(padded(problem.n)) {}

void NoiseFloor::adopt(Tolerance& tolerance) {
  atol_ = tolerance.atol > 0 ? tolerance.atol : 1;
  for (std::size_t i = 0; i < given_.size(); ++i)
    raised_[i] = given_[i] = tolerance.of(i, 0) / atol_;
  tolerance.atol = atol_;
  tolerance.atol_profile = raised_.data();
}

void NoiseFloor::follow(const double* y, const double* noise, std::span<const double> steps) {
  const std::size_t n = setting_.n;
  const MassMatrix* mass = setting_.mass.get();
  double largest = 0;
  for (std::size_t i = 0; mass != nullptr && i < n; ++i)
    largest = std::max(largest, std::abs(y[i]));
  for (std::size_t k = 0; k < steps.size(); ++k) {
    const double share = 1 / (steps[k] * atol_);
    for (std::size_t i = 0, at = (k + 1) * n; i < n; ++i, ++at) {
      const bool is_algebraic = mass != nullptr && mass->row_sums[i] == 0;
      const double least = is_algebraic ? std::clamp(share * kRoundOffOfState * largest, given_[at],
                                                     kMostAtolsOfAlgebraic * given_[at])
                                        : given_[at];
      raised_[at] = std::max(least, share * noise[i]);
    }
  }
}

}  // namespace ridc
