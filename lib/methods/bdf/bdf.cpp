#include "methods/bdf/bdf.hpp"

#include <algorithm>
#include <cmath>

#include "methods/bdf/tuning.hpp"
#include "methods/dead_end.hpp"
#include "methods/starter.hpp"

namespace ridc {
namespace {

// The step for which the predictor is about to factorise, or 0.
auto& factorized_step(auto& node) { return node.family.number; }

// The new node, then `count` of the history.
Stencil with_new_node(const Stencil& past, int count, double t) {
  Stencil stencil;
  stencil.add(1, t);
  for (int j = 0; j < count; ++j) stencil.add(past.index[j], past.t[j]);
  return stencil;
}

}  // namespace

BdfPredictor::BdfPredictor(const Recipe& recipe, bool needs_slopes)
    : Predictor(recipe.context, recipe.level.order + 3, true, {}),
      newton_(context_, recipe.linear,
              recipe.level.on_given_grid ? 0
              : needs_slopes             ? bdf::kAccuracyForSlopes
                                         : bdf::kPredictorAccuracy,
              recipe.level.on_given_grid || needs_slopes ? 0 : kMostUnverifiedNodes, &recipe.door),
      order_control_({fitted_constants().bdf, 1}, recipe.level.order),
      needs_slopes_(needs_slopes),
      lends_jacobian_(recipe.lends_jacobian),
      states_(context_, recipe.level.order + 1, &Node::y) {}

void BdfPredictor::restart(const History& solution, const Restart& how) {
  Predictor::restart(solution, how);
  newton_.restart(how.resumption());
  unverified_nodes_ = 0;  // or the solver would not have taken the last
  states_.forget();
  if (how.kind == Restart::reset) return;

  steps_to_vote_ = bdf::kStepsPerVote;
  // After any other rewind, what it has seen would depend on how far it had got.
  if (how.suspect.length() == 0) stability_ = {};
  if (how.kind == Restart::cold) return order_control_.start();
  order_control_.resume(how.order > 0 ? how.order : solution[0].predictor_order);
}

// The guess is the polynomial through order + 1 old states. With P the one through `order` of them,
// the formula is y - (P - gamma P') = gamma f(t, y).
inline void BdfPredictor::predict(int order, const Vec& guess, const Vec& known) {
  const int used = states_.used();
  for (int j = 0; j < used; ++j)
    inverse_gammas_[j + 1] = inverse_gammas_[j] + states_.inverse_spans()[j];
  gamma_ = 1 / inverse_gammas_[order];
  context_.kernel().pass([differences = states_.differences(), ratios = states_.ratios(),
                          stride = states_.stride(), sums = inverse_gammas_.data(), gamma = gamma_,
                          order, used, guess = guess.data(), known = known.data()](auto& at) {
    Quad value = used > order ? ratios[order] * at(differences + order * stride) : Quad{};
    Quad rest = {};
    for (int j = order - 1; j > 0; --j) {
      const Quad term = ratios[j] * at(differences + j * stride);
      value += term;
      rest += (1 - gamma * sums[j]) * term;
    }
    at.put(guess, value + at(differences));
    at.put(known, rest + at(differences));
  });
  const Node& here = history_[0];
  if (used > 1 || !adaptive() || !here.f) return;
  Combination euler;
  euler.add(here.f.data(), trial_.t - here.t);
  euler.add(here.y.data(), 1);
  context_.kernel().combine(euler, guess.data());
}

void BdfPredictor::step() {
  const Node& here = history_[0];
  if (!adaptive()) order_control_.resume(order_control_.max_order());
  trial_.damps = stability_.damping_order() > 0;
  if (trial_.damps && order_control_.order() != stability_.damping_order())
    order_control_.resume(stability_.damping_order());
  const int used = states_.aim(
      history_, std::min(order_control_.order() + 2, order_control_.max_order() + 1), trial_.t);
  if (adaptive()) order_control_.limit(std::max(used - 1, 1));
  const int order = trial_.order = order_control_.order();
  if (used < order) {
    trial_.y = implicit_starting_step(context_, newton_, here, trial_.t, order + 4);
    if (needs_slopes_) trial_.f = context_.slope(trial_.t, trial_.y);
    return;
  }
  const Vec guess = context_.vector();
  const Vec r = context_.vector();
  predict(order, guess, r);
  const Newton::Care care = reaches_horizon()   ? Newton::Care::final
                            : needs_verifying() ? Newton::Care::verified
                                                : Newton::Care::usual;
  trial_.y = newton_.solve(trial_.t, gamma_, r, guess, care);
  trial_.verified = newton_.verified();
  if (needs_slopes_) trial_.f = newton_.implied_slope(trial_.y, gamma_, r);
}

// Of the orders k, k - 1 and k + 1. Order q leaves the error gamma(q) / (t - t(q)) phi(q + 1).
inline ErrorSizes BdfPredictor::estimates(const Tolerance& tolerance) {
  const int order = order_control_.order();
  const std::array<int, kErrorRows> orders = {order, std::max(order - 1, 1), states_.used() - 1};
  const auto difference = [&](int row) {
    return states_.next_differences() + (orders[row] + 1) * states_.stride();
  };
  ErrorSizes errors = context_.norms<kErrorRows>(
      [extend = states_.extension(trial_.y), old = history_[0].y.data(), y = trial_.y.data(),
       &tolerance, own = difference(0), lower = difference(1), higher = difference(2)](auto& at) {
        const Quad weight = at.weight(tolerance, at(old), at(y));
        extend(at);
        at.note(0, weight * at(own));
        at.note(1, weight * at(lower));
        at.note(2, weight * at(higher));
      });
  for (int row = 0; row < kErrorRows; ++row)
    errors[row] *= states_.inverse_spans()[orders[row]] / inverse_gammas_[orders[row]];
  return errors;
}

// For a step from one node alone.
ErrorSizes BdfPredictor::first_estimate(const Tolerance& tolerance) {
  states_.extend(trial_.y);
  Combination sum = first_order_estimate(history_, trial_);
  Vec first_error;
  if (history_.behind() == 0 && !context_.has_fault()) {
    first_error = first_step_error();
    sum = {};
    sum.add(first_error.data(), 0, 1);
    sum.add(trial_.y.data(), 1);
  }
  return context_.errors(sum, nullptr, kErrorRows, history_[0].y, tolerance);
}

// The start's slope magnifies a stiff component's distance from rest, which Newton's matrix undoes.
// That would also hide how the component bends inside the step, so its whole change counts.
Vec BdfPredictor::first_step_error() {
  const Node& here = history_[0];
  Vec change = context_.combine(Combination::difference(trial_.y.data(), here.y.data()));
  Combination sum;
  sum.add(here.f.data(), here.t - trial_.t);
  sum.add(change.data(), 1);
  const Vec plain = context_.combine(sum);
  const Vec damped = newton_.damp(trial_.t, trial_.y, plain);
  for (std::size_t i = 0; i < context_.n(); ++i) {
    double& own = change.data()[i];
    own = std::min(std::abs(plain.data()[i]), std::max(std::abs(damped.data()[i]), std::abs(own)));
  }
  return change;
}

// The estimate is a share of the state's distance from its guess, and the longer the history the
// smaller that share. Across a jump of f, all of the distance is error.
inline double BdfPredictor::error_if_rough(double error) const {
  if (history_.behind() == 0) return error;
  const double share = states_.used() == 1
                           ? gamma_ / (trial_.t - history_[-1].t)
                           : gamma_ * states_.inverse_spans()[order_control_.order()];
  return error *
         std::max(1.0, (near_discontinuity() ? bdf::kShareBesideJump : bdf::kLeastShareOfDistance) /
                           share);
}

// A later node can vouch for this one only if the Jacobian is much the same at both.
inline bool BdfPredictor::needs_verifying() const {
  const double h = trial_.t - history_[0].t;
  const bool grows_fast =
      history_.behind() > 0 && h / (history_[0].t - history_[-1].t) > bdf::kGrowthToVerify;
  // Nodes are counted, and not solves: one that was verified may have been rejected.
  const bool is_due =
      unverified_nodes_ >= std::min(kMostUnverifiedNodes, order_control_.max_order() + 2);
  return ends_segment() || near_discontinuity() || grows_fast || is_due;
}

// Throws if this step has cast doubt on them.
inline void BdfPredictor::check_earlier_nodes(double error) const {
  const double t = history_[0].t;
  newton_.check_jacobian(t);
  go_back_at_first_refusal(context_, t, trial_.t - t);
  // A new Jacobian that moves the state far shows that the old one had held it back. And beyond a
  // switch, no Jacobian vouches for the nodes before it.
  const Newton::Verdict verdict = newton_.verdict();
  if (verdict == Newton::Verdict::misleading ||
      ((verdict == Newton::Verdict::replaced || unverified_nodes_ > 0) && error > kSuspectError)) {
    throw LevelFailure(retry_request(context_, t, trial_.t - t, 0.5));
  }
}

bool BdfPredictor::lacks_history() const {
  const int wanted = order_control_.max_order() + 1;
  return history_.past(wanted, trial_.t - history_[0].t).count < wanted;
}

double BdfPredictor::step_without_history() {
  // Extrapolation magnifies the iteration's errors a hundredfold.
  const double accuracy = newton_.exchange_accuracy(bdf::kStarterAccuracy);
  const Vec rougher =
      implicit_starting_step(context_, newton_, history_[0], trial_.t, kMaxBdfOrder - 1);
  trial_.y = implicit_starting_step(context_, newton_, history_[0], trial_.t, kMaxBdfOrder);
  if (!context_.problem().mass) trial_.f = context_.slope(trial_.t, trial_.y);
  newton_.exchange_accuracy(accuracy);
  trial_.order = kMaxBdfOrder;
  trial_.verified = true;
  order_control_.resume(states_.used() + 1);
  states_.extend(trial_.y);
  return context_.distance(trial_.y, rougher, context_.answer_tolerance);
}

// A step that is still growing says nothing of the step that an explicit method would need.
void BdfPredictor::finish_trial() {
  if (lends_jacobian_) trial_.family.jacobian = newton_.lend_jacobian();
  trial_.stiffness = -1;
  if (!context_.watches_stiffness || --steps_to_vote_ > 0 || history_.behind() == 0) return;
  const double h = trial_.t - history_[0].t;
  const double stiffness = std::abs(h) * newton_.fastest_rate(trial_.t, trial_.y);
  steps_to_vote_ = stiffness > bdf::kDeepStiffness ? bdf::kStepsPerDeepVote : bdf::kStepsPerVote;
  const bool grows = h / (history_[0].t - history_[-1].t) > bdf::kGrowthWithoutVote;
  if (!near_discontinuity() && (!grows || stiffness > 1))
    trial_.stiffness = static_cast<float>(stiffness);
}

void BdfPredictor::accepted(const Node& node) {
  unverified_nodes_ = node.verified ? 0 : unverified_nodes_ + 1;
  states_.advance();
  if (node.smoothness != Smoothness::broken) return;
  order_control_.start();
  states_.forget();
}

Predictor::Assessment BdfPredictor::assess() {
  if (!adaptive()) {
    states_.extend(trial_.y);
    return unchecked();
  }
  const int order = order_control_.order();
  const double h = trial_.t - history_[0].t;
  const OwnedTolerance tolerance = newton_.attainable_tolerance();
  ErrorSizes errors = states_.used() == 1 ? first_estimate(tolerance) : estimates(tolerance);
  const double worst = error_if_rough(errors[0]);
  check_earlier_nodes(worst);
  if (context_.last_fault()) return {kInfinity, 0};
  if (worst > 1) {
    errors[0] = worst;
    return {worst, order_control_.reject(errors)};
  }
  stability_.observe(order, std::abs(h), errors);
  if (trial_.damps) errors[1] = kInfinity;  // so that no other order is chosen
  double ratio = order_control_.accept(errors, !trial_.damps && states_.used() > order + 1);
  // A state that sticks at a jump of f has no error to tell of the force that will free it.
  if (newton_.is_beside_kink() && errors[0] < bdf::kErrorAtRest)
    ratio = std::min(ratio, bdf::kGrowthAtRest);
  // Announced a step early, a factorisation runs on all levels at once instead of in turn.
  const bool refactors = newton_.would_refactor(gamma_ * ratio);
  const double planned = !refactors  ? 0
                         : ratio > 1 ? ratio * fitted_constants().factorize_beyond
                                     : ratio / fitted_constants().factorize_beyond;
  newton_.anticipate(gamma_ * planned);
  factorized_step(trial_) = h * planned;
  return {errors[0], ratio};
}

BdfCorrector::BdfCorrector(LevelContext& context, const CorrectorShape& shape,
                           const LinearSetting& linear, bool given_grid)
    : SharedGridCorrector(context, shape),
      newton_(context, linear, given_grid ? 0 : bdf::kCorrectorAccuracy,
              given_grid ? 0 : bdf::kCorrectorUnverified),
      given_grid_(given_grid) {}

void BdfCorrector::restart(const History& solution, const Restart& how) {
  SharedGridCorrector::restart(solution, how);
  guess_ = {};
  last_hint_time_ = solution[0].t;
  if (how.kind != Restart::reset && how.suspect.length() == 0) limiting_steps_ = resting_steps_ = 0;
  newton_.restart(how.resumption());
}

void BdfCorrector::follow_factorizations() {
  const Node& newest = below_[below_.ahead()];
  if (factorized_step(newest) == 0 || std::exchange(last_hint_time_, newest.t) == newest.t) return;
  double harmonic_sum = 0;
  for (int j = 1; j <= shape_.gain; ++j) harmonic_sum += 1.0 / j;
  newton_.anticipate(factorized_step(newest) / harmonic_sum);
}

void BdfCorrector::borrow_jacobians() {
  int later = 2;
  while (later <= below_.ahead() && !below_[later].family.jacobian) ++later;
  newton_.offer_jacobians(below_[1].family.jacobian,
                          later <= below_.ahead() ? below_[later].family.jacobian : Vec());
}

// On steps that grow fast, a higher order would amplify round-off.
int BdfCorrector::stable_order() const {
  if (given_grid_ || below_.behind() == 0) return shape_.gain;
  const double growth = h() / (below_[0].t - below_[-1].t);
  return growth > bdf::kGrowthForOrderOne ? 1 : growth > bdf::kGrowthForOrderTwo ? 2 : shape_.gain;
}

// Whether the correction is as rough as the states that it corrects, by their third differences.
bool BdfCorrector::is_rough() {
  if (std::min(own_.behind(), below_.behind()) < 3) return false;
  const std::array times = {below_[-1].t, below_[-2].t, below_[-3].t};
  const Weights weights = interpolation_weights(times, below_[0].t);
  Combination sum;
  for (int j = 0; j < 4; ++j) {
    const double weight = j == 0 ? -1 : weights[j - 1];
    sum.add(own_[-j].y.data(), 0, weight);
    sum.add(below_[-j].y.data(), 0, -weight, weight);
  }
  const ErrorSizes sizes = context_.errors(sum, nullptr, kErrorRows, own_[0].y, context_.tolerance);
  return sizes[0] > bdf::kRoughShare * sizes[1];
}

// If such a correction limits the steps for long, it is amplifying an oscillation, and the next
// steps are left as they are.
bool BdfCorrector::holds_step_back() {
  const bool limits = !given_grid_ && !context_.tolerance_overridden &&
                      own_[0].step_limit < bdf::kLimitedGrowth * std::abs(h()) && is_rough();
  limiting_steps_ = limits ? limiting_steps_ + 1 : std::max(limiting_steps_ - 1, 0);
  resting_steps_ = limiting_steps_ >= bdf::kLimitedStepsToRest ? bdf::kRestingSteps
                                                               : std::max(resting_steps_ - 1, 0);
  limiting_steps_ %= bdf::kLimitedStepsToRest;
  return resting_steps_ > 0;
}

void BdfCorrector::step() {
  Stencil wide = wide_stencil();
  const bool rests = holds_step_back();
  wide.doubtful |= below_[1].damps || rests;
  const int order = wide.doubtful ? 1 : stable_order();
  Weights derivative = derivative_weights(wide.times(), 0);
  Vec slope;
  if (!improves(wide, derivative, 1 / h())) {
    // The formula of the level below, or else the slope that it gives, which leave no defect.
    slope = below_[1].f;
    const Stencil own = below_.past(std::min(below_[1].order, kMaxBdfOrder), h());
    wide = with_new_node(own, slope ? 0 : own.count, trial_.t);
    derivative = derivative_weights(wide.times(), 0);
  }
  const Stencil past = below_.past(order, h());
  if (given_grid_ && past.count < shape_.gain) {
    trial_.y = guess_ = implicit_starting_step(context_, newton_, own_[0], trial_.t, width());
    return;
  }
  const Stencil nodes = with_new_node(past, past.count, trial_.t);
  const Weights bdf = derivative_weights(nodes.times(), 0);
  const double gamma = 1 / bdf[0];

  Combination known;
  for (int j = wide.count - 1; j >= 0; --j)
    known.add(below_[wide.index[j]].y.data(), -gamma * derivative[j]);
  for (int j = nodes.count - 1; j >= 0; --j)
    known.merge(below_[nodes.index[j]].y.data(), gamma * bdf[j]);
  for (int j = nodes.count - 1; j > 1; --j)
    known.add(own_[nodes.index[j]].y.data(), -gamma * bdf[j]);
  known.relative_to(own_[0].y.data());
  if (slope) known.add(slope.data(), -gamma);
  guess_ = drifted_guess(past);
  follow_factorizations();
  borrow_jacobians();
  const Newton::Care care = ends_segment()                               ? Newton::Care::final
                            : below_[1].smoothness != Smoothness::smooth ? Newton::Care::verified
                                                                         : Newton::Care::usual;
  const Vec r = context_.combine(known);
  trial_.y = newton_.solve(trial_.t, gamma, r, guess_, care);
  trial_.f = context_.is_top || given_grid_ ? Vec() : newton_.implied_slope(trial_.y, gamma, r);
}

}  // namespace ridc
