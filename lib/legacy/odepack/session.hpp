#pragma once

#include <optional>

#include "legacy/core_choice.hpp"
#include "legacy/messages.hpp"
#include "legacy/odepack/engine_solver.hpp"
#include "legacy/odepack/lean/multistep.hpp"
#include "legacy/odepack/work_record.hpp"
#include "legacy/session.hpp"

namespace ridc::legacy {

// One problem between calls, and the choice of its solver. The lean one takes what it can. The
// engine takes over where that would fail, and where more cores repay it.
class OdepackSession final : public Session {
 public:
  explicit OdepackSession(std::size_t n) : Session(n), problem(model) {}

  // Before all else in each call.
  void enter(const OdepackCall& call, int traps);
  // `state` is the solution at t. True if the solver is another now, which must be started.
  bool configure(const OdepackOptions& options, double t, const Reporter& reporter);
  // From T and Y, or from `state` at the start of the call.
  void hand_over_to_engine(double t_call);

  OdepackSolver& solver() const { return *solver_; }
  bool is_lean() const { return lean_ && solver_ == &*lean_; }
  const ridc_solver* engine_handle() const { return engine_->handle(); }
  OdepackSolver::Counts take_counts();

  OdepackProblem problem;
  WorkRecord record;                  // as it was last written; its stamp is 0 if there is none
  double origin = 0;                  // the T that it started at
  std::int64_t steps = 0;             // since then
  std::int64_t given_step_limit = 0;  // which calls with ISTATE = 2 need not repeat
  bool is_thread_check_on = false;
  bool overshoots = false;
  bool stopped_at_root = false;

 private:
  void choose_cores(double t, const Reporter& reporter);
  bool gains_from_the_start(double t);
  OdepackSolver& engine();

  std::optional<Multistep> lean_;
  std::optional<EngineSolver> engine_;
  OdepackSolver* solver_ = nullptr;
  CoreChoice core_choice_;
  int cores_ = 1;
  Rhs tried_on_copy_ = nullptr;
  bool works_on_copy_ = false;
};

}  // namespace ridc::legacy
