#include "solver/switch_search.hpp"

#include <cmath>
#include <numeric>

#include "solver/sensitivity_columns.hpp"
#include "solver/switch_delay.hpp"

namespace ridc {
namespace {

constexpr double kLopsided = 3;               // no less than a parabola is, from its vertex
constexpr double kLeastShareOfSwitch = 1e-7;  // of f
// Round-off is lopsided too. It is measured at this depth, by a nudge of this share of the state.
constexpr int kDepthOfNoise = 4;
constexpr double kNudgeOfState = 1e-11;
constexpr double kCoarseNudgeOfState = 2e-6;
// In a step that the stepper has found rough, a small switch may hide behind the smooth change.
constexpr int kDepthInRoughStep = 3;
// A smooth change is steep if so short a stretch has this share of the step's.
constexpr int kDepthOfSteepChange = 3;
constexpr double kShareOfSteepChange = 0.25;
constexpr double kUnseenPulse = 10;
constexpr double kDropOfStiffness = 10;
constexpr double kLargestDoubtOfSwitch = 0.1;
constexpr int kMostCallsOfSearch = 600;

}  // namespace

SwitchSearch::SwitchSearch(Run& run, const Trajectory* trajectory, SensitivityDoubt& doubt,
                           double origin, double horizon, bool is_short)
    : run_(run),
      context_(run.pipeline().own_context()),
      n_(context_.problem().state_n),
      shifts_(context_.problem(), context_.answer_tolerance),
      trajectory_(trajectory),
      doubt_(doubt),
      origin_(origin),
      horizon_(horizon),
      is_short_(is_short),
      state_(context_.vector()) {}

// Any way between the step's ends crosses the same switches, so a chord will do for a first look.
// But a stiff f would change too much on that.
const double* SwitchSearch::state_at(double t) {
  const Node& end = run_.solution()[0];
  const Node& start = run_.solution()[-1];
  if (is_thorough_ || run_.plan().implicit) {
    run_.interpolator().evaluate(t, context_.kernel(), state_.data());
  } else {
    const double left =
        std::clamp((end.t - context_.problem().clock.local(t)) / (end.t - start.t), 0.0, 1.0);
    for (std::size_t i = 0; i < n_; ++i)
      state_.data()[i] = std::lerp(end.y.data()[i], start.y.data()[i], left);
  }
  context_.problem().clip(state_.data());
  return state_.data();
}

bool SwitchSearch::evaluate(double t, Slope& f) {
  const Problem& problem = context_.problem();
  f.resize(n_);
  return --calls_left_ >= 0 &&
         probe_f(context_, problem.clamp(t), state_at(t), problem.parameters.data(), f.data());
}

bool SwitchSearch::is_notable(std::size_t i, const Slope& a, const Slope& b) const {
  const double change = std::abs(b[i] - a[i]);
  return change > kLeastShareOfSwitch * (std::abs(a[i]) + std::abs(b[i])) &&
         change > shifts_.least_jump(i, run_.solution()[0].y.data()[i]) &&
         (noise_.empty() || change > noise_[i]);
}

// With the state at t. One of the two nudges may pass the switch itself.
SwitchSearch::Slope SwitchSearch::response_at(double t, double time_of_f, double share) {
  const Problem& problem = context_.problem();
  const auto [least, most] = std::minmax(origin_, horizon_);
  const auto probe = [&, time = std::clamp(time_of_f, least, most)](double nudge, Slope& f) {
    state_at(t);
    for (std::size_t i = 0; i < n_; ++i) state_.data()[i] *= 1 + nudge * (1 + problem.irregular(i));
    return probe_f(context_, time, state_.data(), problem.parameters.data(), f.data());
  };
  Slope noise(n_);
  std::array slopes = {noise, noise, noise};
  if (!probe(0, slopes[0]) || !probe(share, slopes[1]) || !probe(-share, slopes[2])) return noise;
  for (std::size_t i = 0; i < n_; ++i)
    noise[i] =
        std::min(std::abs(slopes[1][i] - slopes[0][i]), std::abs(slopes[2][i] - slopes[0][i]));
  return noise;
}

// An f in single precision ignores the usual nudge, and each of its stairs would pass for a switch.
SwitchSearch::Slope SwitchSearch::noise_at(double t) {
  Slope noise = response_at(t, t, kNudgeOfState);
  if (std::ranges::count(noise, 0.0) == 0) return noise;
  const Slope coarse = response_at(t, t, kCoarseNudgeOfState);
  for (std::size_t i = 0; i < n_; ++i) {
    if (noise[i] == 0) noise[i] = coarse[i];
  }
  return noise;
}

// Before it f then magnifies the state's error, and what the switch does to f is lost in that.
bool SwitchSearch::ends_stiffness(const End& a, const End& b) {
  const double margin = std::copysign(margin_of_switch(a.t), horizon_ - origin_);
  const Slope before = response_at(a.t, a.t - margin, kNudgeOfState);
  const Slope after = response_at(b.t, b.t + margin, kNudgeOfState);
  const double magnification = context_.answer_tolerance.rtol / kNudgeOfState;
  for (std::size_t i = 0; i < n_; ++i) {
    const double change = std::abs(b.f[i] - a.f[i]);
    if (before[i] > kDropOfStiffness * after[i] &&
        magnification * before[i] > kLargestDoubtOfSwitch * change)
      return true;
  }
  return false;
}

bool SwitchSearch::search(const End& a, const End& b, int depth) {
  const double t = a.t + (b.t - a.t) / 2;
  const double step = run_.solution()[0].t - run_.solution()[-1].t;
  if (t == a.t || t == b.t || std::abs(b.t - a.t) <= kEpsilon * std::abs(step))
    return examine(a, b);
  Slope f;
  if (!evaluate(t, f)) return false;
  const End middle = {t, f};
  if (depth == kDepthOfNoise && noise_.empty()) noise_ = noise_at(t);
  const bool goes_on =
      depth < kDepthInRoughStep && run_.solution()[0].smoothness != Smoothness::smooth;
  std::array<bool, 2> has_most = {goes_on, goes_on};
  bool is_steep = false;
  for (std::size_t i = 0; i < n_; ++i) {
    const double change = std::abs(b.f[i] - a.f[i]);
    largest_changes_[i] = std::max(largest_changes_[i], change);
    is_steep |= depth >= kDepthOfSteepChange &&
                change > kShareOfSteepChange * largest_changes_[i] && is_notable(i, a.f, b.f);
    const double first = std::abs(f[i] - a.f[i]);
    const double second = std::abs(b.f[i] - f[i]);
    has_most[0] |= first > kLopsided * second && is_notable(i, a.f, f);
    has_most[1] |= second > kLopsided * first && is_notable(i, f, b.f);
  }
  if (is_steep && !has_most[0] && !has_most[1]) return examine_steep_change(t, b.t - a.t);
  return (has_most[0] && search(a, middle, depth + 1)) ||
         (has_most[1] && search(middle, b, depth + 1));
}

// To the state it may be a jump, which a step can straddle. To a column it is then an unseen pulse.
bool SwitchSearch::examine_steep_change(double t, double width) {
  if (!context_.sensitivity_slopes) return false;
  if (!is_thorough_) return true;
  const Node& start = run_.solution()[-1];
  const Node& end = run_.solution()[0];
  const Clock& clock = context_.problem().clock;
  const double share = (clock.local(t) - start.t) / (end.t - start.t);
  // A stiff f magnifies the error of any state inside the step.
  const double elsewhere = clock.nearest(std::lerp(start.t, end.t, share < 0.5 ? 0.7 : 0.3));
  const Tolerance& tolerance = context_.answer_tolerance;
  const Vec slopes = context_.vector();
  const Vec usual = context_.vector();
  if (context_.sensitivity_slopes->evaluate(t, state_at(t), tolerance, slopes.data()) != 0 ||
      context_.sensitivity_slopes->evaluate(elsewhere, state_at(elsewhere), tolerance,
                                            usual.data()) != 0)
    return false;
  for (std::size_t i = n_; i < context_.n(); ++i) {
    const double seen = std::abs(end.y.data()[i] - start.y.data()[i]) +
                        tolerance.of(i, end.y.data()[i]) +
                        std::abs(usual.data()[i] * (end.t - start.t));
    if (std::abs(slopes.data()[i] * width) > kUnseenPulse * seen)
      return doubt_.note(SensitivityDoubt::Cause::steep_change, t), true;
  }
  return false;
}

// Where t is coarse, or the solution blows up, a smooth f too changes much from one t to the next.
SwitchSearch::Slope SwitchSearch::change_after(const End& a, const End& b) {
  const Problem& problem = context_.problem();
  const double gap = b.t != a.t ? b.t - a.t : std::nextafter(b.t, horizon_) - b.t;
  state_at(b.t);
  for (std::size_t i = 0; i < n_; ++i) state_.data()[i] += gap * b.f[i];
  const auto [least, most] = std::minmax(origin_, horizon_);
  Slope change(n_);
  if (problem.mass || !probe_f(context_, std::clamp(b.t + gap, least, most), state_.data(),
                               problem.parameters.data(), change.data()))
    return Slope(n_);
  std::ranges::transform(change, b.f, change.begin(), std::minus{});
  return change;
}

bool SwitchSearch::examine(const End& a, const End& b) {
  std::optional<std::size_t> witness;
  double largest = 0;
  const Slope smooth = change_after(a, b);
  for (std::size_t i = 0; i < n_; ++i) {
    // A jump that is undone at once is a sliding mode.
    const double change = b.f[i] - a.f[i];
    if (change * smooth[i] > 0 && std::abs(change) < kLopsided * std::abs(smooth[i])) continue;
    const double share = std::abs(b.f[i] - a.f[i]) / (std::abs(a.f[i]) + std::abs(b.f[i]));
    if (!is_notable(i, a.f, b.f) || share <= largest) continue;
    witness = i;
    largest = share;
  }
  if (!witness || !is_thorough_) return witness.has_value();

  using Cause = SensitivityDoubt::Cause;
  const Vec near = context_.vector();
  std::copy_n(state_at(a.t), context_.n(), near.data());
  SwitchDelay delay(context_, {a.t, near.data(), a.f.data()}, {b.t, state_at(b.t), b.f.data()},
                    *witness, {origin_, horizon_});
  Cause cause = Cause::none;
  bool moves = false;
  std::vector<double> delays;
  JumpDerivatives derivatives(context_, trajectory_, a.t, near.data(), a.f.data(), delays);
  derivatives.find_delays([&](const Direction& direction, bool precise) {
    if (cause != Cause::none || !delay.moves(direction)) return 0.0;
    if (!std::exchange(moves, true)) {
      cause = context_.problem().mass ? Cause::mass_matrix
              : delay.slides()        ? Cause::sliding
              : ends_stiffness(a, b)  ? Cause::stiff_switch
                                      : Cause::none;
    }
    const std::optional<double> own = precise && cause == Cause::none ? delay.along(direction) : 1;
    if (!own) cause = Cause::lost_switch;
    return own.value_or(0);
  });
  if (cause != Cause::none) {
    doubt_.note(cause, a.t);
  } else if (moves) {
    found_ = {b.t, derivatives.finish(b.f.data())};
  }
  return moves;
}

// Before a stiff term turns off, f magnifies the state's error, and may meet its later value by
// chance. The noise of f shows the place all the same.
bool SwitchSearch::search_end_of_stiffness(double from, double to) {
  const Slope first = response_at(from, from, kNudgeOfState);
  const Slope last = response_at(to, to, kNudgeOfState);
  std::size_t i = 0;
  while (i < n_ && first[i] <= kDropOfStiffness * kDropOfStiffness * last[i]) ++i;
  const double step = std::abs(to - from);
  if (i == n_ || first[i] * step < kNudgeOfState * std::abs(run_.solution()[0].y.data()[i]))
    return false;
  if (!is_thorough_) return true;
  while (std::nextafter(from, to) != to && std::abs(to - from) > kEpsilon * step) {
    const double t = std::midpoint(from, to);
    (kDropOfStiffness * response_at(t, t, kNudgeOfState)[i] > first[i] ? from : to) = t;
  }
  calls_left_ = kMostCallsOfSearch;
  noise_.clear();
  Slope before;
  Slope after;
  return evaluate(from, before) && evaluate(to, after) && examine({from, before}, {to, after});
}

// After a break point or a jump, the step may be long, and its smooth change would hide the switch.
bool SwitchSearch::search_start(const End& before, const End& after) {
  for (std::size_t i = 0; i < n_; ++i) {
    if (!is_notable(i, before.f, after.f)) continue;
    noise_ = noise_at(after.t);
    return search(before, after, kDepthOfNoise + 1);
  }
  return false;
}

bool SwitchSearch::search_step(double from, Slope& slope) {
  calls_left_ = kMostCallsOfSearch;
  largest_changes_.assign(n_, 0);
  const double end = run_.time();
  const double inside =
      from + std::copysign(std::min(margin_of_switch(from), std::abs(end - from) / 2), end - from);
  Slope at_start;
  Slope at_end;
  const bool is_usable = evaluate(inside, at_start) && evaluate(end, at_end);
  if (is_usable && !slope.empty() && search_start({from, slope}, {inside, at_start})) return true;
  noise_.clear();
  if (is_usable && search({inside, at_start}, {end, at_end}, 0)) return true;
  if (is_short_ && run_.plan().implicit && search_end_of_stiffness(inside, end)) return true;
  slope = is_usable ? std::move(at_end) : Slope();
  return false;
}

bool SwitchSearch::suspects(double from, Slope& slope) { return search_step(from, slope); }

std::optional<Switch> SwitchSearch::find(double from, Slope& slope) {
  is_thorough_ = true;
  if (search_step(from, slope)) slope.clear();
  return std::move(found_);
}

}  // namespace ridc
