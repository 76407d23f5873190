// One call of DLSODE or its kin: ISTATE says where the solver starts, and ITASK how far it goes.
#include <algorithm>
#include <cstdlib>

#include "legacy/odepack/checks.hpp"
#include "legacy/odepack/outputs.hpp"
#include "legacy/session_cache.hpp"
#include "legacy/thread_check.hpp"

namespace ridc::legacy {
namespace {

// Landing on TOUT costs about a step, and keeps F from running ahead on data that the caller may
// then change. Outputs fewer steps apart than this are interpolated.
constexpr double kStepsWorthALanding = 10;
// How far F may then be called, in multiples of the time run.
constexpr double kReach = 1e4;

class Driver {
 public:
  Driver(const OdepackCall& call, const Reporter& reporter, int traps)
      : call_(call), reporter_(reporter), traps_(traps), istate_(*call.istate) {
    check_arguments(call);
    if (istate_ != 1) record_ = check_continuation(call);
    reached_ = istate_ == 1 ? *call.t : record_.reached;
    direction_ = (record_.step.h != 0 ? record_.step.h : call.tout - reached_) < 0 ? -1 : 1;
    stride_ = istate_ == 1 ? call.n() : record_.step.stride;
    record_.step.n = call.n();
    check_times(call, reached_, direction_);
    goal_ = call.has_tcrit() ? earlier(call.tout, call.real(1)) : call.tout;
    if (istate_ == 1 || call.takes_one_step() || before(record_.step.end, goal_)) return;
    if (!record_.step.holds(goal_)) {
      refuse("TOUT = ", call.tout, " lies behind the last step, from ",
             record_.step.end - record_.step.h, " to ", record_.step.end);
    }
    if (call.itask == 3) goal_ = record_.step.end;
  }

  Integer run() {
    // The rest of the last step may hold a root, or have been taken under other settings.
    const double known = call_.ng > 0 || istate_ == 3 ? reached_ : record_.step.end;
    const bool is_known = istate_ != 1 && !call_.takes_one_step() && !before(known, goal_);
    if (is_known && istate_ == 2) return answer_from_record();
    const void* home = call_.home != nullptr ? call_.home : call_.rwork;
    const Lease<OdepackSession> lease(home, call_.n(), istate_ != 1);
    OdepackSession& session = *lease;
    prepare(session);
    if (is_known) return answer_from_record();
    const int status = call_.takes_one_step() ? take_one_step(session) : reach_goal(session);
    session.stopped_at_root = status == RIDC_EVENT;
    write_outputs(call_, session, stride_, reporter_);
    return report_status(call_, session, status, reporter_);
  }

 private:
  bool before(double a, double b) const { return direction_ * (b - a) > 0; }
  double earlier(double a, double b) const { return before(b, a) ? b : a; }
  double within_tcrit(double t) const { return call_.has_tcrit() ? earlier(t, call_.real(1)) : t; }

  Integer answer_from_record() {
    record_.step.derivative(0, *call_.t = goal_, call_.routines.y);
    if (before(record_.reached, goal_)) record_.reached = goal_;
    record_.write(call_.rwork);
    return 2;
  }

  // Leaves the solution at `reached_` in the session's state. False if its solver is elsewhere.
  bool find_state(OdepackSession& session) const {
    if (istate_ == 1) {
      std::copy_n(call_.routines.y, call_.n(), session.state.data());
      return false;
    }
    double t = 0;
    ridc_get_state(session.solver(), &t, session.state.data());
    const bool is_same =
        session.stamp == record_.stamp && !before(reached_, t) && record_.step.holds(t);
    if (!is_same || t != reached_) record_.step.derivative(0, reached_, session.state.data());
    return is_same;
  }

  void prepare(OdepackSession& session) {
    const bool goes_on = find_state(session);
    const bool reads_options = !goes_on || istate_ == 3;
    session.enter(call_, traps_, reads_options);
    try {
      if (reads_options) {
        const OdepackOptions options(call_, stride_);
        if (istate_ == 1) check_start(call_);
        session.stamp = 0;  // until all is set
        session.configure(options, reached_, reporter_);
      }
      session.set_step_limit(step_limit_of(call_));
      session.set_tolerances(call_.tolerances());
      check_threads(call_.routines, reached_, call_.takes_one_step() ? reached_ : goal_,
                    session.state.data(), call_.tolerances(), reporter_);
    } catch (const Refusal&) {
      std::ranges::copy(session.state, call_.routines.y);
      throw;
    }
    session.stamp = record_.stamp;
    const double t_current = record_.step.end;
    const bool gives_up_step =
        t_current != reached_ && (istate_ == 3 || within_tcrit(t_current) != t_current);
    if (istate_ == 3) session.overshoots = false;
    if (goes_on && !gives_up_step) return;
    if (!goes_on) session.clear_counts(), session.model.take_calls();
    if (istate_ == 1) clear_outputs(call_);
    session.restart(reached_, session.state.data());
    session.origin = reached_;
    session.set_horizon(reached_, false);
    session.overshoots = session.stopped_at_root = false;
  }

  // Beyond t, and the same from call to call for as long as possible.
  double far_horizon(const OdepackSession& session, double t) const {
    if (before(t, session.horizon)) return within_tcrit(session.horizon);
    const double run = std::max(std::abs(t - session.origin), std::abs(record_.step.h));
    return within_tcrit(std::clamp(t + direction_ * kReach * run, -1e307, 1e307));
  }

  int reach_goal(OdepackSession& session) {
    session.overshoots |=
        istate_ == 2 && std::abs(goal_ - reached_) < kStepsWorthALanding * std::abs(record_.step.h);
    const double horizon = session.overshoots ? far_horizon(session, goal_) : goal_;
    session.set_horizon(before(goal_, horizon) ? horizon : goal_, before(goal_, horizon));
    const int status = session.advance(goal_, false);
    if (status == RIDC_OK && call_.itask == 3) return finish_step(session);
    if (status == RIDC_OK) *call_.t = call_.tout;  // which may be a round-off beyond TCRIT
    return status;
  }

  static int finish_step(OdepackSession& session) {
    double start = 0;
    double end = 0;
    ridc_get_last_step(session.solver(), &start, &end);
    return session.advance(end, false);
  }

  int take_one_step(OdepackSession& session) {
    const bool is_first = istate_ == 1 || record_.step.h == 0;
    const double from = session.origin == reached_ ? reached_ : record_.step.end;
    session.set_horizon(is_first ? goal_ : far_horizon(session, from), true);
    session.overshoots = true;
    // After a root, the rest of its step is the next step.
    int status = session.stopped_at_root ? RIDC_OK : finish_step(session);
    if (status != RIDC_OK) return status;
    const double target = before(from, session.horizon) ? session.horizon : from;
    // The horizon may be too far for a stiff problem, but nobody has asked to get there.
    do status = session.advance(target, true);
    while (status == RIDC_ERR_STIFF);
    return status;
  }

  const OdepackCall& call_;
  const Reporter& reporter_;
  int traps_;
  Integer istate_;
  WorkRecord record_;
  double reached_;
  double direction_;
  double goal_;
  std::size_t stride_;
};

// A caller that never looks at ISTATE may be in a loop that only this ends.
void stop_at_endless_errors(Integer istate, const Reporter& reporter) {
  constexpr int kPatience = 5;
  thread_local int in_a_row = 0;
  in_a_row = istate < 0 ? in_a_row + 1 : 0;
  if (in_a_row < kPatience) return;
  reporter.say("the program is stopped, since it keeps calling with a negative ISTATE");
  std::exit(EXIT_FAILURE);
}

}  // namespace

void solve(OdepackCall call) {
  const TrapsLifted lifted;
  const Reporter reporter = Reporter::of_odepack(call.name);
  stop_at_endless_errors(*call.istate, reporter);
  try {
    within(*call.istate, 1, 3, "ISTATE");
    within(call.itask, 1, 5, "ITASK");
    if (*call.istate == 1) {
      if (call.lrw >= std::ptrdiff_t{kRealHeader}) WorkRecord::erase(call.rwork);
      if (call.tout == *call.t) return;
    }
    *call.istate = Driver(call, reporter, lifted.traps()).run();
  } catch (const Refusal& refusal) {
    reporter.say(refusal.what());
    *call.istate = -3;
  } catch (const std::bad_alloc&) {
    reporter.say("out of memory");
    *call.istate = -3;
  }
}

}  // namespace ridc::legacy
