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
  const int offered = chosen_cores();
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

bool OdepackSession::configure(const OdepackOptions& options, double t, const Reporter& reporter) {
  const OdepackCall& call = problem.call();
  problem.configure(options, t, state.data());
  choose_cores(t, reporter);
  is_thread_check_on = checks_threads();
  const bool is_lean = cores_ == 1 && call.ng == 0 && Multistep::can_solve(options);
  if (is_lean && !lean_) lean_.emplace(problem);
  OdepackSolver* const before = std::exchange(solver_, is_lean ? &*lean_ : &engine());
  solver_->configure();
  bytes = sizeof(double) * cores_ *
          (2 * std::min<std::int64_t>(problem.options().real_length, call.lrw) + 40 * call.n());
  return solver_ != before;
}

void OdepackSession::hand_over_to_engine() {
  solver_ = &engine();
  solver_->configure();
  solver_->restart(*problem.call().t, problem.call().routines.y);
}

OdepackSolver::Counts OdepackSession::take_counts() {
  OdepackSolver::Counts counts = solver_->take_counts();
  if (lean_ && !is_lean()) counts += lean_->take_counts();
  return counts;
}

}  // namespace ridc::legacy
