#include "solver/zero_resolution.hpp"

#include <cmath>

namespace ridc {
namespace {

// In the user's atols.
constexpr double kNearZero = 3;
// Of the largest component.
constexpr double kResolvedShare = 1e-13;
// Of the largest at the start. What is left after that has decayed may be in far smaller units.
constexpr double kLeastPlainShare = 1e-2;
// A smaller gain in atol does not repay the steps that a change gives up.
constexpr double kWorthwhileRelaxation = 30;

}  // namespace

// Atols may differ because the components' units do, or only because their importance does. So the
// largest component is measured both in atols and plainly, and the finer result holds.
ZeroResolution::Sizes ZeroResolution::largest_of(LevelContext& context, const double* state) {
  Sizes largest{};
  for (std::size_t i = 0; i < context.n(); ++i) {
    const double atol = context.answer_tolerance.of(i, 0);
    if (atol > 0) largest[0] = std::max(largest[0], std::abs(state[i]) / atol);
    largest[1] = std::max(largest[1], std::abs(state[i]));
  }
  if (context.reducer() != nullptr) context.reducer()->max(largest);
  return largest;
}

bool ZeroResolution::follow(LevelContext& context, const double* here, const double* next) {
  if (stage_ == Stage::no_finer) return false;
  const Problem& problem = context.problem();
  const auto atol = [&](std::size_t i) { return context.answer_tolerance.of(i, 0); };
  const auto holds_for_any = [&](const auto& test) {
    return context.largest_of_all(std::ranges::any_of(problem.nonnegative, test) ? 1 : 0) > 0;
  };
  const auto nears_zero = [&](std::size_t i) {
    return next[i] < kNearZero * atol(i) && next[i] != here[i];
  };
  if (!first_largest_) first_largest_ = largest_of(context, here);
  if (stage_ == Stage::far_from_zero && !holds_for_any(nears_zero)) return false;

  // A state that has all but vanished holds no sum, and finer steps would only chase it to zero.
  Sizes largest = largest_of(context, next);
  largest[0] = std::max(largest[0], kResolvedShare * (*first_largest_)[0]);
  largest[1] = std::max(largest[1], kLeastPlainShare * (*first_largest_)[1]);
  ZeroResolution wanted;
  wanted.first_largest_ = first_largest_;
  if (largest[0] > 0) wanted.share_ = std::min(kResolvedShare * largest[0], 1.0);
  if (largest[1] > 0) wanted.ceiling_ = kResolvedShare * largest[1];
  const auto is_finer = [&](std::size_t i) { return wanted.of(atol(i)) < atol(i); };
  const auto relaxes = [&](std::size_t i) {
    return wanted.of(atol(i)) > kWorthwhileRelaxation * of(atol(i));
  };
  wanted.stage_ = holds_for_any(is_finer) ? Stage::finer : Stage::no_finer;
  if (stage_ == wanted.stage_ && !holds_for_any(relaxes)) return false;
  *this = wanted;
  return true;
}

}  // namespace ridc
