#include "solver/pile_up_watch.hpp"

namespace ridc {
namespace {

// An avalanche may come back to a function at one time, but not without end.
constexpr int kMostRepeats = 1000;
// As shares of t and of the time run. Shorter intervals are mostly round-off.
constexpr double kTieOfTime = 256 * kEpsilon;
constexpr double kTieOfRun = 4096 * kEpsilon;
constexpr int kMostTies = 4;
// Errors of the size of the tolerance can keep tiny bounces going for good. So many that are so
// much shorter than the longest count as well, if they leave no hope of reaching the target.
constexpr double kCrowdedShare = 1e-4;
constexpr int kLargestCrowd = 1000;
constexpr double kStepsPerEvent = 8;
constexpr double kStepsWithoutLimit = 1e9;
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

bool PileUpWatch::observe(int which, double t, const Outlook& outlook) {
  if (which >= std::ssize(series_)) series_.resize(which + 1);
  Series& own = series_[which];
  const bool is_first = own.count++ == 0;
  const double interval = std::abs(t - (is_first ? outlook.origin : own.last));
  own.last = t;
  own.repeats = interval == 0 ? own.repeats + 1 : 0;
  if (interval == 0) return own.repeats >= kMostRepeats;
  own.interval = interval;
  own.longest_interval = std::max(own.longest_interval, interval);
  const double tie = kTieOfTime * std::abs(t) + kTieOfRun * std::abs(t - outlook.origin);
  own.ties = interval <= tie ? own.ties + 1 : 0;
  own.crowded = interval < kCrowdedShare * own.longest_interval ? own.crowded + 1 : 0;
  if (own.crowded == 1) own.crowded_since = t;
  if (own.ties >= kMostTies) return true;
  if (own.crowded < kLargestCrowd) return false;
  own.crowded = 0;
  const double events_needed =
      kLargestCrowd * std::abs((outlook.target - t) / (t - own.crowded_since));
  return kStepsPerEvent * events_needed >
         (outlook.step_limit > 0 ? static_cast<double>(outlook.step_limit) : kStepsWithoutLimit);
}

double PileUpWatch::longest_step(int which) const {
  const Series& own = series_[which];
  return own.interval > 0 && 2 * own.interval < own.longest_interval
             ? kShareOfInterval * own.interval
             : kInfinity;
}

}  // namespace ridc
