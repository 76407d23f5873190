#include "legacy/hairer/engine_stepper.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "legacy/hairer/tuning.hpp"

namespace ridc::legacy::hairer {

EngineStepper::EngineStepper(Model& model)
    : engine_(model), matrices_(engine_, model), state_(model.n()), scratch_(model.n()) {
  y = state_.data();
}

void EngineStepper::set_up(const StepRules& rules, const Tolerances& tolerances,
                           const Linearisation* system, int cores, bool is_watched) {
  x_end_ = rules.x_end;
  is_adams_ = system == nullptr && cores > 1;
  is_watched_ = is_watched;
  steps_shown_ = 0;
  engine_.set_method(system != nullptr ? RIDC_RADAU : is_adams_ ? RIDC_ADAMS : RIDC_DOP853, cores);
  engine_.set_tolerances(tolerances);
  if (system != nullptr) {
    matrices_.set_jacobian(system->layout());
    matrices_.set_mass_matrix(system->mass_storage(), system->mass_column(0));
  }
  const std::int64_t as_one = is_adams_ ? kAdamsStepsShownAsOne : 1;
  const std::int64_t limit = std::min(rules.step_limit, INT64_MAX / as_one) * as_one;
  engine_.require(ridc_set_step_limit(engine_.solver(), limit));
  engine_.require(ridc_set_max_step(engine_.solver(),
                                    std::isinf(rules.max_step) ? 0 : std::abs(rules.max_step)));
  engine_.clear_counts();
}

void EngineStepper::start(double from, const double* state, double first_step) {
  x = from;
  std::copy_n(state, state_.size(), y);
  last_step = 0;
  next_size = first_step;
  // The size of an explicit pair's step is far too long for a start at order 1.
  engine_.require(ridc_set_first_step(engine_.solver(), is_adams_ ? 0 : first_step));
  engine_.restart(x, y);
}

int EngineStepper::step_and_keep(double target) {
  constexpr int kDegree = 7;
  const int status = ridc_step(engine_.solver(), target, &x, y);
  if (status < 0) return status;
  const std::size_t n = state_.size();
  if (piece_count_ == pieces_.size())
    pieces_.push_back({std::vector<double>((kDegree + 1) * n), {}});
  Piece& piece = pieces_[piece_count_++];
  piece.polynomial = {piece.columns.data(), n, n, kDegree};
  piece.polynomial.fit(engine_.solver(), scratch_.data());
  return status;
}

Integer EngineStepper::step() {
  const double from = x;
  piece_count_ = 0;
  int status = RIDC_OK;
  if (is_watched_ && is_adams_) {
    // This method calls F several steps ahead, but never beyond a target. So SOLOUT is called at
    // targets only, where whatever it changes acts at once.
    const double rest = x_end_ - x;
    const double target =
        2 * next_size >= std::abs(rest) ? x_end_ : x + std::copysign(next_size, rest);
    do {
      status = step_and_keep(target);
    } while (status >= 0 && x != target);
    next_size *= std::clamp(kAdamsStepsShownAsOne / static_cast<double>(piece_count_), 0.5, 2.0);
  } else {
    status = is_watched_ ? step_and_keep(x_end_) : ridc_step_until(engine_.solver(), x_end_, &x, y);
    double begin = 0;
    double end = 0;
    ridc_get_last_step(engine_.solver(), &begin, &end);
    // The step that lands on the end may be a remnant.
    if (end != x_end_ || std::abs(end - begin) > next_size) next_size = std::abs(end - begin);
  }
  last_step = x - from;
  steps_shown_ += status >= 0 ? 1 : 0;
  return status >= 0 ? kDone : status == RIDC_ERR_STEP_LIMIT ? kTooManySteps : kStepTooSmall;
}

double EngineStepper::value(std::size_t i, double at) {
  std::size_t k = 0;
  while (k + 1 < piece_count_ && (at - pieces_[k].polynomial.end) * last_step > 0) ++k;
  Nordsieck component = pieces_[k].polynomial;
  component.columns += i;
  component.n = 1;
  double result = 0;
  component.derivative(0, at, &result);
  return result;
}

void EngineStepper::add_counts_to(Counts& counts) {
  const std::int64_t taken = engine_.take_count(RIDC_ACCEPTED_STEPS);
  const std::int64_t rejected = engine_.take_count(RIDC_REJECTED_STEPS);
  // Callers take NACCPT for the number of points that SOLOUT has stored.
  counts.accepted += is_watched_ ? std::exchange(steps_shown_, 0) : taken;
  counts.rejected += rejected;
  counts.attempts += taken + rejected;
  counts.difference_calls += engine_.take_count(RIDC_DIFFERENCE_CALLS);
  counts.jacobians += engine_.take_count(RIDC_JACOBIANS);
  counts.factorizations += engine_.take_count(RIDC_FACTORIZATIONS);
  counts.solves += engine_.take_count(RIDC_LINEAR_SOLVES);
}

}  // namespace ridc::legacy::hairer
