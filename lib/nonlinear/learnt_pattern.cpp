#include "nonlinear/learnt_pattern.hpp"

#include <algorithm>

#include "nonlinear/pattern_search.hpp"
#include "nonlinear/stored_jacobian.hpp"
#include "nonlinear/tuning.hpp"

namespace ridc {
namespace {

struct Probe {
  Linearization at;
  Vec shifted;
};

// A state close by that has no zero to hide a product, and no two components alike. Those that are
// not near zero shrink a little, which keeps their signs and any upper bounds.
Probe generic_probe(LevelContext& context, const Linearization& at, const Increments& increments) {
  const Problem& problem = context.problem();
  const Tolerance& tolerance = context.answer_tolerance;
  const auto has_atol = [&](std::size_t i) {
    return tolerance.of(i, 0) > 0 && std::isfinite(tolerance.of(i, 0));
  };
  double largest = 0;
  double most_atols = 0;
  for (std::size_t i = 0; i < context.n(); ++i) {
    const double size = std::abs(at.y.data()[i]) + at.motion(problem, i);
    largest = std::max(largest, size);
    if (has_atol(i)) most_atols = std::max(most_atols, size / tolerance.of(i, 0));
  }
  const double share =
      increments.is_coarse() ? nonlinear::kCoarseProbingShare : nonlinear::kProbingShare;
  Probe probe = {{.t = at.t, .y = context.vector(), .gamma = at.gamma}, context.vector()};
  for (std::size_t i = 0; i < context.n(); ++i) {
    const double own = at.y.data()[i];
    const double atol = has_atol(i) ? tolerance.of(i, 0) : 0;
    // A zero has no units but those of its atol, and may be a share beside amounts that are huge.
    const double unit =
        atol > 0 ? std::min(std::max(most_atols, 1.0) * atol, largest > 0 ? largest : atol)
                 : largest;
    const double trace =
        share * std::min(unit, nonlinear::kLargestUnitOfZero *
                                   std::max(1.0, atol / std::max(tolerance.rtol, kEpsilon)));
    const bool is_near_zero =
        own == 0 || (own >= -atol && own < std::min(trace, nonlinear::kAtolsNearZero * atol));
    const double change = is_near_zero ? trace : -share * own;
    const double shift = i < problem.state_n ? change * (1 + problem.irregular(i)) / 3 : 0;
    probe.at.y.data()[i] = own + shift;
    probe.shifted.data()[i] = own + 2 * shift;
  }
  context.count(RIDC_DIFFERENCE_CALLS);
  probe.at.f = context.slope(at.t, probe.at.y);
  return probe;
}

// It finds all that a dense Jacobian's differences would hold. Equal shifts might cancel.
Probe exact_probe(LevelContext& context, const Linearization& at, const Increments& increments) {
  Probe probe = {at, shifted_state(context, at, increments)};
  for (std::size_t i = 0; i < context.n(); ++i) {
    double& shifted = probe.shifted.data()[i];
    shifted += (0.5 + context.problem().irregular(i)) * (shifted - at.y.data()[i]);
  }
  return probe;
}

}  // namespace

bool LearntPattern::learn(LevelContext& context, const Linearization& at,
                          const Increments& increments) {
  const LevelContext::NearBase near(context, at.y, at.f);
  for (const auto make_probe : {generic_probe, exact_probe}) {
    if (context.has_fault()) return false;
    const Probe probe = make_probe(context, at, increments);
    std::optional<SparsePattern> found = search_for_pattern(context, probe.at, probe.shifted);
    if (!context.has_fault() && add(context, at, std::move(found))) return true;
    if (make_probe == generic_probe && context.pending_fault().refused_state())
      context.forget_fault();
  }
  return false;
}

bool LearntPattern::add(LevelContext& context, const Linearization& at,
                        std::optional<SparsePattern> found) {
  if (found && may_grow()) {
    found = entries_lacking_in(*pattern_, *found);
    if (found->rows.empty()) return false;
  }
  lessons_.push_back(
      {context.clock().nearest(at.t), std::copysign(1.0, at.gamma), std::move(found)});
  run_ = context.problem().run;
  try {
    gather();
  } catch (const std::bad_alloc&) {
    lessons_.pop_back();
    throw;
  }
  return true;
}

void LearntPattern::gather() {
  if (!lessons_.back().entries) return pattern_.reset();
  std::optional<SparsePattern> all;
  for (const Lesson& lesson : lessons_) {
    if (lesson.entries) all = all ? entries_of_either(*all, *lesson.entries) : *lesson.entries;
  }
  if (all && !(pattern_ && pattern_->has_same_entries(*all)))
    pattern_ = std::make_shared<SparsePattern>(std::move(*all));
}

void LearntPattern::rewind(const LevelContext& context) {
  const auto ahead = std::ranges::find_if(lessons_, [&](const Lesson& lesson) {
    return run_ != context.problem().run ||
           !before(lesson.t, context.latest_time(), lesson.direction);
  });
  if (ahead == lessons_.end()) return;
  lessons_.erase(ahead, lessons_.end());
  if (is_known()) gather();
}

}  // namespace ridc
