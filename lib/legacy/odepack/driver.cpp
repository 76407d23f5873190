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
// F may then be called beyond TOUT by so many intervals, or by a share of the time run. It may read
// tables that end soon after the last output. The share is larger while the first steps grow.
constexpr double kIntervalsAhead = 1.5;
constexpr double kShareOfRunAhead = 0.05;
constexpr double kFirstSteps = 18;
// A record does not tell the time run.
constexpr double kStepsAheadOnResuming = 2;
// A caller that gives no MXSTEP has found this enough for the original. Our steps may be more, so a
// call that looks like arriving within a multiple of it may go on.
constexpr std::int64_t kDefaultStepLimit = 500;
constexpr int kGraceOfDefaultLimit = 4;
// Where the caller asks for single steps: in multiples of the time run.
constexpr double kReachOfOneStep = 1e4;

class Driver {
 public:
  Driver(const OdepackCall& call, const Reporter& reporter, int traps)
      : call_(call), reporter_(reporter), traps_(traps), istate_(*call.istate) {
    check_arguments(call);
    if (istate_ != 1) {
      mend_record();
      record_ = check_continuation(call);
    }
    reached_ = istate_ == 1 ? *call.t : record_.reached;
    direction_ = (record_.step.h != 0 ? record_.step.h : call.tout - reached_) < 0 ? -1 : 1;
    stride_ = istate_ == 1 ? call.n() : record_.step.stride;
    record_.step.n = call.n();
    check_times(call, reached_, direction_);
    goal_ = within_tcrit(call.tout);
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
    const Lease<OdepackSession> lease(home(), call_.n(), istate_ != 1);
    OdepackSession& session = *lease;
    prepare(session);
    if (is_known) return answer_from_record();
    int status = advance(session);
    if (status == Multistep::kGivesUp && session.is_lean()) {
      session.hand_over_to_engine(reached_);
      status = advance(session);
    }
    session.stopped_at_root = status == RIDC_EVENT;
    session.steps += session.problem.steps;
    write_outputs(call_, session, stride_, reporter_);
    return report_status(call_, session, status, reporter_);
  }

 private:
  bool before(double a, double b) const { return direction_ * (b - a) > 0; }
  double earlier(double a, double b) const { return before(b, a) ? b : a; }
  double within_tcrit(double t) const { return call_.has_tcrit() ? earlier(t, call_.real(1)) : t; }
  const void* home() const { return call_.home != nullptr ? call_.home : call_.rwork; }

  // Callers clear the first words of RWORK, where the originals keep nothing that they need.
  void mend_record() const {
    if (call_.lrw <= std::ptrdiff_t{kRealHeader} || WorkRecord::read(call_.rwork)) return;
    const Lease<OdepackSession> lease(home(), call_.n(), false);
    const OdepackSession& session = *lease;
    WorkRecord last = session.record;
    // The history tells this problem from one that was never started.
    if (last.stamp == 0 || last.step.columns != call_.rwork + history_offset(call_) ||
        last.length(call_.rwork) > call_.lrw ||
        !std::ranges::equal(session.state, std::span(last.step.columns, last.step.n)))
      return;
    if (last.step.holds(*call_.t)) last.reached = *call_.t;
    last.write(call_.rwork);
  }

  Integer answer_from_record() {
    record_.step.interpolate(*call_.t = goal_, call_.routines.y);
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
    record_.step.interpolate(reached_, session.state.data());
    if (session.record.stamp != record_.stamp) return false;
    const double t = session.solver().place(nullptr);
    if (t == reached_) session.solver().place(session.state.data());
    return !before(reached_, t) && record_.step.holds(t);
  }

  void prepare(OdepackSession& session) {
    const bool goes_on = find_state(session);
    bool has_other_solver = false;
    session.enter(call_, traps_);
    try {
      if (!goes_on || istate_ == 3) {
        const OdepackOptions options(call_, stride_);
        if (istate_ == 1) check_start(call_);
        session.record.stamp = 0;  // until all is set
        has_other_solver = session.configure(options, reached_, reporter_);
      }
      if (session.is_thread_check_on) {
        check_threads(call_.routines, reached_, call_.takes_one_step() ? reached_ : goal_,
                      session.state.data(), call_.tolerances(), reporter_);
      }
    } catch (const Refusal&) {
      std::ranges::copy(session.state, call_.routines.y);
      throw;
    }
    if (const std::int64_t given = given_step_limit(call_); given > 0 || !goes_on || istate_ == 3)
      session.given_step_limit = given;
    session.problem.step_limit =
        session.given_step_limit > 0 ? session.given_step_limit : kDefaultStepLimit;
    session.record.stamp = record_.stamp;
    const double t_current = record_.step.end;
    const bool gives_up_step =
        t_current != reached_ && (istate_ == 3 || within_tcrit(t_current) != t_current);
    if (istate_ == 3) session.overshoots = false;
    if (goes_on && !gives_up_step && !has_other_solver) return;
    if (istate_ == 1) clear_outputs(call_);
    const bool is_stiff = call_.family != Family::lsoda || call_.integer(19) == 2;
    resumes_ = istate_ == 2 && !gives_up_step &&
               session.solver().resume(record_.step, reached_, is_stiff ? RIDC_BDF : RIDC_ADAMS);
    if (!resumes_) session.solver().restart(reached_, session.state.data());
    session.origin = reached_;
    session.steps = 0;
    session.overshoots = session.stopped_at_root = false;
  }

  int advance(OdepackSession& session) {
    return call_.takes_one_step() ? take_one_step(session) : reach_goal(session);
  }

  double horizon_beyond(double t, double reach) const {
    return within_tcrit(std::clamp(t + direction_ * reach, -1e307, 1e307));
  }

  int reach_goal(OdepackSession& session) {
    const double interval = std::abs(goal_ - reached_);
    session.overshoots |= istate_ == 2 && interval < kStepsWorthALanding * std::abs(record_.step.h);
    const double youth = std::min(kFirstSteps / static_cast<double>(session.steps + 1), 1.5);
    const double share = std::max(youth * youth * youth, kShareOfRunAhead);
    const double reach =
        std::max({kIntervalsAhead * interval, share * std::abs(goal_ - session.origin),
                  resumes_ ? kStepsAheadOnResuming * std::abs(record_.step.h) : 0});
    const double horizon = session.overshoots ? horizon_beyond(goal_, reach) : goal_;
    OdepackSolver& solver = session.solver();
    int status = solver.advance(goal_, horizon, false);
    if (status == RIDC_ERR_STEP_LIMIT && session.given_step_limit == 0 &&
        kGraceOfDefaultLimit * std::abs(*call_.t - reached_) > interval) {
      session.problem.step_limit *= kGraceOfDefaultLimit;
      status = solver.advance(goal_, horizon, false);
    }
    if (status != RIDC_OK) return status;
    if (call_.itask != 3) {
      *call_.t = call_.tout;  // which may be a round-off beyond TCRIT
      return status;
    }
    const double end = solver.end_of_step();
    return before(goal_, end) ? solver.advance(end, horizon, false) : status;
  }

  int take_one_step(OdepackSession& session) {
    OdepackSolver& solver = session.solver();
    const double from = solver.end_of_step();
    const double run = std::max(std::abs(from - session.origin), std::abs(record_.step.h));
    const bool is_first = istate_ == 1 || record_.step.h == 0;
    const double horizon = is_first ? goal_ : horizon_beyond(from, kReachOfOneStep * run);
    const double target = before(from, horizon) ? horizon : from;
    // After a root, the rest of its step is the next step.
    const int status = session.stopped_at_root ? RIDC_OK : solver.advance(from, target, false);
    return status != RIDC_OK ? status : solver.advance(target, target, true);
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
  bool resumes_ = false;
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

// The commonest call asks for one more output from the last step, and can afford no other checks.
bool answers_at_once(const OdepackCall& call) {
  if (*call.istate != 2 || (call.itask != 1 && call.itask != 4) || call.ng != 0 ||
      call.lrw <= std::ptrdiff_t{kRealHeader})
    return false;
  const std::optional<WorkRecord> record = WorkRecord::read(call.rwork);
  if (!record || record->step.n != call.n() || record->length(call.rwork) > call.lrw) return false;
  const double direction = record->step.h < 0 ? -1 : 1;
  const auto is_up_to = [&](double a, double b) {
    return std::islessequal(direction * (a - b), 0.0);
  };
  if (!is_up_to(record->reached, call.tout) || !is_up_to(call.tout, record->step.end) ||
      (call.has_tcrit() && !is_up_to(call.tout, call.real(1))))
    return false;
  record->step.interpolate(*call.t = call.tout, call.routines.y);
  WorkRecord::note_reached(call.rwork, call.tout);
  return true;
}

[[gnu::noinline]] void drive(const OdepackCall& call) {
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

}  // namespace

void solve(const OdepackCall& call) {
  if (!answers_at_once(call)) drive(call);
}

}  // namespace ridc::legacy
