#include "solver/error_watch.hpp"

#include <algorithm>
#include <cmath>

namespace ridc {
namespace {

// The noise is that of an embedded formula, and steps may cancel. This share of its sum counts.
constexpr double kShareOfNoiseSum = 0.1;
// The multiple of the steps' round-off that an estimate must exceed. An iteration leaves out what
// is below its own round-off, often with one sign.
constexpr double kRoundOffMargin = 3;
constexpr double kRoundOffMarginOfIterations = 24;
// An estimate that rises so many times in one step, and by more than the tolerance, has met a kink
// that the solution took for smooth. No polynomial tells where in the step that error arose.
constexpr double kLeapOfEstimate = 10;
// Of the largest component. An error beyond the first no longer follows f linearly, as in chaos.
// Two solutions that meet again within the second, as after an ignition, were not parted by that.
constexpr double kShareOfChaos = 0.05;
constexpr double kShareOfReunion = 3e-3;
// Below this rtol, the global error level cannot be more accurate than the solution.
constexpr double kTightestJudgedRtol = 5e-14;
// What is left of a stencil's estimate that has risen above this share of the state, and then
// fallen by as much again, is its own error.
constexpr double kCollapse = 1e-4;
// An estimate of so many times the state means that the solution has come to rest, and the global
// error level has not.
constexpr double kAstray = 30;

}  // namespace

void ErrorWatch::doubt_from(double t, Doubt doubt) {
  if (lasting_doubt_ == Doubt::none) doubt_since_ = t;
  lasting_doubt_ = std::max(lasting_doubt_, doubt);
}

void ErrorWatch::observe(const Node& node, double t, const Tolerance& scale) {
  const ErrorLevelPart::Sizes& sizes = node.error_level.sizes;
  ++steps_;
  rtol_ = scale.rtol;
  if (!node.error_level.y) return doubt_from(t, Doubt::diverged);
  // Sizes are on one absolute scale, so that a component that passes zero does not count more.
  // Old noise is carried along as the error is, so it fades no faster than the estimate.
  const double fading = sizes.estimate < estimate_ ? std::max(sizes.estimate / estimate_, 0.5) : 1;
  // A fall of the estimate that this step's noise explains is no damping.
  if (sizes.estimate + sizes.noise < estimate_)
    noise_sum_ *= (sizes.estimate + sizes.noise) / estimate_;
  noise_sum_ += sizes.noise;
  has_leapt_ = sizes.estimate > std::max(kLeapOfEstimate * estimate_, rtol_ * sizes.state);
  estimate_ = sizes.estimate;
  largest_estimate_ = std::max(largest_estimate_, estimate_);
  drift_ = sizes.drift;
  noise_ = std::max(noise_ * fading, sizes.noise);
  // Noise beyond any estimate since is another mode's, whose damping the estimate does not show.
  if (sizes.lasting > lasting_noise() && lasting_noise_ <= peak_since_noise_) {
    lasting_noise_ = lasting_noise();
    peak_since_noise_ = 0;
  }
  lasting_noise_ += sizes.lasting;
  peak_since_noise_ = std::max(peak_since_noise_, estimate_);
  state_ = std::max(state_, sizes.state);
  const double nearby_state = std::max(sizes.state, std::exchange(last_state_, sizes.state));
  relative_ = nearby_state > 0 ? estimate_ / nearby_state : 0;
  largest_relative_ = std::max(largest_relative_, relative_);
  if (estimate_ > kShareOfChaos * state_) doubt_from(t, Doubt::chaos);
  if (lasting_doubt_ == Doubt::chaos && estimate_ < kShareOfReunion * state_)
    lasting_doubt_ = Doubt::none;
}

// Where the problem damps errors, it damps this one too.
double ErrorWatch::lasting_noise() const {
  return estimate_ < peak_since_noise_ ? lasting_noise_ * (estimate_ / peak_since_noise_)
                                       : lasting_noise_;
}

ErrorWatch::Doubt ErrorWatch::doubt() const {
  if (is_beside_event_) return Doubt::beside_event;
  if (lasting_doubt_ != Doubt::none || steps_ == 0) return lasting_doubt_;
  const double round_off = 2 * kEpsilon * std::sqrt(static_cast<double>(steps_));
  if (largest_estimate_ < 0.5 * round_off * state_ ||
      relative_ < (on_states_ ? kRoundOffMarginOfIterations : kRoundOffMargin) * round_off ||
      rtol_ < kTightestJudgedRtol || lasting_noise() > estimate_) {
    return Doubt::round_off;
  }
  if (drift_ > 1) return Doubt::drift;
  const bool collapsed =
      !on_states_ && largest_relative_ > kCollapse && relative_ < kCollapse * largest_relative_;
  const bool astray = relative_ > kAstray;
  const bool is_noise = std::max(noise_, kShareOfNoiseSum * noise_sum_) > estimate_;
  return astray || is_noise || has_leapt_ || collapsed ? Doubt::unresolved : Doubt::none;
}

std::string ErrorWatch::reason(Doubt doubt) const {
  switch (doubt) {
    case Doubt::none:
      return {};
    case Doubt::round_off:
      return "round-off dominates the error";
    case Doubt::unresolved:
      return "the global error level does not resolve the error on these steps (f is not smooth, "
             "stability limits the step, or a fast transition has passed)";
    case Doubt::drift:
      return "over so long a run, the global error level's own error may have grown as large";
    case Doubt::chaos:
      return text("the error grew as large as the solution at t = ", doubt_since_,
                  " (chaos has taken over, or the global error level diverged)");
    case Doubt::event_time:
      return text("the error in the time of an event from t = ", doubt_since_,
                  " on is not known (the solution grazes it, its function jumps, or the state "
                  "then moves too fast)");
    case Doubt::beside_event:
      return "it is beside an event, and the exact solution may be on the other side of its action";
    case Doubt::action:
      return text("an action from t = ", doubt_since_,
                  " on has changed both y and the data that f or g reads, and so could not be "
                  "repeated; give ridc_set_pure_action");
    default:
      return text("the global error level diverged at t = ", doubt_since_,
                  ", or gave up on an f that is rough at every step");
  }
}

}  // namespace ridc
