#include "legacy/odepack/session.hpp"

#include <algorithm>
#include <utility>

#include "legacy/options.hpp"
#include "legacy/thread_check.hpp"

namespace ridc::legacy {

void OdepackSession::enter(const OdepackCall& call, int traps) {
  problem.enter(call);
  model.enter(call.routines, traps, cores_);
}

void OdepackSession::choose_cores(double t, const Reporter& reporter) {
  const OdepackCall& call = problem.call();
  // The engine would have to start again at each of so many stops.
  const std::int64_t limit = legacy::given_step_limit(call);
  const int offered = limit > 0 && limit < lean::kStepsWorthCores ? 1 : chosen_cores();
  if (std::exchange(cores_, 1) > 1) model.enter(call.routines, model.traps(), 1);
  if (offered == 1) tried_on_copy_ = nullptr;
  const int cores = core_choice_.at_start(model, t, state.data(), offered);
  if (cores == 1) return;
  model.state(state.data());
  model.enter(call.routines, model.traps(), cores);
  if (std::exchange(tried_on_copy_, call.routines.f) != call.routines.f)
    works_on_copy_ = works_on_a_copy(model, t, state.data(), call.tolerances());
  if (works_on_copy_) {
    cores_ = cores;
    return;
  }
  reporter.say_once("one thread runs, since F gives other values on a copy of Y");
  model.enter(call.routines, model.traps(), 1);
}

OdepackSolver& OdepackSession::engine() {
  if (!engine_) engine_.emplace(problem);
  engine_->use(cores_);
  return *engine_;
}

// The engine's start costs more calls, and its stiff steps share little but the Jacobian.
bool OdepackSession::gains_from_the_start(double t) {
  constexpr std::size_t kFewestSharedColumns = 50;
  const OdepackCall& call = problem.call();
  const OdepackOptions& options = problem.options();
  if (*call.istate != 1) return solver_ != nullptr && !is_lean();
  if (options.method != RIDC_ADAMS) {
    return options.matrix == OdepackOptions::Matrix::full && !options.has_jacobian &&
           call.n() >= kFewestSharedColumns;
  }
  // A run is long if the first slope would change the state by its own size.
  std::vector<double> slope(call.n());
  model.slope(t, state.data(), slope.data());
  const auto size = [](const std::vector<double>& values) {
    return std::abs(std::ranges::max(values, {}, [](double value) { return std::abs(value); }));
  };
  return size(slope) * std::abs(call.tout - t) > size(state);
}

bool OdepackSession::configure(const OdepackOptions& options, double t, const Reporter& reporter) {
  const OdepackCall& call = problem.call();
  problem.configure(options, t, state.data());
  choose_cores(t, reporter);
  is_thread_check_on = checks_threads();
  const bool is_lean = Multistep::can_solve(options) && (cores_ == 1 || !gains_from_the_start(t));
  if (is_lean && !lean_) lean_.emplace(problem);
  if (is_lean) lean_->offer_long_runs(cores_ > 1);
  OdepackSolver* const before = std::exchange(solver_, is_lean ? &*lean_ : &engine());
  solver_->configure();
  bytes = sizeof(double) * cores_ *
          (2 * std::min<std::int64_t>(problem.options().real_length, call.lrw) + 40 * call.n());
  return solver_ != before;
}

// The engine tells that steps stagnate by the time that it has run, so it then takes the whole
// call.
void OdepackSession::hand_over_to_engine(double t_call) {
  const OdepackCall& call = problem.call();
  if (lean_->is_stuck()) {
    *call.t = t_call;
    std::ranges::copy(state, call.routines.y);
    problem.steps = 0;
  }
  solver_ = &engine();
  solver_->configure();
  solver_->restart(*call.t, call.routines.y);
}

OdepackSolver::Counts OdepackSession::take_counts() {
  OdepackSolver::Counts counts = solver_->take_counts();
  if (lean_ && !is_lean()) counts += lean_->take_counts();
  return counts;
}

}  // namespace ridc::legacy
