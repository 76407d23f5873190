#include "legacy/hairer/run.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "legacy/hairer/shown_step.hpp"
#include "legacy/hairer/tuning.hpp"
#include "legacy/options.hpp"
#include "legacy/thread_check.hpp"

namespace ridc::legacy::hairer {
namespace {

// It begins with the lean stepper. The engine takes over where F repays more cores, and where the
// lean stepper fails.
class Run {
 public:
  Run(const Request& request, RunSession& session, LeanStepper& lean)
      : request_(request),
        session_(session),
        lean_(lean),
        stepper_(&lean),
        n_(session.model.n()),
        offered_cores_(chosen_cores()) {
    if (!request.may_use_cores) offered_cores_ = 1;
  }

  Integer solve();

 private:
  Integer take_steps();
  bool show_step(std::int64_t steps, double x_old);
  void consider_cores(std::int64_t steps);
  bool recovers_from(Integer failure);
  bool hand_to_engine(int cores, double first_step);
  void return_to_lean(double x, const double* y);
  void report(Integer idid) const;

  const Request& request_;
  RunSession& session_;
  LeanStepper& lean_;
  Stepper* stepper_;
  std::size_t n_;
  int offered_cores_;         // 1 once the choice is made
  Integer lean_failure_ = 0;  // that the engine is trying to get past
};

Integer Run::solve() {
  const double direction = request_.rules.x_end - *request_.x;
  lean_.start(*request_.x, request_.y, std::abs(*request_.h));
  const Integer idid = take_steps();
  if (stepper_ != &lean_) session_.engine->add_counts_to(lean_.counts);
  lean_.counts.calls = session_.model.take_calls();
  if (direction != 0) *request_.h = std::copysign(stepper_->next_size, direction);
  if (idid == kInterrupted) return idid;
  *request_.x = stepper_->x;
  std::copy_n(stepper_->y, n_, request_.y);
  if (idid < 0) report(idid);
  return idid;
}

Integer Run::take_steps() {
  double x_old = stepper_->x;
  for (std::int64_t steps = 0;; ++steps) {
    if (request_.watch && !show_step(steps, x_old)) return kInterrupted;
    if (stepper_->x == request_.rules.x_end) return kDone;
    if (steps == request_.rules.step_limit) return kTooManySteps;
    if (offered_cores_ > 1) consider_cores(steps);
    x_old = stepper_->x;
    for (Integer result = stepper_->step(); result != kDone; result = stepper_->step()) {
      if (!recovers_from(result)) return lean_failure_ != 0 ? lean_failure_ : result;
    }
  }
}

// False if SOLOUT stops the run.
bool Run::show_step(std::int64_t steps, double x_old) {
  constexpr Integer kAltered = 2;
  const double* x_out = request_.x_out;
  if (x_out != nullptr && steps > 0 && (stepper_->x - *x_out) * (stepper_->x - x_old) < 0)
    return true;
  double* const y = request_.y;
  *request_.x = stepper_->x;
  std::copy_n(stepper_->y, n_, y);
  double* const dense_array = request_.dense_array.data();
  const bool is_published =
      steps > 0 && !request_.dense_array.empty() && stepper_->publish(dense_array);
  Integer answer = 0;
  {
    const ShownStep shown(*stepper_, n_, dense_array, is_published, session_.model.traps());
    const TrapsRestored restored(session_.model.traps());
    answer = request_.watch(static_cast<Integer>(steps), x_old);
  }
  if (answer < 0) return false;
  if (answer < kAltered && *request_.x == stepper_->x && std::equal(y, y + n_, stepper_->y))
    return true;
  if (!std::isfinite(*request_.x)) refuse("SOLOUT has set X to ", *request_.x);
  // A caller that alters the state once may do so at every step, and the engine is slow to start.
  if (steps > 0) offered_cores_ = 1;
  return_to_lean(*request_.x, y);
  return true;
}

void Run::consider_cores(std::int64_t steps) {
  if (lean_.linearisation() != nullptr && steps < kStiffStepsBeforeCores) return;
  if (std::abs(request_.rules.x_end - lean_.x) < kStepsAheadWorthCores * lean_.next_size) return;
  const int cores = session_.core_choice.at_start(session_.model, lean_.x, lean_.y,
                                                  std::exchange(offered_cores_, 1));
  if (cores > 1) hand_to_engine(cores, lean_.next_size);
}

bool Run::recovers_from(Integer failure) {
  if (lean_failure_ != 0 || failure == kTooManySteps) return false;
  offered_cores_ = 1;
  if (stepper_ != &lean_) {
    return_to_lean(stepper_->x, stepper_->y);
    return true;
  }
  if (failure == kStiff && lean_.linearisation() == nullptr) return false;
  lean_failure_ = failure;
  return hand_to_engine(1, 0);
}

// False if the engine will not have the problem.
bool Run::hand_to_engine(int cores, double first_step) {
  Model& model = session_.model;
  if (!session_.engine) session_.engine = std::make_unique<EngineStepper>(model);
  try {
    session_.engine->set_up(request_.rules, request_.tolerances, lean_.linearisation(), cores,
                            static_cast<bool>(request_.watch));
    session_.engine->start(lean_.x, lean_.y, first_step);
  } catch (const Refusal&) {
    session_.engine.reset();
    return false;
  }
  model.enter(Routines(model.routines()), model.traps(), cores);
  stepper_ = session_.engine.get();
  // The original's coefficients are no longer there, and whoever reads them must notice.
  std::ranges::fill(request_.dense_array, std::numeric_limits<double>::quiet_NaN());
  return true;
}

void Run::return_to_lean(double x, const double* y) {
  if (stepper_ != &lean_) {
    session_.engine->add_counts_to(lean_.counts);
    session_.model.enter(Routines(session_.model.routines()), session_.model.traps(), 1);
  }
  lean_failure_ = 0;
  lean_.start(x, y, std::exchange(stepper_, &lean_)->next_size);
}

void Run::report(Integer idid) const {
  const Reporter& reporter = request_.reporter;
  if (idid == kTooManySteps)
    return reporter.say(
        text("NMAX = ", request_.rules.step_limit, " steps end at X = ", *request_.x));
  const char* cause =
      idid == kStepTooSmall
          ? "the step size has become too small; the solution or F may not be finite"
      : lean_.linearisation() != nullptr ? "the matrix is singular again and again"
                                         : "the problem is too stiff to finish within NMAX steps";
  reporter.say(text("at X = ", *request_.x, " ", cause));
}

}  // namespace

Integer solve(const Request& request, RunSession& session, LeanStepper& lean) {
  const double x_end = request.rules.x_end;
  for (const double rtol : request.tolerances.rtol) not_negative(rtol, "RTOL");
  for (const double atol : request.tolerances.atol) not_negative(atol, "ATOL");
  if (std::ranges::max(request.tolerances.rtol) + std::ranges::max(request.tolerances.atol) == 0)
    refuse("RTOL and ATOL must not both be zero");
  if (!std::isfinite(x_end - *request.x))
    refuse("X and XEND must be finite; they are ", *request.x, " and ", x_end);
  if (std::isnan(*request.h) || std::isnan(request.rules.max_step))
    refuse("the first step and the largest must be numbers; they are ", *request.h, " and ",
           request.rules.max_step);
  for (std::size_t i = 0; i < session.model.n(); ++i) {
    if (!std::isfinite(request.y[i])) refuse("Y(", i + 1, ") must be finite; it is ", request.y[i]);
  }
  check_threads(session.model.routines(), *request.x, x_end, request.y, request.tolerances,
                request.reporter);
  session.model.take_calls();
  lean.set_rules(request.rules);
  lean.set_tolerances(request.tolerances);
  return Run(request, session, lean).solve();
}

}  // namespace ridc::legacy::hairer
