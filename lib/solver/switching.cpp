#include "solver/switching.hpp"

#include <algorithm>

namespace ridc {
namespace {

// Beyond this, a stiff phase begins with Krylov iterations, which a matrix may not repay.
constexpr std::int64_t kLargestDefaultMatrix = 2000;

// A phase of fewer steps has not repaid its start.
constexpr std::int64_t kWorthwhilePhase = 40;
constexpr int kReluctanceOfATrial = 16;
constexpr int kMostSwitchReluctance = 64;
constexpr std::int64_t kDearestJacobian = 1 << 20;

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
  // Both phases number their levels alike, and the stiff one has two unless it is given more.
  if (own.is_phase && !structure.has_parallel_jacobian) own.cores = std::min(structure.cores, 2);
  const bool is_sliced = static_cast<std::int64_t>(problem.n) != problem.total_n;
  using Kind = LinearSetting::Kind;
  const bool is_unstated = structure.linear.kind == Kind::unstated;
  if ((is_unstated || structure.linear == LinearSetting{.kind = Kind::dense}) && !structure.mass &&
      (static_cast<std::int64_t>(problem.state_n) > kLargestDefaultMatrix || is_sliced))
    own.linear = {.kind = Kind::krylov, .may_learn = is_unstated && !is_sliced};
  return own;
}

Switching::Switching(const Structure& structure, const Surroundings& surroundings) {
  const auto assemble = [&](Phase phase) {
    return std::make_unique<Assembly>(structure_in(phase, structure, surroundings.problem),
                                      surroundings);
  };
  active_ = assemble(Phase::first);
  if (has_stiff_phase(structure)) other_ = assemble(Phase::stiff);
}

SwitchRule Switching::rule() const {
  if (!switches()) return {};
  if (phase_ == Phase::stiff) return {true, reluctance_ * SwitchRule::kVotesForExplicit};
  // Staying explicit is cheaper for a while if a Jacobian costs many calls of f.
  const auto cost =
      static_cast<int>(std::min(other_->pipeline.own_context().jacobian_cost, kDearestJacobian));
  return {false, reluctance_ * (SwitchRule::kVotesForStiff + cost / 2)};
}

void Switching::exchange() {
  std::swap(active_, other_);
  phase_ = phase_ == Phase::first ? Phase::stiff : Phase::first;
  steps_ = 0;
}

void Switching::forget() {
  if (phase_ != Phase::first) exchange();
  steps_ = 0;
  reluctance_ = 1;
}

void Switching::save(SavedRun& saved) const {
  saved.is_stiff_phase = phase_ == Phase::stiff;
  saved.steps_in_phase = steps_;
  saved.reluctance = reluctance_;
}

void Switching::resume(const SavedRun& saved) {
  if (switches() && saved.is_stiff_phase != (phase_ == Phase::stiff)) exchange();
  steps_ = saved.steps_in_phase;
  reluctance_ = std::min(saved.reluctance, kMostSwitchReluctance);
}

void Switching::begin_trial() { reluctance_ = std::max(reluctance_, kReluctanceOfATrial); }

void Switching::switch_phase(int votes) {
  if (steps_ - votes >= kWorthwhilePhase) {
    reluctance_ = std::max(reluctance_ / 2, 1);
  } else if (phase_ == Phase::stiff) {
    reluctance_ = std::min(2 * reluctance_, kMostSwitchReluctance);
  }
  exchange();
}

}  // namespace ridc
