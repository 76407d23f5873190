#include "solver/adjoint/adjoint_stepper.hpp"

#include <cmath>

namespace ridc {
namespace {

// Of an output's relative tolerance. A derivative may be that much smaller than the output, and
// still have all its digits.
constexpr double kShareOfOutput = 0.3;
// The error of the run's interpolated states outweighs that of so much looser steps back.
constexpr double kSlackOfAdjoint = 4;
constexpr double kLeastRtolOfAdjoint = 1e-13;
// One step back spans at most so many of the run's, whose pulses it must not pass over.
constexpr double kMostLongSteps = 4;
constexpr double kMostShortSteps = 16;
// The quadrature's panels span so many of the adjoint's steps.
constexpr int kStepsOfPanel = 5;
// In tolerances. A stretch whose slopes are further off is solved again more tightly, until the
// gradient changes by less.
constexpr double kSuspectDefect = 30;
constexpr double kTighteningOfRepeat = 1e-2;
constexpr int kMostTightenings = 3;
constexpr double kMostUnresolved = 100;  // in tolerances

bool is_one_step(const Interpolant& step) {
  return step.basis == Interpolant::Basis::own || step.basis == Interpolant::Basis::inner_states;
}

// Those states are too rough for the long steps of an explicit Runge-Kutta method. And the gradient
// magnifies the errors of fast modes, which BDF's iteration leaves too large.
const MethodSpec& method_of_adjoint(const Trajectory& trajectory) {
  return trajectory.has_implicit_steps() ? stable_method() : default_method();
}

}  // namespace

AdjointStepper::AdjointStepper(Solver& forward, AdjointEquation& equation,
                               std::span<double> adjoint, const Wants& wants)
    : forward_(forward),
      equation_(equation),
      adjoint_(adjoint),
      n_(forward.n()),
      wants_(wants),
      method_(method_of_adjoint(*forward.trajectory())),
      carries_gradient_(wants.gradient && !method_.is_implicit()),
      tolerance_(forward.trajectory()->tolerance()),
      atols_(adjoint.size()),
      sums_(adjoint.size()),
      solver_(carries_gradient_ ? adjoint.size() : n_, equation.slopes(carries_gradient_), 0,
              adjoint.data(), &forward.problem()),
      between_(n_) {
  Settings& settings = solver_.change_settings();
  settings.structure = {.predictor = &method_, .corrector = &method_, .linear = equation.linear()};
  settings.structure.finds_copies = false;
  if (&method_ != &default_method()) settings.structure.cores = 1;
  settings.stepping.tolerance.rtol = std::max(tolerance_.rtol, kLeastRtolOfAdjoint);
  settings.stepping.tightening = kSlackOfAdjoint;
  settings.stepping.max_step = forward.settings().stepping.max_step;
  settings.keep_solution = wants.gradient && !carries_gradient_;
  if (settings.keep_solution)
    quadrature_.emplace(sums_, std::span(atols_).subspan(n_), settings.stepping.rtol());
}

void AdjointStepper::note_output(const double* weights, const double* y) {
  for (std::size_t i = 0; i < n_; ++i) {
    const double allowed = tolerance_.of(i, kShareOfOutput * y[i]);
    const double size = forward_.trajectory()->largest()[i];
    largest_weight_ = std::max(largest_weight_, std::abs(weights[i]));
    allowed_error_ =
        std::max(allowed_error_, std::abs(weights[i]) *
                                     (std::isfinite(allowed) ? allowed : tolerance_.rtol * size));
  }
  if (chosen_for_ == 0 || allowed_error_ > 2 * chosen_for_) choose_tolerances();
}

// An error of the adjoint reaches the gradient times the state's sensitivity, which is about as
// large as the state. But a component that stays near zero has no such size.
void AdjointStepper::choose_tolerances() {
  StepSettings& stepping = solver_.change_settings().stepping;
  const double of_weights =
      std::max(stepping.rtol(), tolerance_.rtol > 0 ? 0 : allowed_error_ / largest_weight_) *
      largest_weight_;
  const double allowed = allowed_error_ > 0 ? allowed_error_ : kShareOfOutput * of_weights;
  chosen_for_ = allowed_error_;
  for (std::size_t i = 0; i < n_; ++i) {
    const double size = forward_.trajectory()->largest()[i];
    const double least = least_size(tolerance_, i);
    atols_[i] = allowed / (size + (std::isfinite(least) ? least : 0));
    if (wants_.start || size <= least) atols_[i] = std::min(atols_[i], of_weights);
  }
  for (std::size_t k = n_; k < atols_.size(); ++k) {
    const double size = std::abs(forward_.settings().parameters[k - n_]);
    atols_[k] = size > 0 && std::isfinite(size) ? allowed / size : allowed;
  }
  stepping.has_atol_vector = true;
  stepping.atol_by_component.assign(atols_.data(), atols_.data() + solver_.n());
}

// A step may span a few of the run's, and ends where those become much shorter.
double AdjointStepper::next_horizon(const KeptSolution& steps, double origin, double time,
                                    double end) const {
  const double t = origin + time;
  const auto& pieces = steps.pieces();
  std::size_t k = steps.index_of(t);
  for (double spanned = 0; k > 0; --k) {
    const Interpolant& step = pieces[k - 1].step;
    const double most = is_one_step(step) ? kMostLongSteps : kMostShortSteps;
    spanned += 1 / most;
    if (spanned > 1 || (spanned > 1 / most &&
                        std::abs(t - pieces[k].from) > 2 * most * std::abs(step.end - step.start)))
      break;
  }
  const double horizon = pieces[k].from - origin;
  const double forward = forward_.direction();
  return k > 0 && before(end, horizon, forward) && before(horizon, time, forward) ? horizon : end;
}

bool AdjointStepper::step_towards(double time) {
  Outputs outputs{.times = {&time, 1}, .single_step = true};
  return solver_.advance(outputs) != RIDC_CANCELLED;
}

void AdjointStepper::add_panels(const KeptSolution& steps, double origin, double from, double to) {
  const GradientQuadrature::Slopes slopes_at = [&](double time, double* slopes) {
    solver_.interpolate(time, between_.data());
    const int returned = equation_.evaluate(time, between_.data(), slopes, slopes + n_);
    if (returned != 0) {
      throw LevelFailure({.status = returned < 0 ? RIDC_ERR_CALLBACK : RIDC_ERR_DOMAIN,
                          .returned = returned,
                          .t = time});
    }
  };
  while (from != to) {
    const double end = next_horizon(steps, origin, from, to);
    quadrature_->add_panel(std::exchange(from, end), end, slopes_at);
  }
  solver_.forget_kept_solution();
}

bool AdjointStepper::solve(const Trajectory::Leg& leg, double from, double to) {
  solver_.reinit(0, adjoint_.data());
  std::ranges::copy(adjoint_, sums_.begin());
  const double end = to - from;
  const std::int64_t limit = forward_.settings().step_limit.value_or(1'000'000);
  double start_of_panel = 0;
  for (std::int64_t count = 1; solver_.time() != end; ++count) {
    if (limit > 0 && count > limit + leg.step_count)
      throw Error(RIDC_ERR_STEP_LIMIT,
                  text("the step limit of ", limit, " was reached at t = ", solver_.time()));
    const double time = solver_.time();
    if (!step_towards(next_horizon(*leg.steps, from, time, end))) return false;
    if (quadrature_ && (count % kStepsOfPanel == 0 || solver_.time() == end)) {
      add_panels(*leg.steps, from, start_of_panel, solver_.time());
      start_of_panel = solver_.time();
    }
  }
  return true;
}

// A fast mode's error is harmless in the adjoint, but its slopes have it times the mode's rate.
bool AdjointStepper::may_be_magnified() const {
  for (std::size_t i = 0; i < n_; ++i) {
    const double own = solver_.state()[i];
    const double allowed = atols_[i] + tolerance_.rtol * (std::abs(own) + std::abs(adjoint_[i]));
    if (std::abs(sums_[i] - own) > kSuspectDefect * allowed) return true;
  }
  return false;
}

bool AdjointStepper::cover(const Trajectory::Leg& leg, double from, double to) {
  if (!solve(leg, from, to)) return false;
  for (int repeats = 0; quadrature_ && may_be_magnified(); ++repeats) {
    const std::vector<double> looser = sums_;
    solver_.change_settings().stepping.tightening *= kTighteningOfRepeat;
    if (!solve(leg, from, to)) return false;
    double change = 0;
    for (std::size_t k = n_; k < sums_.size(); ++k)
      change = std::max(change, std::abs(sums_[k] - looser[k]) /
                                    (atols_[k] + tolerance_.rtol * std::abs(sums_[k])));
    if (change <= kSuspectDefect) break;
    is_settled_ &= repeats + 1 < kMostTightenings;
    if (!is_settled_) break;
  }
  if (solver_.settings().stepping.tightening != kSlackOfAdjoint)
    solver_.change_settings().stepping.tightening = kSlackOfAdjoint;
  if (quadrature_) std::ranges::copy(sums_, adjoint_.begin());
  std::copy_n(solver_.state(), solver_.n(), adjoint_.data());
  return true;
}

bool AdjointStepper::is_gradient_resolved() const {
  return is_settled_ && (!quadrature_ || quadrature_->unresolved() <= kMostUnresolved);
}

}  // namespace ridc
