#include "methods/pulse_guard.hpp"

#include <algorithm>
#include <cmath>

namespace ridc {
namespace {

// An accepted step surprises if its error is this large, and so many times the last one's.
constexpr double kNoticeableError = 0.25;
constexpr double kSurprisingRise = 5;
// A step that misses the tolerance by this much, or a second rejection, may overdraw the credit.
constexpr double kAlarmingError = 3;
constexpr double kLowestCredit = -12;
constexpr double kCreditForAStep = 0.01;
constexpr double kCreditForAKink = 60;
// Most smooth problems do not depend on t, so a probe that shows as much costs this many more.
constexpr double kCostOfNoForcing = 4;
// Only at a kink does the error rise so much more than a power of the step's growth explains, in a
// step so much shorter than one that has already failed there. That is worth a probe at any credit.
constexpr double kSheerRise = 100;
constexpr int kPowerOfGrowth = 6;
constexpr double kCorneringShare = 0.5;

// In the smallest steps. Times that are closer differ only by round-off.
constexpr double kShortestSpan = 64;
// A search may end this many of its last steps from the kink, or twice at the same one.
constexpr double kBlurOfSearch = 8;

// Of the time between two kinks. Calls of f are that close just after them, and about as far apart
// as they are after the reach. That is longer if other kinks have been further apart, but a gap
// beyond the longest reach would cost too many steps.
constexpr double kGapShare = 0.09;
constexpr double kUsualReach = 128;
constexpr double kLongestReach = 600;
// A forcing's pulse may come again long after, as a heartbeat's or a daily dose's does. For so many
// of its widths, no other as wide can be missed.
constexpr double kHoldAfterPulse = 2500;
constexpr double kHeldRelease = 0.8;
// In the end the gap is this share of the time since them.
constexpr double kReleaseRate = 0.25;

// Towards a pulse that only a probe has touched, the gap is a share of the distance, so that no
// method's step reaches past it. It ends at a share of the span that was probed.
constexpr double kApproachRate = 0.25;
constexpr double kGapAtSighting = 1.0 / 512;
// A declared pulse repeats the one before unless that was so many times as wide.
constexpr double kUnlikeWidths = 10;

// What a pulse that ended a time `since` ago allows.
double held_gap(double width, double since) {
  return kHeldRelease * width + kReleaseRate * std::max(since - kHoldAfterPulse * width, 0.0);
}

}  // namespace

void PulseGuard::rewind(double t, double direction) {
  if (direction * direction_ < 0) *this = PulseGuard(t);
  direction_ = direction;
  const auto is_ahead = [&](const auto& find) { return !before(find.found_at, t, direction); };
  count_ = static_cast<int>(std::remove_if(kinks_.begin(), kinks_.begin() + count_, is_ahead) -
                            kinks_.begin());
  sighted_ =
      static_cast<int>(std::remove_if(sightings_.begin(), sightings_.begin() + sighted_, is_ahead) -
                       sightings_.begin());
  for (; breaks_met_ > 0 && before(t, breaks_[0], direction); --breaks_met_)
    std::shift_left(breaks_.begin(), breaks_.end(), 1);
  rejected_ = {};
  last_error_ = kInfinity;
  credit_ = kFirstCredit;
  was_rejected_ = depends_on_time_ = false;
  for (Kink& kink : std::span(kinks_.data(), count_)) {
    if (!before(kink.found_in_forcing_at.value_or(t), t, direction))
      kink.found_in_forcing_at.reset();
    depends_on_time_ |= kink.is_in_forcing();
  }
}

void PulseGuard::settle() {
  const double long_ago = direction_ < 0 ? kInfinity : -kInfinity;
  for (Kink& kink : std::span(kinks_.data(), count_)) {
    kink.found_at = long_ago;
    if (kink.is_in_forcing()) kink.found_in_forcing_at = long_ago;
  }
  for (Sighting& sighting : std::span(sightings_.data(), sighted_)) sighting.found_at = long_ago;
}

void PulseGuard::forget_kinks_in_state() {
  const auto is_in_state = [](const Kink& kink) { return !kink.is_in_forcing(); };
  count_ = static_cast<int>(std::remove_if(kinks_.begin(), kinks_.begin() + count_, is_in_state) -
                            kinks_.begin());
}

void PulseGuard::observe(LevelContext& context, const Step& step) {
  const bool surprises = step.error > std::max(kNoticeableError, kSurprisingRise * last_error_);
  const bool has_begun = last_error_ < kInfinity || step.earlier != step.from.t;
  const bool is_rejected = !(step.error <= 1);
  const bool is_rejected_again = std::exchange(was_rejected_, is_rejected) && is_rejected;
  if (!is_rejected) {
    last_error_ = step.error;
    if (credit_ < kFirstCredit) credit_ += kCreditForAStep;
  }
  if (!has_begun || !(surprises || is_rejected)) return;
  const bool alarms = (step.error > kAlarmingError || is_rejected_again) &&
                      (depends_on_time_ || credit_ > kLowestCredit);
  const bool corners = is_rejected && is_cornered(step);
  if (credit_ > 0 || alarms || corners) look(context, step);
}

// Takes a rejected step. True at most once in one place.
bool PulseGuard::is_cornered(const Step& step) {
  const Interval span = {step.from.t, step.to};
  if (rejected_.length() == 0 || !before(span.from, rejected_.to, span.to - span.from)) {
    rejected_ = span;
    was_cornered_ = false;
  }
  if (span.from == rejected_.from || span.length() >= kCorneringShare * rejected_.length())
    return false;
  const double growth = std::max(span.length() / std::abs(span.from - step.earlier), 1.0);
  const double expected = last_error_ * std::pow(growth, kPowerOfGrowth);
  const bool is_sheer = std::isfinite(step.error) && step.error > kSheerRise * expected;
  return is_sheer && !std::exchange(was_cornered_, true);
}

// Empty if t cannot tell the span's inside.
std::optional<KinkProbe> PulseGuard::probe_in(LevelContext& context, const Step& step,
                                              const Interval& span) {
  const double end = context.problem().clock.nearest(span.to);
  if (span.length() < kShortestSpan * smallest_step(end)) return std::nullopt;
  return probe_for_kink(context, step.from, {step.to, step.state}, span);
}

void PulseGuard::look(LevelContext& context, const Step& step) {
  const Clock& clock = context.problem().clock;
  direction_ = step.to > step.from.t ? 1 : -1;
  Interval span = {step.earlier, step.to};
  for (int i = 0; i < count_; ++i) {
    const Interval known = {clock.local(kinks_[i].place.from), clock.local(kinks_[i].place.to)};
    if (!before(known.from, span.to, direction_) || !before(span.from, known.to, direction_))
      continue;
    if (before(step.from.t, known.to, direction_)) return;  // it explains the error
    span.from = known.to;
  }
  const std::optional<KinkProbe> found = probe_in(context, step, span);
  if (!found) return;
  const KinkProbe& probe = *found;
  depends_on_time_ |= probe.depends_on_time;
  if (!probe.place) {
    const double cost = probe.calls + (depends_on_time_ ? 0 : kCostOfNoForcing);
    credit_ = std::max(credit_ - cost, 2 * kLowestCredit);
    return;
  }
  credit_ = kCreditForAKink;
  depends_on_time_ |= probe.is_in_forcing;  // perhaps by a clock
  if (probe.in_pulse) {
    add(Sighting{clock.nearest(*probe.in_pulse), kGapAtSighting * span.length(),
                 clock.nearest(step.settled)});
  }
  add({clock.nearest(probe.place->from), clock.nearest(probe.place->to)},
      clock.nearest(step.settled), probe.is_in_forcing);
}

// The search has paid for a probe many times over, so that needs no credit.
void PulseGuard::note_broken(LevelContext& context, const Step& step) {
  const Clock& clock = context.problem().clock;
  const double t = step.from.t;
  direction_ = step.to > t ? 1 : -1;
  const double blur = direction_ * kBlurOfSearch *
                      std::max(std::abs(step.to - t), smallest_step(clock.nearest(step.to)));
  const Interval place = {clock.nearest(t - blur), clock.nearest(step.to + blur)};
  if (const Kink* known = find(place); known != nullptr && known->is_in_forcing()) return;
  const std::optional<KinkProbe> probe = probe_in(context, step, {t - blur, step.to + blur});
  const bool is_in_forcing = probe && probe->place && probe->is_in_forcing;
  if (is_in_forcing) {
    credit_ = kCreditForAKink;
    depends_on_time_ = true;
  }
  add(place, clock.nearest(t), is_in_forcing);
}

void PulseGuard::note_breaks(double t, bool is_on_one, bool has_more) {
  if (is_on_one &&
      (breaks_met_ == 0 || std::abs(t - breaks_[0]) > kShortestSpan * smallest_step(t))) {
    std::shift_right(breaks_.begin(), breaks_.end(), 1);
    breaks_[0] = t;
    breaks_met_ = std::min<int>(breaks_met_ + 1, std::ssize(breaks_));
  }
  is_past_breaks_ = breaks_met_ > 1 && !has_more;
  watches_ = count_ > 0 || is_past_breaks_;
}

PulseGuard::Kink* PulseGuard::find(const Interval& place) {
  const double middle = (place.from + place.to) / 2;
  for (Kink& known : std::span(kinks_.data(), count_)) {
    if (std::abs(known.middle() - middle) <= known.place.length() + place.length()) return &known;
  }
  return nullptr;
}

void PulseGuard::add(const Interval& place, double found_at, bool is_in_forcing) {
  watches_ = true;
  const Kink kink = {place, found_at, is_in_forcing ? std::optional(found_at) : std::nullopt};
  if (Kink* known = find(place)) {
    if (!known->is_in_forcing()) known->found_in_forcing_at = kink.found_in_forcing_at;
    return;
  }
  if (count_ == std::ssize(kinks_)) {
    std::shift_left(kinks_.begin(), kinks_.end(), 1);
    --count_;
  }
  int index = count_++;
  for (; index > 0 && before(kink.middle(), kinks_[index - 1].middle(), direction_); --index)
    kinks_[index] = kinks_[index - 1];
  kinks_[index] = kink;
}

void PulseGuard::add(const Sighting& sighting) {
  if (sighted_ == std::ssize(sightings_)) {
    std::shift_left(sightings_.begin(), sightings_.end(), 1);
    --sighted_;
  }
  sightings_[sighted_++] = sighting;
}

double PulseGuard::Sighting::gap_at(double now, double direction) const {
  const double distance = direction * (t - now);
  return distance > 0 ? std::max(kApproachRate * distance, gap) : kInfinity;
}

double PulseGuard::gap_before_sightings(double t) const {
  double gap = kInfinity;
  for (const Sighting& sighting : std::span(sightings_.data(), sighted_))
    gap = std::min(gap, sighting.gap_at(t, direction_));
  return gap;
}

// One declared pulse may come again at any time. A series is mostly declared in full, so the steps
// only visit the place where its next pulse would be.
double PulseGuard::gap_after_breaks(double t) const {
  if (!is_past_breaks_) return kInfinity;
  const auto spacing = [&](int i) {
    return i + 1 < breaks_met_ ? std::abs(breaks_[i] - breaks_[i + 1]) : kInfinity;
  };
  if (spacing(2) > kUnlikeWidths * spacing(0))
    return held_gap(std::min(spacing(0), spacing(1)), std::abs(t - breaks_[0]));
  const Sighting next = {.t = breaks_[0] + direction_ * (spacing(1) + spacing(0) / 2),
                         .gap = kApproachRate * spacing(0)};
  return next.gap_at(t, direction_);
}

double PulseGuard::widest_gap_at(double t) const {
  int passed = count_;
  while (passed > 0 && before(t, kinks_[passed - 1].middle(), direction_)) --passed;
  const int oldest = std::max(passed - kRemembered, 0);
  // The run's start counts as one, since it may lie in a pulse of the forcing.
  const auto spacing = [&](int i) {
    return std::abs(kinks_[i].middle() - (i > 0 ? kinks_[i - 1].middle() : origin_));
  };
  double longest = 0;
  for (int i = oldest; i < passed; ++i) longest = std::max(longest, spacing(i));
  const auto gap_after = [&](const Kink& kink, double width, bool is_certain) {
    if (width <= kink.place.length()) return kInfinity;
    const double wanted_reach = std::max(2 * longest, kUsualReach * width);
    // The searches around one kink may each end in a place of their own.
    if (!is_certain && wanted_reach > kLongestReach * width) return kInfinity;
    const double reach = wanted_reach <= kLongestReach * width ? wanted_reach : kUsualReach * width;
    const double since = std::abs(t - kink.middle());
    const double release =
        std::min({width * (since / reach) * (since / reach), kReleaseRate * since,
                  is_certain ? held_gap(width, since) : kInfinity});
    return kGapShare * width + release;
  };
  double gap = std::min(gap_before_sightings(t), gap_after_breaks(t));
  // The response to a pulse may have kinks of its own between the forcing's two.
  double forced = origin_;
  for (int i = std::max(oldest - 1, 0); i < passed; ++i) {
    const Kink& kink = kinks_[i];
    if (i >= oldest && i > 0) gap = std::min(gap, gap_after(kink, spacing(i), false));
    if (!kink.is_in_forcing()) continue;
    const double width = std::abs(kink.middle() - std::exchange(forced, kink.middle()));
    if (i >= oldest) gap = std::min(gap, gap_after(kink, width, true));
  }
  return gap;
}

}  // namespace ridc
