#pragma once

#include <array>
#include <tuple>

#include "methods/kink_probe.hpp"
#include "problem/level_context.hpp"

namespace ridc {

// Between two pulses of a forcing, no estimate keeps the steps from growing until they pass over
// the next. This notes where a run has met kinks and jumps, and keeps the calls of f close enough
// to meet others that are as near together. It lets go as those recede.
class PulseGuard {
 public:
  // For a run that begins at the user's time `origin`.
  explicit PulseGuard(double origin = 0) : origin_(origin) {}

  // Forgets what steps from the user's time t on have found, and all if the run has turned round.
  void rewind(double t, double direction);

  // No later rewind forgets what it has found so far.
  void settle();

  // For a run whose own steps may have made them, by bouncing off a stiff kink.
  void forget_kinks_in_state();

  // A step that has been judged. Its times are those of the context's clock.
  struct Step {
    StepStart from;
    double earlier;  // where the step before it began, whose end may hide a kink too
    double to;
    const Vec& state;
    double error;    // accepted up to 1
    double settled;  // no rewind to a later time undoes this step
  };
  // If its error is a surprise, a few calls of f look for the cause.
  void observe(LevelContext& context, const Step& step);
  // For a step that a search has found to hold a kink, which may also be one in the state.
  void note_broken(LevelContext& context, const Step& step);
  // For the start of a segment at the user's time t.
  void note_breaks(double t, bool is_on_one, bool has_more);

  // The longest time that may pass from t without a call of f.
  double widest_gap(const Clock& clock, double t) const {
    return watches_ ? widest_gap_at(clock.nearest(t)) : kInfinity;
  }

  // All else is of the step in hand, and a rewind forgets it.
  template <class Archive>
  void archive(Archive& archive) {
    archive.values("pulses", origin_, direction_, count_, sighted_, breaks_met_, breaks_[0],
                   breaks_[1], breaks_[2], breaks_[3]);
    archive.require(count_ >= 0 && count_ <= std::ssize(kinks_) && sighted_ >= 0 &&
                    sighted_ <= std::ssize(sightings_) && breaks_met_ <= std::ssize(breaks_));
    std::span kinks(kinks_.data(), count_);
    archive.table("kinks", kinks, [](Kink& kink) {
      return std::tie(kink.place.from, kink.place.to, kink.found_at, kink.found_in_forcing_at);
    });
    std::span sightings(sightings_.data(), sighted_);
    archive.table("sighted pulses", sightings,
                  [](Sighting& one) { return std::tie(one.t, one.gap, one.found_at); });
  }

 private:
  // In the user's time.
  struct Kink {
    double middle() const { return (place.from + place.to) / 2; }
    bool is_in_forcing() const { return found_in_forcing_at.has_value(); }

    Interval place;
    double found_at = 0;
    std::optional<double> found_in_forcing_at;  // which a later step may do
  };
  // A probe has called f inside a pulse at the user's time t, where no step has.
  struct Sighting {
    double gap_at(double now, double direction) const;

    double t = 0;
    double gap = 0;  // between the calls of f that pass it
    double found_at = 0;
  };
  static constexpr int kRemembered = 16;
  // In calls of f. Probes that find nothing use it up, and steps earn it.
  static constexpr double kFirstCredit = 6;

  bool is_cornered(const Step& step);
  static std::optional<KinkProbe> probe_in(LevelContext& context, const Step& step,
                                           const Interval& span);
  void look(LevelContext& context, const Step& step);
  // Null unless a known one is at that place.
  Kink* find(const Interval& place);
  void add(const Interval& place, double found_at, bool is_in_forcing);
  void add(const Sighting& sighting);
  double widest_gap_at(double t) const;
  double gap_before_sightings(double t) const;
  double gap_after_breaks(double t) const;

  // In order of time. There are more than it remembers, since a rewind takes the newest away.
  std::array<Kink, 4UL * kRemembered> kinks_{};
  int count_ = 0;
  std::array<Sighting, kRemembered> sightings_{};  // the newest last
  int sighted_ = 0;
  std::array<double, 4> breaks_{};  // the last two pulses' worth that it has met, the newest first
  int breaks_met_ = 0;
  bool is_past_breaks_ = false;
  bool watches_ = false;  // for anything
  double origin_;
  double direction_ = 0;  // until the first step
  double last_error_ = kInfinity;
  double credit_ = kFirstCredit;
  Interval rejected_;          // the first of the latest rejected steps that overlap
  bool was_cornered_ = false;  // within it
  bool was_rejected_ = false;
  bool depends_on_time_ = false;
};

}  // namespace ridc
