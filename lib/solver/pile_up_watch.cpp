#include "solver/pile_up_watch.hpp"

#include <utility>

namespace ridc {
namespace {

// An avalanche may come back to a function at one time, but not without end.
constexpr int kMostRepeats = 1000;
// As shares of t and of the time run. Shorter intervals are mostly round-off.
constexpr double kTieOfTime = 256 * kEpsilon;
constexpr double kTieOfRun = 4096 * kEpsilon;
constexpr int kMostTies = 4;
// A crowd has intervals under this share of the longest, and so many before they halve.
constexpr double kCrowdedShare = 0.02;
constexpr int kLargestCrowd = 100;
// Of an interval that is shrinking. Such bounces soon fall below the tolerance, and steps would
// then pass over them.
constexpr double kShareOfInterval = 0.05;

}  // namespace

Error pile_up_error(int which, double t) {
  return {RIDC_ERR_PILE_UP,
          text("the events of function ", which, " pile up at t = ", t,
               ", as a ball's last bounces do; let the action turn to a state of rest before "
               "that, or give a switch some hysteresis")};
}

PileUpWatch::Finding PileUpWatch::observe(int which, double t, double origin) {
  if (which >= std::ssize(series_)) series_.resize(which + 1);
  Series& own = series_[which];
  const double interval = std::abs(t - std::exchange(own.last, t).value_or(origin));
  own.repeats = interval == 0 ? own.repeats + 1 : 0;
  if (interval == 0) return own.repeats >= kMostRepeats ? Finding::pile_up : Finding::none;
  own.interval = interval;
  own.longest_interval = std::max(own.longest_interval, interval);
  const double tie = kTieOfTime * std::abs(t) + kTieOfRun * std::abs(t - origin);
  own.ties = interval <= tie ? own.ties + 1 : 0;
  if (own.ties >= kMostTies) return Finding::pile_up;
  const bool is_crowded = interval < kCrowdedShare * own.longest_interval;
  own.crowded = is_crowded && 2 * interval > own.crowds_interval ? own.crowded + 1 : 0;
  if (own.crowded == 0) own.crowds_interval = interval;
  return own.crowded >= kLargestCrowd ? Finding::crowd : Finding::none;
}

double PileUpWatch::longest_step(int which) const {
  const Series& own = series_[which];
  return own.interval > 0 && 2 * own.interval < own.longest_interval
             ? kShareOfInterval * own.interval
             : kInfinity;
}

}  // namespace ridc
