#include "legacy/odepack/lean/multistep.hpp"

#include <algorithm>

#include "legacy/odepack/lean/first_step.hpp"
#include "numerics/rough_math.hpp"

namespace ridc::legacy {
namespace {

constexpr double kRoundOff = std::numeric_limits<double>::epsilon();
constexpr double kNoSolution = std::numeric_limits<double>::infinity();

}  // namespace

Multistep::Multistep(OdepackProblem& problem)
    : problem_(problem),
      norm_(problem.model.n()),
      history_(norm_, problem.model.n()),
      corrector_(problem, norm_, counts_),
      scratch_(problem.model.n(), 2),
      adams_control_({lean::kAdamsSteps, 1}, Nordsieck::kMaxDegree),
      bdf_control_({lean::kBdfSteps, 1}, kHighestBdfOrder),
      control_(&adams_control_),
      roots_(problem) {}

bool Multistep::can_solve(const OdepackOptions& options) {
  using Matrix = OdepackOptions::Matrix;
  return options.method == RIDC_ADAMS || options.matrix != Matrix::none;
}

void Multistep::configure() {
  const OdepackOptions& options = problem_.options();
  const int bdf_order = std::min(options.max_order, kHighestBdfOrder);
  if (adams_control_.max_order() != options.max_order) {
    const int order = control_->order();
    adams_control_ = OrderController({lean::kAdamsSteps, 1}, options.max_order);
    bdf_control_ = OrderController({lean::kBdfSteps, 1}, bdf_order);
    control_->resume(order);
  }
  switches_ = options.method == RIDC_AUTO;
  wants_other_formula_ = !switches_ && is_bdf_ != (options.method == RIDC_BDF);
  corrector_.restart();
  if (problem_.call().ng > 0 && *problem_.call().istate != 1) roots_.restart(returned_);
}

void Multistep::begin_at(double t, bool is_bdf) {
  origin_ = t_ = returned_ = since_ = t;
  elapsed_ = wanted_ = last_span_product_ = 0;
  steps_ = newton_failures_ = steps_in_place_ = last_order_ = 0;
  is_bdf_ = switches_ ? is_bdf : problem_.options().method == RIDC_BDF;
  control_ = is_bdf_ ? &bdf_control_ : &adams_control_;
  wants_other_formula_ = is_just_resumed_ = false;
  kinks_ = {};
  doubts_ = {};
  signs_ = {};
  votes_ = {};
  corrector_.restart();
}

void Multistep::restart(double t, const double* y) {
  begin_at(t, false);
  history_.start(y);
  has_slope_ = false;
  if (problem_.call().ng > 0) roots_.restart(t);
}

bool Multistep::resume(const Nordsieck& step, double t, int method) {
  if (step.h == 0) return false;
  begin_at(step.end, method == RIDC_BDF);
  history_.resume(step);
  control_->resume(last_order_ = step.degree);
  has_slope_ = is_just_resumed_ = true;
  steps_ = 1;
  if (problem_.call().ng > 0) roots_.restart(returned_ = t);
  return true;
}

// What F stores in Y at a start is kept, as in the originals: some set a component from the others.
void Multistep::take_slope() {
  problem_.model.slope(t_, history_.column(0), history_.column(1));
  history_.start(problem_.call().routines.y);
  control_->start();
  last_span_product_ = 0;
  has_slope_ = true;
}

void Multistep::choose_first_step(double horizon) {
  wanted_ = problem_.options().first_step;
  if (wanted_ > 0) return;
  norm_.weigh_at(history_.column(0), history_.column(0));
  wanted_ = first_step_size(problem_.model, norm_, t_, horizon, history_.column(0),
                            history_.column(1), scratch_);
}

// A run may be resumed before each of its steps, and a record has neither the next step nor what
// the controller has learnt. Its leading column tells the error of the order below.
void Multistep::choose_resumed_step() {
  const int order = history_.degree();
  history_.predict(history_.h());
  norm_.weigh_at(history_.column(0), history_.column(0));
  (is_bdf_ ? form_bdf : form_adams)(history_, formula_);
  const double error = formula_.error_shares[1] * norm_.size(history_.column(order));
  const double growth = rough_power(lean::kAimOnResuming / (error + 1e-30), 1.0 / order);
  const double most = order < std::ssize(lean::kGrowthsOfASprint) - 1
                          ? lean::kGrowthsOfASprint[order + 1]
                          : lean::kAdamsSteps.max_growth;
  wanted_ = std::abs(history_.h()) * (order == 1 ? 2 : std::clamp(growth, 1.0, most));
}

// At once, so that the next record has it.
void Multistep::choose_resumed_order(const ErrorSizes& errors) {
  const int order = history_.degree();
  const bool rises = order <= 2 || errors[0] < lean::kFallThatRaisesOrder * errors[1];
  control_->resume(rises ? order + 1 : errors[1] < errors[0] ? order - 1 : order);
  change_degree(history_, control_->order(), is_bdf_);
  if (history_.degree() != order) last_span_product_ = 0;
}

void Multistep::use_formula(bool is_bdf) {
  // The higher columns of an Adams formula at its limit of stability are mostly ripple.
  const int order = std::min(control_->order(), is_bdf ? 2 : kHighestBdfOrder);
  if (history_.degree() > order) change_degree(history_, order, is_bdf_);
  is_bdf_ = is_bdf;
  control_ = is_bdf ? &bdf_control_ : &adams_control_;
  history_.degree() == 1 ? control_->start() : control_->resume(history_.degree());
  last_span_product_ = 0;
  since_ = t_;
  wants_other_formula_ = false;
  votes_.clear();
  trusted_.reset();
  corrector_.restart();
}

inline void Multistep::follow_order() {
  if (wants_other_formula_) use_formula(!is_bdf_);
  if (control_->order() == history_.degree()) return;
  change_degree(history_, control_->order(), is_bdf_);
  last_span_product_ = 0;
}

// The last step to a target is never much shorter than the one before it.
inline double Multistep::next_step(double remaining, double needed) const {
  const OdepackOptions& options = problem_.options();
  const double longest = options.max_step > 0 ? options.max_step : kNoSolution;
  const double h = std::clamp(std::min(wanted_, kinks_.longest_step(std::abs(elapsed_))),
                              options.min_step, longest);
  const bool is_given = steps_ == 0 && options.first_step > 0;
  const double left = std::abs(remaining);
  if (left <= std::min(is_given ? h : lean::kLandingStretch * h, (1 + 1e-9) * longest))
    return remaining;
  const bool halves = left < 2 * h && h < needed && left >= 2 * options.min_step && !is_given;
  return std::copysign(halves ? left / 2 : h, remaining);
}

inline ErrorSizes Multistep::correct(int first_column, double h) {
  double ratio = 0;
  if (last_span_product_ != 0) {
    ratio = formula_.span_product / last_span_product_;
    const double growth = h / history_.h();
    for (int j = 0; j <= history_.degree(); ++j) ratio *= growth;
  }
  ErrorSizes errors = history_.correct(formula_.shares, first_column, ratio);
  const double rough_error =
      errors[0] * (kinks_.is_near(std::abs(elapsed_)) ? lean::kShareBesideKink
                   : is_bdf_                          ? lean::kLeastShareOfBdf
                                                      : lean::kLeastShareOfAdams);
  for (int row = 0; row < kErrorRows; ++row) errors[row] *= formula_.error_shares[row];
  if (rough_error > 1) errors[0] = std::max(errors[0], rough_error);
  return errors;
}

inline ErrorSizes Multistep::try_bdf(double t, double h, bool is_read) {
  using Outcome = NewtonCorrector::Outcome;
  form_bdf(history_, formula_);
  const bool must_verify = steps_ > 0 && (is_read || doubts_.is_due(h / (elapsed_ + h)));
  outcome_ =
      corrector_.solve(history_, {t, h * formula_.gamma_share, formula_.gamma_share, must_verify});
  if (outcome_ == Outcome::failed || outcome_ == Outcome::misled) return {kNoSolution};
  return correct(0, h);
}

// A mode is stiff only if the solution itself is far slower.
double Multistep::adams_stiffness(double state_change, double slope_change) {
  const double rate = slope_change / state_change;
  if (!(rate > lean::kStiff)) return 0;
  const auto [size, motion] = norm_.measure<2>([&](auto& at) {
    at.note(0, at(history_.trial(0)));
    at.note(1, at(history_.trial(1)));
  });
  return motion < rate * (lean::kSlowShare * size + lean::kSlowMotion) ? rate : 0;
}

// After a rejection, a tolerance away from the guess. A stiff start is thus found at once.
void Multistep::probe_stiffness(double t, double h) {
  double* const y = scratch_[0];
  double* const f = scratch_[1];
  const double* const change = history_.correction();
  norm_.pass([=, guess = history_.trial(0), scale = 1 / norm_.size(change)](auto& at) {
    at.put(y, at(guess) + scale * at(change));
  });
  problem_.model.slope(t, y, f);
  const auto [response] = norm_.measure<1>(
      [=, slope = history_.trial(1)](auto& at) { at.note(0, h * at(f) - at(slope) - at(change)); });
  const double stiffness = adams_stiffness(1, response);
  if (stiffness > lean::kUnstable)
    wants_other_formula_ = votes_.count_adams_step(stiffness, corrector_.jacobian_cost());
}

// Predicts, evaluates, corrects, and evaluates again.
inline ErrorSizes Multistep::try_adams(double t, double h) {
  form_adams(history_, formula_);
  outcome_ = NewtonCorrector::Outcome::verified;
  double* const y = scratch_[0];
  double* const f = scratch_[1];
  double* const change = history_.correction();
  double* const guess = history_.trial(0);
  const double* const slope = history_.trial(1);
  const double share = formula_.shares[0];
  problem_.model.slope(t, guess, f);
  const auto [size] = norm_.measure<1>([=](auto& at) {
    const Quad own = h * at(f) - at(slope);
    at.put(change, own);
    at.put(y, at(guess) + share * own);
    at.note(0, own);
  });
  if (!std::isfinite(size)) return {kNoSolution};
  if (size * formula_.error_shares[0] > 1) {
    if (switches_) probe_stiffness(t, h);
    return correct(1, h);
  }
  problem_.model.slope(t, y, f);
  const auto [response] = norm_.measure<1>([=](auto& at) {
    const Quad own = h * at(f) - at(slope);
    at.note(0, own - at(change));
    at.put(change, own);
    at.put(guess, at(y));
  });
  ErrorSizes errors = correct(1, h);
  // What a further correction would add is error too.
  errors[0] = std::max(errors[0], share * response);
  if (switches_ && size > 0) {
    wants_other_formula_ = votes_.count_adams_step(adams_stiffness(share * size, response),
                                                   corrector_.jacobian_cost());
  }
  return errors;
}

inline double Multistep::choose_ratio(const ErrorSizes& errors) {
  using namespace lean;
  const int order = history_.degree();
  const bool is_near_limit = order > 1 && 2 * problem_.steps > problem_.step_limit;
  const auto weighted = [&](int row, int own_order) {
    const double weight = control_->max_order() == 1                 ? kWeightOfOnlyOrder
                          : own_order < std::ssize(kWeightsOfOrders) ? kWeightsOfOrders[own_order]
                                                                     : 1;
    return errors[row] * (is_near_limit ? kWeightNearStepLimit * weight : weight);
  };
  const double ratio =
      control_->accept({weighted(0, order), weighted(1, order - 1), weighted(2, order + 1)},
                       last_span_product_ != 0);
  if (errors[0] > kErrorOfASprint || order >= std::ssize(kGrowthsOfASprint)) return ratio;
  const double growth =
      std::min(rough_power(kAimOfASprint / (errors[0] + 1e-30), 1.0 / (order + 1)),
               kGrowthsOfASprint[order]);
  // Order 1 may grow the fastest, so it stays while that decides.
  if (order == 1 && growth > kGrowthsOfASprint[2]) control_->start();
  return std::max(ratio, growth);
}

inline void Multistep::accept(double t, double h, const ErrorSizes& errors) {
  const bool is_verified = steps_ == 0 || outcome_ == NewtonCorrector::Outcome::verified;
  history_.accept(!is_verified && !trusted_);
  if (is_verified || !trusted_)
    trusted_ = is_verified ? std::nullopt : std::optional(std::pair(elapsed_, t_));
  doubts_.count_step(is_verified, h / (elapsed_ + h));
  steps_in_place_ =
      std::abs(h) <= lean::kShareOfStepInPlace * std::abs(elapsed_) ? steps_in_place_ + 1 : 0;
  elapsed_ += h;
  t_ = t;
  last_order_ = history_.degree();
  const double ratio = choose_ratio(errors);
  last_span_product_ = formula_.span_product;
  ++steps_;
  if (std::exchange(is_just_resumed_, false)) choose_resumed_order(errors);
  // A step that was cut short to land says nothing against a longer one.
  const double size = std::abs(h);
  wanted_ = ratio > 1 && size < wanted_
                ? std::max(ratio * size, std::min(wanted_, lean::kGrowthAfterLanding * size))
                : ratio * size;
  if (is_bdf_ && switches_ && votes_.is_due_in_bdf()) {
    const double stiffness = corrector_.stiffness() * formula_.shares[1];
    wants_other_formula_ = ratio < lean::kGrowthWithoutVote && votes_.count_bdf_step(stiffness);
  }
}

// If this one has cast doubt on them. A new Jacobian that moves the state far shows that the old
// one had held it back.
bool Multistep::takes_back_steps(const ErrorSizes& errors) {
  const bool is_misled = outcome_ == NewtonCorrector::Outcome::misled;
  if (!is_bdf_ || !(is_misled || (corrector_.is_fresh() && !(errors[0] < lean::kErrorOfAKink))))
    return false;
  doubts_.grow_wary();
  if (!trusted_) return is_misled && !corrector_.is_fresh();
  history_.go_back();
  std::tie(elapsed_, t_) = *std::exchange(trusted_, std::nullopt);
  doubts_.forget_steps();
  control_->resume(history_.degree());
  last_span_product_ = 0;
  wanted_ = std::abs(history_.h());
  corrector_.restart();
  return true;
}

void Multistep::reject(double h, const ErrorSizes& errors, int failures) {
  const bool has_error = std::isfinite(errors[0]);
  ++(has_error ? counts_.error_failures : counts_.newton_failures);
  if (!has_error) ++newton_failures_;
  if (has_error && errors[0] > lean::kErrorOfAKink)
    kinks_.note_kink(std::abs(elapsed_), std::abs(h));
  const double ratio = has_error ? control_->reject(errors) : lean::kShareAfterNewtonFailure;
  if (!wants_other_formula_) wanted_ = ratio * std::abs(h);
  if (has_error && failures >= lean::kFailuresToHalveOrder)
    control_->limit((history_.degree() + 1) / 2);
}

bool Multistep::take_step(double target, double horizon) {
  if (!has_slope_) take_slope();
  if (wanted_ == 0) is_just_resumed_ ? choose_resumed_step() : choose_first_step(horizon);
  for (int failures = 1; failures <= lean::kFailuresToGiveUp; ++failures) {
    follow_order();
    const double remaining = (horizon - origin_) - elapsed_;
    const double h = next_step(remaining, std::abs(target - t_));
    if (!(std::abs(h) > 0)) break;
    const double t = h == remaining ? horizon : origin_ + (elapsed_ + h);
    history_.predict(h);
    norm_.weigh_at(history_.column(0), history_.trial(0));
    ErrorSizes errors =
        is_bdf_ ? try_bdf(t, h, (t - target) * h >= 0 || problem_.call().ng > 0) : try_adams(t, h);
    if (const Bounds* bounds = problem_.call().bounds; bounds != nullptr && errors[0] <= 1) {
      const double excess =
          bounds->overshoot(history_.trial(0), norm_.weights()) / lean::kLargestOvershoot;
      if (excess > 1) errors[0] = excess;
    }
    if (errors[0] <= 1) {
      const double share = signs_.allowed_share(problem_.model, norm_, history_.column(0), t,
                                                history_.trial(0), errors[0], scratch_[0]);
      if (share == 1) {
        accept(t, h, errors);
        return true;
      }
      wanted_ = (std::isnan(share) ? lean::kShareAfterNewtonFailure : share) * std::abs(h);
      if (std::isnan(share) && failures >= lean::kFailuresToHalveOrder) control_->limit(1);
      continue;
    }
    if (takes_back_steps(errors)) continue;
    if (std::abs(h) <= problem_.options().min_step && !wants_other_formula_) break;
    reject(h, errors, failures);
  }
  return false;
}

void Multistep::rest_on(const Bounds& bounds) {
  for (std::size_t k = 0; k < bounds.components.size(); ++k) {
    const Integer i = bounds.components[k] - 1;
    double& value = history_.column(0)[i];
    if (value >= bounds.lower[k] && value <= bounds.upper[k]) continue;
    value = std::clamp(value, bounds.lower[k], bounds.upper[k]);
    for (int j = 1; j <= history_.degree(); ++j) history_.column(j)[i] = 0;
  }
}

// A matrix that lacks too much fails again and again, and the engine has ways to make up for that.
inline bool Multistep::is_better_left(double target) const {
  using namespace lean;
  const bool goes_on =
      *problem_.call().istate == 2 || std::abs(target - t_) > kStepsWorthCores * wanted_;
  return is_stuck() ||
         newton_failures_ > kHarmlessNewtonFailures + steps_ / kStepsPerNewtonFailure ||
         (offers_long_runs_ && !is_bdf_ && steps_ >= kStepsWorthCores && goes_on);
}

inline int Multistep::step_towards(double target, double horizon) {
  const OdepackCall& call = problem_.call();
  if (problem_.steps >= problem_.step_limit) return RIDC_ERR_STEP_LIMIT;
  if (is_better_left(target) || !take_step(target, horizon)) return kGivesUp;
  ++problem_.steps;
  if (call.bounds != nullptr) rest_on(*call.bounds);
  const double* y = history_.column(0);
  if (call.moving_atols != nullptr && call.moving_atols->are_stale(y)) {
    call.moving_atols->renew(y);
    norm_.set(call.tolerances(), call.family == Family::lsoda);
  }
  return problem_.weights_hold(y) ? RIDC_OK : RIDC_CANCELLED;
}

int Multistep::advance(double target, double horizon, bool one_step) {
  const OdepackCall& call = problem_.call();
  norm_.set(call.tolerances(), call.family == Family::lsoda);
  const double direction = (steps_ > 0 ? history_.h() : target - t_) < 0 ? -1 : 1;
  // A gap that T can hardly tell is bridged by the last step's polynomial.
  const auto is_short = [&] {
    const double gap = direction * (target - t_);
    return gap > 0 && (steps_ == 0 ||
                       gap > std::min(4 * kRoundOff * std::abs(t_), 1e-3 * std::abs(history_.h())));
  };
  trusted_.reset();
  int status = RIDC_OK;
  for (bool has_step = returned_ != t_; status == RIDC_OK; has_step = true) {
    if (one_step && has_step) target = t_;
    const bool goes_on = is_short();
    const auto root = steps_ > 0 && call.ng > 0
                          ? roots_.find(history_.last_step(t_), goes_on ? t_ : target)
                          : std::nullopt;
    if (root) target = *root, status = RIDC_EVENT;
    if (root || !goes_on) break;
    status = step_towards(target, horizon);
  }
  *call.t = returned_ = status == RIDC_OK || status == RIDC_EVENT ? target : t_;
  history_.last_step(t_).interpolate(returned_, call.routines.y);
  return status;
}

OdepackSolver::LastStep Multistep::describe(Nordsieck& step) {
  history_.write(step);
  step.end = t_;
  if (steps_ == 0) step.h = 0;
  return {is_bdf_ ? RIDC_BDF : RIDC_ADAMS, last_order_, since_};
}

}  // namespace ridc::legacy
