#include "methods/kink_probe.hpp"

#include <algorithm>
#include <cmath>

namespace ridc {
namespace {

// What stays sharp through the fewer halvings is a kink. The others only place it better.
constexpr int kFewestHalvings = 5;
constexpr int kMostHalvings = 10;
// Until then, a smooth part of f may bend more than the kink does.
constexpr int kMaskedHalvings = 2;
// Of f's second differences. A smooth f has a smaller fourth difference.
constexpr double kSmoothShare = 0.15;
// In tolerances: what f would add to the state over the span.
constexpr double kNegligibleChange = 0.02;
// Noise is sharp at every scale too, but is no such share of f's whole change.
constexpr double kLeastShareOfChange = 1e-3;
constexpr double kClockMismatch = 1e-9;
// A pulse has ended where f has fallen back to this share of its departure.
constexpr double kEndOfPulse = 0.5;
// Two for each half that is tried, and the first four.
constexpr int kMostSamples = 2 * (kMostHalvings + 2 * kMaskedHalvings) + 4;

// f along the time, at a state that stands still but for its clocks.
class Forcing {
 public:
  Forcing(LevelContext& context, const StepStart& here)
      : context_(context), here_(here), held_(here.y) {}

  int calls() const { return calls_; }

  // False if there are none. A clock's f is the same at any time and state. On a very short step,
  // other components seem to move at a constant rate too.
  bool find_clocks(const Vec& f, const StepEnd& next) {
    if (!next.y) return false;
    const MassMatrix* mass = context_.problem().mass.get();
    const auto rate = [&](std::size_t i) {
      return mass != nullptr ? mass->rough_inverse[i] * f.data()[i]
                             : (here_.f ? here_.f : f).data()[i];
    };
    Vec next_f;
    const auto is_clock = [&](std::size_t i) {
      const double change = next.y.data()[i] - here_.y.data()[i];
      return i < context_.problem().state_n &&
             std::abs(change - (next.t - here_.t) * rate(i)) < kClockMismatch * std::abs(change) &&
             (!next_f || next_f.data()[i] == f.data()[i]);
    };
    const auto has_clock = [&] {
      std::size_t first = 0;
      while (first < context_.n() && !is_clock(first)) ++first;
      return context_.largest_of_all(first < context_.n() ? 1 : 0) > 0;
    };
    if (!has_clock()) return false;
    ++calls_;
    next_f = context_.slope(next.t, next.y);
    if (!has_clock()) return false;
    rates_ = context_.vector();
    for (std::size_t i = 0; i < context_.n(); ++i) rates_.data()[i] = is_clock(i) ? rate(i) : 0;
    return true;
  }

  // Holds the state a part of the way to another from now on, and enlarged by `growth`.
  void move_towards(const Vec& next_state, double growth) {
    constexpr double kShare = 0.25;
    held_ = context_.vector();
    for (std::size_t i = 0; i < context_.n(); ++i) {
      const double change = next_state.data()[i] - here_.y.data()[i];
      const bool moves = std::isfinite(change) && (!rates_ || rates_.data()[i] == 0);
      held_.data()[i] =
          here_.y.data()[i] + (moves ? kShare * change + growth * here_.y.data()[i] : 0);
    }
  }

  Vec at(double t) {
    ++calls_;
    if (!rates_) return context_.slope(t, held_);
    Combination state;
    state.add(rates_.data(), t - here_.t);
    state.add(held_.data(), 1);
    return context_.slope(t, context_.combine(state));
  }

  // Departures are measured from this value of f.
  void set_baseline(Vec f) { baseline_ = std::move(f); }

  double note_departure(double t, const Vec& f) {
    const double departure = size({{&baseline_, -1}, {&f, 1}});
    departures_.at(noted_++) = {t, departure};
    return departure;
  }

  Vec noted_at(double t) {
    Vec f = at(t);
    note_departure(t, f);
    return f;
  }

  // The first time noted at which f has departed by more than `least`, and later falls back.
  std::optional<double> first_in_pulse(double direction, double least) {
    const std::span noted(departures_.data(), noted_);
    std::ranges::sort(noted, std::greater{}, [=](const Departure& d) { return direction * d.t; });
    std::optional<double> first;
    double lowest = kInfinity;
    for (const auto& [t, departure] : noted) {
      if (departure > least && lowest < kEndOfPulse * departure) first = t;
      lowest = std::min(lowest, departure);
    }
    return first;
  }

  // Of a weighted sum whose weights add up to 0, in tolerances. Infinite after a fault.
  double size(std::initializer_list<std::pair<const Vec*, double>> terms) {
    Combination sum;
    for (const auto& [slope, weight] : terms) sum.add(slope->data(), 0, weight);
    sum.subtract_from_all(terms.begin()->first->data());
    return context_.error(sum, here_.y, context_.answer_tolerance);
  }

 private:
  struct Departure {
    double t;
    double size;
  };

  LevelContext& context_;
  const StepStart& here_;
  Vec held_;
  Vec rates_;  // of the clocks
  Vec baseline_;
  std::array<Departure, kMostSamples> departures_{};
  std::size_t noted_ = 0;
  int calls_ = 0;
};

// f at five evenly spaced times.
struct Samples {
  double time(double share) const { return span.from + share * (span.to - span.from); }
  double largest_bend() const { return std::ranges::max(bends); }

  Interval span;
  std::array<Vec, 5> f;
  int halvings = 0;               // of the whole span
  std::array<double, 3> bends{};  // second differences, over its three overlapping halves
  bool is_sharp = false;
};

// Given the samples at both ends and in the middle. A kink must bend f by `least` over the whole
// span.
void complete(Samples& samples, Forcing& forcing, double least) {
  auto& f = samples.f;
  f[1] = forcing.noted_at(samples.time(0.25));
  f[3] = forcing.noted_at(samples.time(0.75));
  for (std::size_t k = 0; k < samples.bends.size(); ++k)
    samples.bends[k] = forcing.size({{&f[k], 1}, {&f[k + 1], -2}, {&f[k + 2], 1}});
  const double fourth =
      forcing.size({{&f[0], 1}, {&f[1], -4}, {&f[2], 6}, {&f[3], -4}, {&f[4], 1}});
  const double bend = samples.largest_bend();
  // A kink a third of the way between two samples has no fourth difference, but one end is
  // straight.
  const bool is_uneven =
      fourth > kSmoothShare * bend ||
      std::min(samples.bends.front(), samples.bends.back()) < kSmoothShare * bend;
  samples.is_sharp =
      is_uneven && std::isfinite(fourth) && std::ldexp(bend, samples.halvings + 1) > least;
}

// A half in which f is still sharp, if there is one. It is mostly that in which f bends most.
std::optional<Samples> sharp_half(const Samples& whole, Forcing& forcing, double least) {
  std::array<double, 3> bends = whole.bends;
  for (int tries = whole.halvings < kMaskedHalvings ? 3 : 1; tries > 0; --tries) {
    const auto k = std::ranges::max_element(bends) - bends.begin();
    bends[k] = -1;
    const double start = 0.25 * static_cast<double>(k);
    Samples half = {.span = {whole.time(start), whole.time(start + 0.5)},
                    .f = {whole.f[k], {}, whole.f[k + 1], {}, whole.f[k + 2]},
                    .halvings = whole.halvings + 1};
    complete(half, forcing, least);
    if (half.is_sharp) return half;
  }
  return std::nullopt;
}

// `negligible` is a change of f that does not matter over the whole span.
std::optional<Samples> bisect(Samples samples, Forcing& forcing, double least, double negligible) {
  complete(samples, forcing, least);
  if (!samples.is_sharp) return std::nullopt;
  while (samples.halvings < kMostHalvings) {
    const bool is_placed = std::ldexp(samples.largest_bend(), -samples.halvings) < negligible;
    if (is_placed && samples.halvings >= kFewestHalvings) break;
    std::optional<Samples> half = sharp_half(samples, forcing, least);
    if (!half) break;
    samples = std::move(*half);
  }
  return samples.halvings >= kFewestHalvings ? std::optional(std::move(samples)) : std::nullopt;
}

// A stiff component may ride beside a kink, as in max(sin t - y, 0). With y held, every step would
// seem to have one. Unlike a forcing's, it moves with the state.
KinkProbe placed(Samples kink, Forcing& forcing, const Vec& next_state) {
  constexpr double kClearGrowth = 0.01;
  if (!next_state) return {.place = kink.span};
  auto& f = kink.f;
  const auto bend = [&] { return forcing.size({{&f[0], 1}, {&f[2], -2}, {&f[4], 1}}); };
  const double first = bend();
  const auto stays = [&](double growth) {
    forcing.move_towards(next_state, growth);
    for (const int k : {0, 2, 4}) f[k] = forcing.at(kink.time(k / 4.0));
    return bend() > 0.1 * first;
  };
  if (stays(kClearGrowth)) return {.place = kink.span};
  return stays(0) ? KinkProbe{.place = kink.span, .is_in_forcing = false} : KinkProbe{};
}

}  // namespace

KinkProbe probe_for_kink(LevelContext& context, const StepStart& here, const StepEnd& next,
                         const Interval& span) {
  const LevelContext::Borrowed borrowed(context);
  const LevelContext::StateAlone alone(context);
  Forcing forcing(context, here);
  // With a mass matrix, f is in other units than the slope.
  const bool has_mass = context.problem().mass != nullptr;
  const double negligible = has_mass ? 0 : kNegligibleChange / span.length();
  Vec last = forcing.at(span.to);
  const bool has_clocks = forcing.find_clocks(last, next);
  if (has_clocks) last = forcing.at(span.to);
  Vec first = forcing.at(span.from);
  forcing.set_baseline(first);
  const double change = forcing.note_departure(span.to, last);
  if (change <= negligible || std::isinf(change)) return {.calls = forcing.calls()};
  Samples samples = {.span = span, .f = {std::move(first), {}, {}, {}, std::move(last)}};
  samples.f[2] = forcing.noted_at(samples.time(0.5));
  const double least = std::max(negligible, kLeastShareOfChange * change);
  std::optional<Samples> kink = bisect(std::move(samples), forcing, least, negligible);
  KinkProbe probe = kink ? placed(std::move(*kink), forcing, next.y) : KinkProbe{};
  if (probe.place) probe.in_pulse = forcing.first_in_pulse(span.to - span.from, least);
  probe.depends_on_time = !has_clocks;
  probe.calls = forcing.calls();
  return probe;
}

}  // namespace ridc
