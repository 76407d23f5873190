#include "solver/root_screen.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace ridc {
namespace {

// However long the steps, a run gets this many samples, for a function that nothing foretells.
constexpr double kSamplesOfARun = 48;
// A one-step method of high order goes about as far as four steps of a multistep one.
constexpr int kIntervalsOfALongStep = 4;
// Steps may be in time with a function that oscillates, which only a full search shows.
constexpr int kStepsBetweenFullSearches = 24;
constexpr double kFadingOfBends = 0.85;
constexpr double kFadingOfSteps = 0.95;
constexpr double kMarginOfBends = 2;
// A function that changes by no more than this share gives no warning of a root, as a flag does.
constexpr double kFlat = 1e-10;

}  // namespace

void RootScreen::start() {
  std::ranges::fill(bends_, 0.0);
  has_slopes_ = false;
  steps_to_full_search_ = 0;
  recent_step_ = 0;
  has_met_gap_ = false;
}

int RootScreen::choose_stride(double step, double span, bool has_long_steps) {
  recent_step_ = std::max(step, kFadingOfSteps * recent_step_);
  is_usual_step_ = kChebyshevDegree * step >= recent_step_;
  intervals_ = has_long_steps ? kIntervalsOfALongStep : has_slopes_ ? 1 : 2;
  while (intervals_ < kChebyshevDegree && kSamplesOfARun * step > intervals_ * span)
    intervals_ *= 2;
  return --steps_to_full_search_ < 0 ? 1 : kChebyshevDegree / intervals_;
}

bool RootScreen::clears(const EventSamples& samples, int stride) {
  const std::size_t count = bends_.size();
  for (double& bend : bends_) bend *= kFadingOfBends;
  double least_margin = 1;
  for (int j = stride; j <= kChebyshevDegree; j += stride) {
    const double gap = samples.times[j] - samples.times[j - stride];
    if (gap == 0) return false;
    const double* from = samples.values[j - stride].data();
    const double* to = samples.values[j].data();
    const bool has_slopes = std::exchange(has_slopes_, true);
    for (std::size_t i = 0; i < count; ++i) {
      const double change = to[i] - from[i];
      has_met_gap_ |= std::isnan(change);
      if (has_slopes) bends_[i] = std::max(bends_[i], std::abs(change - gap * slopes_[i]));
      slopes_[i] = change / gap;
    }
  }
  for (int j = 0; j <= kChebyshevDegree && stride > 1; j += stride) {
    const double* first = samples.values[0].data();
    const double* values = samples.values[j].data();
    for (std::size_t i = 0; i < count; ++i) {
      const double distance = first[i] > 0 ? values[i] : -values[i];
      least_margin = std::min(least_margin, distance - kMarginOfBends * bends_[i]);
    }
  }
  for (std::size_t i = 0; i < count && is_usual_step_; ++i) {
    const double last = samples.values.back()[i];
    if (std::abs(last - samples.values[0][i]) <= kFlat * std::abs(last)) return false;
  }
  return stride > 1 && least_margin > 0 && !has_met_gap_;
}

void RootScreen::learn(const EventSamples& samples) {
  steps_to_full_search_ = kStepsBetweenFullSearches;
  for (const std::vector<double>& values : samples.values)
    has_met_gap_ |= std::ranges::any_of(values, [](double value) { return std::isnan(value); });
  const ChebyshevValues& times = samples.times;
  if (intervals_ >= kIntervalsOfALongStep || times.back() == times.front()) return;
  const double* first = samples.values.front().data();
  const double* last = samples.values.back().data();
  for (int j = 1; j < kChebyshevDegree; ++j) {
    const double share = (times[j] - times.front()) / (times.back() - times.front());
    const double* values = samples.values[j].data();
    for (std::size_t i = 0; i < bends_.size(); ++i) {
      const double chord = first[i] + share * (last[i] - first[i]);
      bends_[i] = std::max(bends_[i], std::abs(values[i] - chord));
    }
  }
}

}  // namespace ridc
