#include "methods/global_error/error_level.hpp"

#include <algorithm>
#include <cmath>

namespace ridc {
namespace {

// What it may spend on parts. A run that is rough at every step gets a doubted estimate instead.
constexpr int kPartsPerStep = 8;
constexpr int kMostPartsInHand = 4000;
constexpr int kMostPartsAtAJump = 100;
constexpr int kMostPartsOfOneStep = 500;
constexpr int kMostUnresolvedSteps = 1000;  // more than resolved ones, before it gives up
// Near a kink the noise is no longer far below its estimate, and the kinks' shares add up.
constexpr int kMostSmoothParts = 4;
constexpr int kMostSmoothRejections = 1;
constexpr int kStepsAfterRoughness = 32;
constexpr double kShareAfterRoughness = 0.002;
// Nor is it where the level below had a centred stencil too.
constexpr double kCentredShare = 2e-4;
// A kink shows in several stencils in a row, but any one may miss it by chance. So this share of
// the last one's noise still counts.
constexpr double kStencilMemory = 0.3;
// Noise that rises so many times in one step has met a kink, whose error it understates.
constexpr double kLeapOfNoise = 8;
constexpr double kShareAfterLeap = 0.02;
// Noise that is out of control may understate the part's error by this much.
constexpr double kUnresolvedFactor = 12;
// The share of the tolerance below which it does not follow the error.
constexpr double kResolution = 1e-7;
// A stencil is so much cheaper than parts that it may make this much noise.
constexpr double kStencilResolution = 3e-5;
// In tolerances. A large estimate excuses no more: on an eccentric orbit it is mostly a shift in
// time, while noise changes the period.
constexpr double kMostStencilNoise = 0.003;
// Growth is no longer exponential once its rate has fallen to this share.
constexpr double kSlowedGrowth = 0.6;
// An iteration verifies its result only to about a hundredth of the tolerance that it is given,
// whatever accuracy it aims at. Beyond a stiff kink it may stop that far from the root.
constexpr double kIterationShare = 0.01;
constexpr double kTightestIteration = 1e-13;  // as an rtol
// An error estimate weighs the slopes by up to about so much.
constexpr double kRoundOffsOfDifferences = 8;

// Tightens the tolerance of a level's iterations, for as long as it lives.
class TighterIterations {
 public:
  TighterIterations(LevelContext& context, double share)
      : tolerance_(context.tightest_tolerance), usual_(tolerance_) {
    tolerance_.atol *= share;
    tolerance_.rtol = std::max(share * usual_.rtol, std::min(usual_.rtol, kTightestIteration));
  }
  TighterIterations(const TighterIterations&) = delete;
  TighterIterations& operator=(const TighterIterations&) = delete;
  ~TighterIterations() { tolerance_ = usual_; }

 private:
  Tolerance& tolerance_;
  Tolerance usual_;
};

}  // namespace

ErrorLevel::ErrorLevel(LevelContext& context, const CorrectorShape& shape, bool given_grid)
    : SharedGridLevel(context, shape), given_grid_(given_grid) {}

void ErrorLevel::restart(const History& solution, const Restart& how) {
  SharedGridLevel::restart(solution, how);
  lost_ = !solution[0].error_level.y;
  accumulation_ = solution[0].error_level.sizes.accumulation;
  for (int i = -own_.behind(); i <= 0; ++i) {
    own_[i].y = std::move(own_[i].error_level.y);
    own_[i].f = std::move(own_[i].error_level.f);
  }
  units_ = {};
  if (how.suspect.length() > 0) steps_after_roughness_ = kStepsAfterRoughness;
  starts_at_break_ = how.kind == Restart::cold && !how.starts_run;
  if (!how.starts_run) return;
  parts_in_hand_ = kMostPartsInHand;
  parts_helped_ = true;
  first_growth_rate_ = residual_scale() != nullptr ? -1 : 0;
  stencil_noise_ = {};
  steps_after_roughness_ = steps_beside_break_ = unresolved_steps_ = 0;
}

// They stay the same along the run, so that a component that passes zero does not count more. An
// atol vector tells how the components compare.
void ErrorLevel::choose_units() {
  units_ = {0, 1, nullptr, Norm::max};
  const double* atols = context_.answer_tolerance.atol_profile;
  if (atols == nullptr) return;
  double smallest = kInfinity;
  double largest = 0;
  for (const double atol : std::span(atols, context_.n())) {
    smallest = std::min(smallest, atol);
    if (std::isfinite(atol)) largest = std::max(largest, atol);
  }
  largest = context_.largest_of_all(largest);
  if (largest > 0 && -context_.largest_of_all(-smallest) > 1e-100 * largest) {
    units_ = {0, 1 / largest, atols, Norm::max};
  }
}

Vec ErrorLevel::larger_of(Vec own, const Vec& other) const {
  std::transform(own.data(), own.data() + context_.n(), other.data(), own.data(),
                 [](double a, double b) { return std::abs(a) < std::abs(b) ? b : a; });
  return own;
}

// Of vector - minus. It also notes the size of `state`.
ErrorLevel::Size ErrorLevel::size_of(const Vec& vector, const Vec& minus, const Vec& state) {
  Combination sum;
  sum.add(vector.data(), 0, 1);
  if (minus) sum.subtract_from_all(minus.data());
  sum.add(state.data(), 1, 0, 1);
  const ErrorSizes fixed = context_.errors(sum, nullptr, kErrorRows, state, units_);
  if (!std::isfinite(fixed[0] + fixed[1])) return {kInfinity, kInfinity};
  state_size_ = fixed[1];
  // No parts would bring the noise below that round-off.
  const ResidualScale* scale = residual_scale();
  const OwnedTolerance tolerance =
      scale == nullptr ? OwnedTolerance{context_.answer_tolerance}
                       : scale->attainable(context_.answer_tolerance, 1 / kResolution);
  return {fixed[0], context_.error(sum, below_[1].y, tolerance)};
}

// Of a step or a part. No shorter one removes what round-off leaves in the differences of f.
ErrorLevel::Size ErrorLevel::size_of_noise(const Vec& noise, double length, const Vec& state) {
  if (!context_.sensitivity_slopes) return size_of(noise, {}, state);
  const Vec rest = context_.vector();
  std::fill_n(rest.data(), context_.n(), 0.0);
  context_.sensitivity_slopes->add_round_off(kRoundOffsOfDifferences * std::abs(length),
                                             rest.data());
  std::transform(noise.data(), noise.data() + context_.n(), rest.data(), rest.data(),
                 [](double own, double round_off) { return std::abs(own) <= round_off ? 0 : own; });
  return size_of(rest, {}, state);
}

double ErrorLevel::excess(const Size& noise, const Size& estimate, double share, double least,
                          double most) const {
  if (!std::isfinite(noise.fixed)) return kInfinity;
  if (steps_after_roughness_ > 0) share *= kShareAfterRoughness;
  const double rtol = context_.answer_tolerance.rtol;
  const double thinning = accumulation_.thinning();
  const double relative = std::max(given_grid_ ? 0 : thinning * least * rtol, 4 * kEpsilon);
  const double excuse =
      given_grid_ ? estimate.fixed : std::min(estimate.fixed, accumulation_.lasting_estimate());
  const double fixed = std::max({thinning * share * excuse, relative * state_size_, 1e-150});
  if (given_grid_) return noise.fixed / fixed;
  // A small component may be rough while the large ones are not.
  const double weighted =
      std::max({std::min(share * estimate.weighted, steps_after_roughness_ > 0 ? 0.01 : most),
                100 * least, 4 * kEpsilon / rtol});
  return std::max(noise.fixed / fixed, noise.weighted / weighted);
}

// Whether rounding the times of the stages would show in the estimate.
bool ErrorLevel::is_late() const {
  const double step = std::abs(h());
  return !context_.clock().shifted() && std::abs(trial_.t) > 1e4 * step &&
         smallest_step(trial_.t) > 0.1 * context_.answer_tolerance.rtol * step;
}

// An implicit formula damps a growth that it does not resolve, and no noise shows that while the
// component is far below atol. So the parts follow a growth that is there from the start.
double ErrorLevel::part_for_growth(const Node& from, double part, double rest) {
  if (first_growth_rate_ == 0) return part;
  double rate = 0;
  for (std::size_t i = 0; i < context_.n(); ++i) {
    if (from.y.data()[i] == 0) continue;
    const double own = std::copysign(1.0, rest) * from.f.data()[i] / from.y.data()[i];
    if (std::isfinite(own)) rate = std::max(rate, own);
  }
  rate = context_.largest_of_all(rate);
  if (first_growth_rate_ < 0) first_growth_rate_ = rate;
  if (rate <= kSlowedGrowth * first_growth_rate_ || rate * smallest_step(from.t) > 1) {
    first_growth_rate_ = 0;
    return rest;
  }
  return std::copysign(std::min(std::abs(part), 1 / rate), rest);
}

bool ErrorLevel::cover(Node& from, double end, double step_start, double& noise) {
  const Parts rule = parts();
  double part = end - from.t;
  int tries = 0;
  int rejections = 0;
  for (int left = std::min(parts_in_hand_, kMostPartsOfOneStep); from.t != end; --left) {
    --parts_in_hand_;
    ++tries;
    part = part_for_growth(from, part, end - from.t);
    const bool is_last_try = left <= 1;
    Node to;
    to.t = is_last_try || std::abs(end - from.t) <= 1.05 * std::abs(part) ? end : from.t + part;
    part = to.t - from.t;
    const Vec own = step_part(from, to, step_start);
    const Size size = size_of_noise(own, part, to.y);
    // More parts than a jump takes mean noise in f or in Newton's iteration, which none will
    // remove.
    const double allowance = std::pow(1.1, std::max(tries - kMostPartsAtAJump, 0));
    const double error =
        excess(size, estimate_, rule.noise_share, kResolution, rule.most_noise) / allowance;
    const double shortest = std::max(2 * smallest_step(to.t), 1e-14 * std::abs(h()));
    if (error <= 1 || is_last_try || std::abs(part) <= 1.1 * shortest) {
      if (!std::isfinite(error)) break;
      noise += size.fixed;
      if (error * allowance > 1) unresolved_ += size.fixed;
      from = std::move(to);
    } else if (++rejections > kMostSmoothRejections) {
      // Or else the tries would end at the first part whose noise misses the kink.
      steps_after_roughness_ = kStepsAfterRoughness;
    }
    const double ratio = ElementaryController{0.8, 5}.ratio(error, rule.order, error > 1);
    part = std::copysign(std::max(std::abs(part) * ratio, shortest), part);
  }
  if (tries > kMostSmoothParts) steps_after_roughness_ = kStepsAfterRoughness;
  parts_in_hand_ = std::max(parts_in_hand_, 0);
  return from.t == end;
}

// False if that does not reach the step's end, or is no better than the step in hand.
bool ErrorLevel::divide_step() {
  const TighterIterations tighter(context_, given_grid_ ? 1 : kIterationShare);
  const Clock clock = context_.step_clock = {is_late() ? below_[0].t : 0};
  const double start = clock.local(below_[0].t);
  const double end = clock.local(trial_.t);
  Node here = own_[0];
  here.t = start;
  double noise = 0;
  bool covered = true;
  std::array<Node, 4> thirds;
  const bool in_thirds = has_dense_output() && std::abs(end - start) > 16 * smallest_step(end);
  for (int i = 0; i < 3 && in_thirds && covered; ++i) {
    covered = cover(here, start + i * (end - start) / 3, start, noise);
    thirds[i] = here;
  }
  covered = covered && cover(here, end, start, noise);
  context_.step_clock = {};
  if (!covered || !(noise < noise_)) return false;
  noise_ = noise;
  trial_.y = here.y;
  trial_.f = here.f;
  thirds.back() = std::move(here);
  if (in_thirds) keep_thirds(thirds);
  return true;
}

void ErrorLevel::attempt() {
  begin_step();
  if (lost_) return;
  context_.step_clock = {};
  if (units_.atol == 0) {
    choose_units();
    estimate_ = size_of(below_[0].y, own_[0].y, below_[0].y);
  }
  parts_in_hand_ = std::min(parts_in_hand_ + (parts_helped_ ? kPartsPerStep : 1), kMostPartsInHand);
  steps_after_roughness_ = std::max(steps_after_roughness_ - 1, 0);
  const bool is_broken = below_[1].smoothness == Smoothness::broken;
  steps_beside_break_ = is_broken ? kStepsAfterRoughness : std::max(steps_beside_break_ - 1, 0);
  for (int i = 1; i <= below_.ahead(); ++i) {
    const bool drops = (below_[i].t - below_[i - 1].t) / h() < 0.2 && !below_[i].ends_segment;
    if (drops || below_[i].smoothness != Smoothness::smooth)
      steps_after_roughness_ = kStepsAfterRoughness;
  }
  noise_ = kInfinity;
  unresolved_ = 0;
  // A stencil's noise does not show all that adds up over a long run.
  if (const Vec own = accumulation_.is_long() ? Vec{} : step_by_stencil()) {
    const Size shown = size_of_noise(own, h(), trial_.y);
    const Size last = std::exchange(stencil_noise_, shown);
    const Size noise = {std::max(shown.fixed, kStencilMemory * last.fixed),
                        std::max(shown.weighted, kStencilMemory * last.weighted)};
    const Size estimate = size_of(below_[1].y, trial_.y, below_[1].y);
    // Where errors decay, the last few steps before an output make all of the error.
    double share = below_[1].is_centred ? kCentredShare : below_.closed() ? 0.02 : 0.1;
    if (shown.fixed > kLeapOfNoise * last.fixed) share *= kShareAfterLeap;
    // An estimate that leaps may be the noise itself.
    const Size credible = {std::min(estimate.fixed, 3 * estimate_.fixed),
                           std::min(estimate.weighted, 3 * estimate_.weighted)};
    if (std::isfinite(estimate.fixed) &&
        excess(noise, credible, share, kStencilResolution, kMostStencilNoise) <= 1) {
      noise_ = noise.fixed;
      estimate_ = estimate;
      return;
    }
    noise_ = noise.fixed;
  }
  parts_helped_ = divide_step();
  unresolved_steps_ = unresolved_ > 0 && parts_in_hand_ == 0 ? unresolved_steps_ + 1
                                                             : std::max(unresolved_steps_ - 1, 0);
  lost_ = !std::isfinite(noise_) || unresolved_steps_ > kMostUnresolvedSteps;
  if (!lost_) estimate_ = size_of(below_[1].y, trial_.y, below_[1].y);
  lost_ |= !std::isfinite(estimate_.fixed);
}

// t places a jump no better than its round-off. Both levels put it in the same place, so the error
// that this may leave is in no estimate.
double ErrorLevel::timing_error() {
  const double round_off = kEpsilon * std::abs(context_.clock().nearest(trial_.t));
  if (std::exchange(starts_at_break_, false))
    return round_off * size_of(own_[0].f, {}, below_[1].y).fixed;
  if (steps_after_roughness_ == 0 && !context_.clock().shifted()) return 0;
  const double change = round_off * size_of(trial_.f, own_[0].f, below_[1].y).fixed;
  if (change < 0.01 * estimate_.fixed) return 0;
  const Vec earlier = context_.slope(below_[0].t, trial_.y);
  return std::min(change, round_off * size_of(trial_.f, earlier, below_[1].y).fixed);
}

Attempt ErrorLevel::judge(Node& node) {
  node = below_[1];
  if (!lost_) {
    const double change = size_of(below_[1].y, below_[0].y, below_[1].y).fixed;
    accumulation_.add_step(change, state_size_, estimate_.fixed, context_.answer_tolerance.rtol);
    double noise = noise_;
    if (!given_grid_) {
      noise = std::max(noise, kResolution * context_.answer_tolerance.rtol * state_size_);
      // The parts themselves are no more accurate than this, least of all beside a jump.
      if (estimate_.weighted < (steps_beside_break_ > 0 ? 100 : 10) * kResolution)
        noise += estimate_.fixed;
    }
    const double lasting = timing_error() + (parts_helped_ ? kUnresolvedFactor * unresolved_ : 0);
    node.error_level = {
        .y = trial_.y,
        .f = trial_.f,
        .dense = trial_.dense,
        .sizes = {state_size_, estimate_.fixed, noise, lasting,
                  accumulation_.drift(context_.answer_tolerance.rtol, residual_scale() != nullptr),
                  accumulation_}};
  }
  const Attempt result{true, trial_.t, h(), 0, (lost_ ? node.y : trial_.y).data()};
  end_step();
  return result;
}

}  // namespace ridc
