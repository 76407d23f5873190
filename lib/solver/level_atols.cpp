#include "solver/level_atols.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "solver/tolerances.hpp"

namespace ridc {
namespace {

// A seed that is followed to this share of its size grows on time.
constexpr double kFinestShareOfSeed = 1e-9;

}  // namespace

void LevelAtols::start() {
  zero_resolution = {};
  seeds_ = {};
}

void LevelAtols::resolve(const void* seeds) {
  seeds_ = {};
  if (seeds == nullptr) return;
  seeds_ = pool_.acquire();
  std::memcpy(seeds_.data(), seeds, problem_.n * sizeof(double));
}

LevelAtols::Profiles LevelAtols::profiles(const StepSettings& stepping) {
  if (!stepping.has_atol_vector) {
    of_answer_ = {};
  } else {
    if (!of_answer_) of_answer_ = pool_.acquire();
    std::ranges::copy(stepping.atol_by_component, of_answer_.data());
  }
  if (!zero_resolution.is_finer() && !seeds_) return {of_answer_.data(), of_answer_.data()};

  if (!of_levels_) of_levels_ = pool_.acquire();
  const Tolerance answer = answer_tolerance(stepping, of_answer_.data());
  double* atols = of_levels_.data();
  for (std::size_t i = 0; i < problem_.n; ++i) atols[i] = answer.of(i, 0) / stepping.tightening;
  for (const std::size_t i : problem_.nonnegative)
    atols[i] = of_nonnegative(i, answer) / stepping.tightening;
  const double share = std::max(answer.rtol, kFinestShareOfSeed);
  for (std::size_t i = 0; seeds_ && i < problem_.n; ++i) {
    const double finest = share * std::abs(seeds_.data()[i]) / stepping.tightening;
    if (finest > 0) atols[i] = std::min(atols[i], finest);
  }
  return {of_answer_.data(), atols};
}

// An algebraic component has the errors of the others, and is in no sum that it could spoil.
double LevelAtols::of_nonnegative(std::size_t component, const Tolerance& answer) const {
  const bool is_algebraic = problem_.mass && problem_.mass->row_sums[component] == 0;
  const double atol = answer.of(component, 0);
  return is_algebraic || !zero_resolution.is_finer() ? atol : zero_resolution.of(atol);
}

}  // namespace ridc
