#include "solver/switching.hpp"

#include <algorithm>

namespace ridc {
namespace {

// Beyond this, a dense matrix that the user has not asked for costs more than Krylov iterations.
constexpr std::int64_t kLargestDefaultMatrix = 2000;

// Of the step times the fastest rate. Beyond it, stability holds back an Adams formula of high
// order.
constexpr double kStiff = 0.25;
// Beyond this every order amplifies that mode, and a few more steps would leave a ripple that the
// stiff method had to follow.
constexpr double kUnstable = 3;
constexpr std::int64_t kVotesForStiff = 8;
constexpr std::int64_t kVotesForExplicit = 6;
// A phase of fewer steps has not repaid its start.
constexpr std::int64_t kWorthwhilePhase = 40;

}  // namespace

// An explicit method has no use for a mass matrix.
bool has_stiff_phase(const Structure& structure) {
  return structure.predictor->switches && !structure.mass;
}

Structure structure_in(Phase phase, const Structure& structure, const Problem& problem) {
  if (!structure.predictor->switches) return structure;
  Structure own = structure;
  const bool is_stiff = phase == Phase::stiff || structure.mass;
  own.predictor = own.corrector = is_stiff ? &stiff_method() : &default_method();
  own.max_order = std::min(structure.max_order, own.predictor->predictor.order);
  own.is_phase = has_stiff_phase(structure);
  const bool is_sliced = static_cast<std::int64_t>(problem.n) != problem.total_n;
  if (structure.linear == LinearSetting{} && !structure.mass &&
      (problem.total_n > kLargestDefaultMatrix || is_sliced))
    own.linear.kind = LinearSetting::Kind::krylov;
  return own;
}

void SwitchPolicy::observe(const NodeHeader& node) {
  ++steps_;
  if (node.stiffness < 0) return;
  const bool is_for_other = (node.stiffness > kStiff) == (phase_ == Phase::first);
  const bool is_unstable = phase_ == Phase::first && node.stiffness > kUnstable;
  votes_ = std::max<std::int64_t>(votes_ + (is_unstable    ? 2 * kVotesForStiff
                                            : is_for_other ? 1
                                                           : -1),
                                  0);
}

bool SwitchPolicy::is_due() const {
  return votes_ >= reluctance_ * (phase_ == Phase::first ? kVotesForStiff + jacobian_cost_ / 2
                                                         : kVotesForExplicit);
}

void SwitchPolicy::switch_phase() {
  constexpr std::int64_t kMostReluctance = 64;
  const bool was_worthwhile = steps_ - votes_ >= kWorthwhilePhase;
  if (was_worthwhile) reluctance_ = std::max<std::int64_t>(reluctance_ / 2, 1);
  if (!was_worthwhile && phase_ == Phase::stiff)
    reluctance_ = std::min(2 * reluctance_, kMostReluctance);
  phase_ = phase_ == Phase::first ? Phase::stiff : Phase::first;
  steps_ = votes_ = 0;
}

}  // namespace ridc
