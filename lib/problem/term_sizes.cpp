#include "problem/term_sizes.hpp"

#include <bit>
#include <cmath>

#include "platform/instruction_set.hpp"

namespace ridc {
namespace {

constexpr double kNudge = 1e-12;
// An f in single precision ignores the first of these, and answers the second with at least the
// third as a share of itself.
constexpr double kNudgeBelowSingle = 1e-10;
constexpr double kNudgeAboveSingle = 1e-4;
constexpr double kLeastAnswerOfSingle = 1e-6;

}  // namespace

TermSizes::TermSizes(const Problem& problem, ShiftedCalls& calls, std::size_t spare_point)
    : problem_(problem),
      calls_(calls),
      spare_(spare_point),
      sizes_(problem.state_n + kQuad),
      responses_(problem.state_n) {}

void TermSizes::forget() {
  precision_ = kEpsilon;
  measurements_ = 0;
}

// The lesser of two opposite nudges, since one may pass a jump of f. It is 0 if f refuses both.
int TermSizes::respond(double t, const Nudge& nudge) {
  const std::size_t n = responses_.size();
  const auto share = [&](std::size_t j) {
    return nudge.is_one_way ? 1 + problem_.irregular(j) : 2 * problem_.irregular(j + n);
  };
  std::ranges::fill(responses_, kInfinity);
  for (const double sign : {1, -1}) {
    for (std::size_t i = 0; i < n; ++i)
      calls_.y(spare_)[i] = calls_.y(0)[i] * (1 + sign * nudge.of_state * share(i));
    const int returned = calls_.call_with_factors(
        t, spare_, [&](std::size_t k) { return 1 + sign * nudge.of_parameters * share(n + k); });
    if (returned < 0) return returned;
    for (std::size_t i = 0; i < n && returned == 0; ++i)
      responses_[i] = std::min(responses_[i], std::abs(calls_.f(spare_)[i] - calls_.f(0)[i]));
  }
  std::ranges::replace(responses_, kInfinity, 0.0);
  return 0;
}

int TermSizes::look_for_single_precision(double t) {
  for (const double of_state : {1, 0}) {
    const double of_parameters = 1 - of_state;
    if (of_state == 0 && problem_.parameters.empty()) break;
    if (const int stop =
            respond(t, {of_state * kNudgeBelowSingle, of_parameters * kNudgeBelowSingle}))
      return stop;
    if (std::ranges::count(responses_, 0.0) == 0) continue;
    const std::vector<double> fine = responses_;
    if (const int stop =
            respond(t, {of_state * kNudgeAboveSingle, of_parameters * kNudgeAboveSingle}))
      return stop;
    for (std::size_t i = 0; i < fine.size(); ++i) {
      // Less would be lost in the round-off of the other terms in double precision too.
      const double least = kLeastAnswerOfSingle * std::max(std::abs(calls_.f(0)[i]), sizes_[i]);
      if (fine[i] == 0 && responses_[i] > least) precision_ = std::numeric_limits<float>::epsilon();
    }
  }
  return 0;
}

// The terms' changes may cancel, so there are two patterns.
int TermSizes::measure(double t) {
  for (std::size_t i = 0; i < responses_.size(); ++i) sizes_[i] = std::abs(calls_.f(0)[i]) / 4;
  const bool was_coarse = is_coarse();
  const double nudge = was_coarse ? kNudgeAboveSingle : kNudge;
  for (const bool is_one_way : {true, false}) {
    if (const int stop = respond(t, {nudge, nudge, is_one_way})) return stop;
    for (std::size_t i = 0; i < responses_.size(); ++i)
      sizes_[i] = std::max(sizes_[i], responses_[i] / nudge);
  }
  if (was_coarse || !std::has_single_bit(++measurements_)) return 0;
  if (const int stop = look_for_single_precision(t)) return stop;
  return is_coarse() ? measure(t) : 0;
}

}  // namespace ridc
