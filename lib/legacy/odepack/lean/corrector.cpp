#include "legacy/odepack/lean/corrector.hpp"

#include <algorithm>

#include "legacy/odepack/lean/tuning.hpp"

namespace ridc::legacy {

NewtonCorrector::NewtonCorrector(OdepackProblem& problem, const ErrorNorm& norm,
                                 OdepackSolver::Counts& counts)
    : problem_(problem),
      norm_(norm),
      counts_(counts),
      jacobian_(problem, norm),
      vectors_(problem.model.n(), kVectors) {}

void NewtonCorrector::restart() {
  wants_jacobian_ = true;
  has_mode_ = false;
  factorized_gamma_ = 0;
}

void NewtonCorrector::renew(StepHistory& history, const Equation& equation) {
  const double* const f = vectors_[kFirstSlope];
  is_fresh_ = !jacobian_.take_first();
  if (jacobian_.is_diagonal()) {
    norm_.pass([=, slope = history.trial(1), residual = vectors_[kResidual]](auto& at) {
      at.put(residual, equation.gamma * at(f) - equation.slope_weight * at(slope));
    });
    return jacobian_.form_diagonal(equation.t, history.trial(0), f, vectors_[kResidual]);
  }
  if (is_fresh_) jacobian_.form(equation.t, history.trial(0), f, equation.gamma);
  jacobian_.find_absent(history.trial(0), f);
  ++counts_.jacobians;
  counts_.calls_per_jacobian = jacobian_.difference_calls();
}

// False if the matrix is singular.
bool NewtonCorrector::prepare(StepHistory& history, const Equation& equation) {
  using namespace lean;
  const double gamma = equation.gamma;
  const std::int64_t cost = jacobian_.cost();
  const double ratio = factorized_gamma_ != 0 ? gamma / factorized_gamma_ : 0;
  const double patience =
      kSlowStepsPerFactorization *
      (1 + static_cast<double>(problem_.model.n()) / kComponentsPerFactorization);
  const bool fits = ratio <= kGammaBand && ratio * kGammaBand >= 1 &&
                    (slow_steps_ <= patience || std::abs(ratio - 1) < kStrayOfOneSolve);
  const std::int64_t life = std::clamp(kStepsPerCall * cost, kShortestLife, kLongestLife);
  if (wants_jacobian_ || wasted_calls_ >= cost || age_ >= (fits ? kLongestLife : life)) {
    renew(history, equation);
    wants_jacobian_ = false;
    age_ = wasted_calls_ = 0;
    rate_ = jacobian_.is_diagonal() ? 1 : kFreshRate;
  } else if (fits) {
    return true;
  }
  ++counts_.factorizations;
  slow_steps_ = 0;
  factorized_gamma_ = jacobian_.factorize(gamma) ? gamma : 0;
  return factorized_gamma_ != 0;
}

NewtonCorrector::Outcome NewtonCorrector::iterate(StepHistory& history, const Equation& equation) {
  using namespace lean;
  const double gamma = equation.gamma;
  // Where gamma is not the matrix's, an update must shrink in the stiff components alone. A second
  // solve tells them from the others, and else all go halfway.
  const double ratio = factorized_gamma_ / gamma;
  const bool solves_twice = std::abs(ratio - 1) > kStrayOfOneSolve;
  const double scaling = solves_twice ? 1 : 2 * ratio / (1 + ratio);
  const double added_rate =
      solves_twice ? (1 - ratio) * (1 - ratio) / (4 * ratio) : std::abs(1 - scaling);
  double* const e = history.correction();
  double* const update = vectors_[kUpdate];
  double* const residual = vectors_[kResidual];
  double* const damped = vectors_[kDamped];
  double* const y = vectors_[kState];
  const double* f = vectors_[kFirstSlope];
  double previous = 0;
  for (int iteration = 0;; ++iteration) {
    const bool is_first = iteration == 0;
    const auto residual_at = [=, weight = equation.slope_weight,
                              slope = history.trial(1)](auto& at) {
      return scaling * (gamma * at(f) - weight * at(slope) - at(e));
    };
    if (is_first) {
      norm_.pass([=](auto& at) {
        at.put(e, Quad{});
        at.put(residual, residual_at(at));
      });
    } else {
      const auto [left, removed] = norm_.measure<2>([=](auto& at) {
        const Quad own = residual_at(at);
        at.note(0, own);
        at.note(1, own - at(residual));
        at.put(residual, own);
      });
      // A Jacobian that is stiffer than f now is makes small updates, and leaves the residual.
      if (left > kHarmlessResidual && removed < kLeastShareRemoved * left) return Outcome::misled;
    }
    jacobian_.solve(residual, update);
    if (solves_twice) jacobian_.solve(update, damped);
    ++counts_.solves;
    const auto [size] = norm_.measure<1>([=, guess = history.trial(0)](auto& at) {
      const Quad change = solves_twice ? ratio * at(update) + (1 - ratio) * at(damped) : at(update);
      const Quad sum = at(e) + change;
      at.put(e, sum);
      at.put(y, at(guess) + sum);
      at.note(0, change);
    });
    if (!std::isfinite(size)) return Outcome::failed;
    if (!is_first) {
      rate_ =
          std::clamp(std::max(size / previous - added_rate, kRateMemory * rate_), kLeastRate, 1.0);
      if (!is_fresh_ && rate_ > kPoorRate) wasted_calls_ += kCallsWasted;
    }
    const bool is_close =
        size * std::min(1.0, kMarginOfRate * (rate_ + added_rate)) <= kNewtonAccuracy;
    if (is_close && is_first && !equation.must_verify) return Outcome::unverified;
    if (is_close && (!is_first || norm_.size(residual) <= kHarmlessResidual))
      return Outcome::verified;
    if (is_first && !is_close) ++slow_steps_;
    if (iteration + 1 == kMostIterations || (!is_first && size > kDivergingRatio * previous))
      return Outcome::failed;
    previous = size;
    problem_.model.slope(equation.t, y, vectors_[kSlope]);
    f = vectors_[kSlope];
  }
}

NewtonCorrector::Outcome NewtonCorrector::solve(StepHistory& history, const Equation& equation) {
  is_fresh_ = false;
  ++age_;
  rate_ = std::min(rate_ * lean::kRateDrift, 1.0);
  problem_.model.slope(equation.t, history.trial(0), vectors_[kFirstSlope]);
  while (true) {
    const Outcome outcome =
        prepare(history, equation) ? iterate(history, equation) : Outcome::failed;
    if (outcome == Outcome::verified || outcome == Outcome::unverified) return outcome;
    wants_jacobian_ = true;
    if (is_fresh_ || outcome == Outcome::misled) return outcome;
  }
}

// What the matrix takes from a mode is the share gamma lambda / (1 + gamma lambda) of it.
double NewtonCorrector::stiffness() {
  double* const mode = vectors_[kMode];
  double* const rest = vectors_[kUpdate];
  // A little of every mode is added, since another may have become the fastest.
  for (std::size_t i = 0; i < problem_.model.n(); ++i) {
    const double ripple = 0.01 * (static_cast<double>(i * i % 7) - 2.6);
    mode[i] =
        (has_mode_ ? mode[i] : 0) + (norm_.weights()[i] > 0 ? ripple / norm_.weights()[i] : 0);
  }
  jacobian_.solve(mode, rest);
  const auto [whole, taken] = norm_.measure<2>([=](auto& at) {
    at.note(0, at(mode));
    at.note(1, at(mode) - at(rest));
  });
  const bool had_mode = std::exchange(has_mode_, taken > 0 && std::isfinite(whole + taken));
  if (!has_mode_) return taken == 0 ? 0 : 1;
  norm_.pass([=, scale = 1 / taken](auto& at) { at.put(mode, scale * (at(mode) - at(rest))); });
  const double share = std::min(taken / whole, 0.99);
  return had_mode ? share / (1 - share) : 1;
}

}  // namespace ridc::legacy
