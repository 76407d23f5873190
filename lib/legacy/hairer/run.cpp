#include "legacy/hairer/run.hpp"

#include <algorithm>
#include <cstdio>
#include <limits>
#include <utility>

#include "legacy/nordsieck.hpp"
#include "legacy/options.hpp"
#include "legacy/thread_check.hpp"

namespace ridc::legacy {
namespace {

// The step that SOLOUT is looking at.
class ShownStep {
 public:
  ShownStep(const EngineSession& session, const double* dense_array)
      : session_(session), dense_array_(dense_array), outer_(std::exchange(current, this)) {}
  ShownStep(const ShownStep&) = delete;
  ShownStep& operator=(const ShownStep&) = delete;
  ~ShownStep() { current = outer_; }

  bool has(Integer i, const double* dense_array) const {
    return dense_array == dense_array_ && i >= 1 && i <= std::ssize(session_.state);
  }

  double at(Integer i, double x) {
    if (x == x_) return y_[i - 1];
    x_ = x;
    y_.resize(session_.model.n());
    if (ridc_interpolate(session_.solver(), x, y_.data()) != RIDC_OK) extrapolate();
    return y_[i - 1];
  }

  static thread_local ShownStep* current;

 private:
  void extrapolate() {
    constexpr int kDegree = 7;
    std::vector<double> columns((kDegree + 1) * y_.size());
    Nordsieck step{columns.data(), y_.size(), y_.size(), kDegree};
    step.fit(session_.solver(), y_.data());
    step.derivative(0, x_, y_.data());
  }

  const EngineSession& session_;
  const double* dense_array_;
  ShownStep* outer_;
  double x_ = std::numeric_limits<double>::quiet_NaN();
  std::vector<double> y_;
};

thread_local ShownStep* ShownStep::current = nullptr;

}  // namespace

double dense_output(const char* name, Integer i, double x, const double* dense_array) {
  const TrapsLifted lifted;
  ShownStep* step = ShownStep::current;
  if (step != nullptr && step->has(i, dense_array)) return step->at(i, x);
  // Not to a Fortran unit: this call may stand in a WRITE statement's own list.
  std::fprintf(stderr,
               " %s (libridc): component %lld is not to be had. It works only inside "
               "SOLOUT, on the array that SOLOUT was given\n",
               name, static_cast<long long>(i));
  return std::numeric_limits<double>::quiet_NaN();
}

void pass_over_tuning(const Reporter& reporter, const char* name, double value, double usual,
                      bool is_legal) {
  if (value == 0 || value == usual) return;
  if (!is_legal) refuse(name, " = ", value, " is not legal");
  reporter.say_once(text(name, " tunes the original's steps, and has no effect here"));
}

std::int64_t hairer_step_limit(Integer given, const char* name) {
  return not_negative(given, name) > 0 ? given : 100'000;
}

void run_or_refuse(const Reporter& reporter, Integer* idid,
                   const std::function<Integer(int traps)>& body) {
  const TrapsLifted lifted;
  try {
    *idid = body(lifted.traps());
  } catch (const Refusal& refusal) {
    reporter.say(refusal.what());
    *idid = -1;
  } catch (const std::bad_alloc&) {
    reporter.say("out of memory");
    *idid = -1;
  }
}

void HairerRun::start(EngineSession& session, int method, int cores, double first_step) const {
  session.set_method(method, cores);
  session.require(ridc_set_first_step(session.solver(),
                                      max_step > 0 ? std::min(first_step, max_step) : first_step));
  session.restart(*x, y);
}

Integer HairerRun::show_step(EngineSession& session, std::int64_t steps, double x_old, int traps) {
  const double x_shown = *x;
  std::copy_n(y, session.model.n(), session.state.data());
  Integer request = 0;
  {
    const ShownStep shown(session, dense_array);
    const TrapsRestored restored(traps);
    request = watch(static_cast<Integer>(steps), x_old);
  }
  const bool is_altered =
      *x != x_shown || !std::equal(session.state.begin(), session.state.end(), y);
  return request >= 0 && is_altered ? 2 : request;
}

Integer HairerRun::failure(const EngineSession& session, int status) const {
  reporter.say(cause_of_failure(session.solver(), status));
  switch (status) {
    case RIDC_ERR_STEP_LIMIT:
      return -2;
    case RIDC_ERR_STIFF:
      return stops_if_stiff ? -4 : -2;
    case RIDC_ERR_SINGULAR:
      return -4;
    case RIDC_ERR_ARGUMENT:
    case RIDC_ERR_SETTINGS:
    case RIDC_ERR_MEMORY:
    case RIDC_ERR_INCONSISTENT:
      return -1;
    default:
      return -3;
  }
}

Integer HairerRun::solve(EngineSession& session, int traps) {
  // The multistep method, which can use more cores, must have the room to repay its start.
  constexpr double kStepsWorthAStart = 30;
  for (const double rtol : tolerances.rtol) not_negative(rtol, "RTOL");
  for (const double atol : tolerances.atol) not_negative(atol, "ATOL");
  if (!std::isfinite(x_end - *x))
    refuse("X and XEND must be finite; they are ", *x, " and ", x_end);
  max_step = std::isinf(max_step) ? 0 : std::abs(max_step);
  const int cores = chosen_cores();
  const int one_step_method = is_implicit ? RIDC_RADAU : RIDC_DOP853;
  const int one_step_cores = is_implicit ? cores : 1;
  ridc_solver* solver = session.solver();
  session.model.enter(routines, traps, cores);
  session.set_tolerances(tolerances);
  session.require(ridc_set_max_step(solver, max_step));
  if (cores > 1 && !is_implicit && std::abs(x_end - *x) > kStepsWorthAStart * std::abs(*h)) {
    start(session, RIDC_ADAMS, cores, std::abs(*h));
  } else {
    start(session, one_step_method, one_step_cores, std::abs(*h));
  }
  check_threads(routines, *x, x_end, y, tolerances, reporter);
  session.clear_counts();
  session.model.take_calls();
  session.require(ridc_set_step_limit(solver, step_limit));

  double x_old = *x;
  for (std::int64_t steps = 0;; ++steps) {
    const Integer request = watch ? show_step(session, steps, x_old, traps) : 0;
    if (request < 0) return 2;
    if (*x == x_end) return 1;
    if (steps == step_limit) {
      reporter.say(text("NMAX = ", step_limit, " steps end at X = ", *x));
      return -2;
    }
    // A caller that alters the state once may do so at every step, and the steps must still grow.
    if (request == 2)
      start(session, one_step_method, one_step_cores, (steps > 0 ? 1.2 : 1) * std::abs(*h));
    int status = (watch ? ridc_step : ridc_step_until)(solver, x_end, x, y);
    while (status == RIDC_ERR_STIFF && !stops_if_stiff) {
      std::int64_t taken = 0;
      ridc_get_counter(solver, 0, RIDC_ACCEPTED_STEPS, &taken);
      if (taken >= step_limit) break;
      ridc_set_step_limit(solver, step_limit - taken);
      status = (watch ? ridc_step : ridc_step_until)(solver, x_end, x, y);
    }
    double x_last = 0;
    ridc_get_last_step(solver, &x_old, &x_last);
    if (x_last != x_old) *h = x_last - x_old;
    if (status < 0) return failure(session, status);
  }
}

}  // namespace ridc::legacy
