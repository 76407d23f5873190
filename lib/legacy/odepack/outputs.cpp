#include "legacy/odepack/outputs.hpp"

#include <algorithm>
#include <cstring>
#include <utility>

namespace ridc::legacy {
namespace {

enum Output { kNge = 10, kNst, kNfe, kNje, kNqu, kNqcur, kImxer, kLenrw, kLeniw };

void write_switch(const OdepackCall& call, const OdepackSession& session, int method, double since,
                  const Reporter& reporter) {
  const Integer formula = method == RIDC_BDF ? 2 : 1;
  const Integer before = std::exchange(call.integer(19), formula);
  call.integer(20) = formula;
  if (since == call.real(15) || (since == session.origin && formula == before)) return;
  call.real(15) = since;
  if (!session.problem.options().tells_switches) return;
  reporter.say(text("switched to the ", formula == 2 ? "BDF (stiff)" : "Adams (nonstiff)",
                    " method at T = ", since, "; now H = ", call.real(11),
                    " and NST = ", call.integer(kNst)));
}

// IAN and JAN follow YH, as integers in RWORK.
void write_pattern(const OdepackCall& call, const OdepackSession& session, std::size_t stride) {
  call.integer(22) = kRealHeader + 1;
  if (!session.problem.pattern()) return;
  const std::size_t offset = stride * (session.problem.options().max_order + 1);
  const std::span integers = session.problem.fortran_pattern();
  std::memcpy(call.rwork + kRealHeader + offset, integers.data(), integers.size_bytes());
  call.integer(19) = static_cast<Integer>(session.problem.pattern()->rows.size());
  call.integer(23) = static_cast<Integer>(offset * sizeof(double) / sizeof(Integer) + 1);
  call.integer(24) = static_cast<Integer>(call.integer(23) + call.n() + 1);
}

void write_counts(const OdepackCall& call, OdepackSession& session) {
  const OdepackSolver::Counts counts = session.take_counts();
  add_count(call.integer(kNst), session.problem.steps);
  add_count(call.integer(kNfe), session.model.take_calls());
  add_count(call.integer(kNje), counts.jacobians);
  if (call.jroot != nullptr) add_count(call.integer(kNge), session.problem.root_calls);
  if (call.family == Family::vode) {
    add_count(call.integer(19), counts.factorizations);
    add_count(call.integer(20), counts.solves);
    add_count(call.integer(21), counts.newton_failures);
    add_count(call.integer(22), counts.error_failures);
  } else if (call.family == Family::lsodes) {
    if (counts.jacobians > 0) call.integer(20) = static_cast<Integer>(counts.calls_per_jacobian);
    add_count(call.integer(21), counts.factorizations);
  }
}

// In tolerances; or one for which F gives NaN.
Integer fastest_component(const OdepackCall& call, OdepackSession& session) {
  std::vector<double> y(call.n());
  std::vector<double> rates(call.n());
  std::copy_n(call.routines.y, call.n(), y.data());
  session.model.slope(*call.t, y.data(), rates.data());
  std::ranges::copy(y, call.routines.y);
  for (std::size_t i = 0; i < call.n(); ++i) {
    if (std::isnan(rates[i])) return static_cast<Integer>(i + 1);
    rates[i] = std::abs(rates[i]) / call.tolerances().weight(i, y[i]);
  }
  return static_cast<Integer>(std::ranges::max_element(rates) - rates.begin() + 1);
}

}  // namespace

void clear_outputs(const OdepackCall& call) {
  const int last = call.family == Family::lsodes ? 26 : call.family == Family::vode ? 22 : 18;
  for (int index = call.jroot != nullptr ? kNge : kNst; index <= last; ++index) {
    if (index != kLenrw && index != kLeniw) call.integer(index) = 0;
  }
  if (call.family != Family::lsoda) return;
  call.integer(19) = call.integer(20) = 1;
  call.real(15) = *call.t;
}

void write_outputs(const OdepackCall& call, OdepackSession& session, std::size_t stride,
                   const Reporter& reporter) {
  const OdepackOptions& options = session.problem.options();
  const std::size_t first = history_offset(call);
  const std::size_t room = call.lrw - first;
  const int degree = stride * (options.max_order + 1) <= room ? options.max_order
                                                              : static_cast<int>(room / stride) - 1;
  WorkRecord& record = session.record;
  record = {{call.rwork + first, stride, call.n(), degree}, WorkRecord::new_stamp(), *call.t};
  const OdepackSolver::LastStep last = session.solver().describe(record.step);
  record.write(call.rwork);
  std::copy_n(record.step.columns, call.n(), session.state.data());

  write_counts(call, session);
  call.integer(kNqu) = std::min(last.order, degree);
  call.integer(kNqcur) = record.step.degree;
  if (call.family == Family::lsoda && last.order > 0)
    write_switch(call, session, last.method, last.since, reporter);
  if (call.family == Family::lsodes) write_pattern(call, session, stride);
  if (options.real_length > call.lrw) return;
  // ACOR gets the bound that the step's error estimate met.
  double* local_errors = call.rwork + options.real_length - call.n();
  const Tolerances tolerances = call.tolerances();
  for (std::size_t i = 0; i < call.n(); ++i)
    local_errors[i] = tolerances.weight(i, record.step.columns[i]);
}

Integer report_status(const OdepackCall& call, OdepackSession& session, int status,
                      const Reporter& reporter) {
  if (status == RIDC_OK) return 2;
  if (status == RIDC_EVENT) {
    session.solver().mark_roots(call.jroot);
    return 3;
  }
  if (session.problem.weight_failure == -6) {
    reporter.say(text("at T = ", *call.t, " a component with ATOL = 0 has become zero"));
    return -6;
  }
  if (session.problem.weight_failure == -2) {
    call.real(14) = tolerance_excess(call.tolerances(), call.routines.y, call.n());
    reporter.say(text("at T = ", *call.t,
                      " too much accuracy is asked for; raise the tolerances by ",
                      "TOLSF = ", call.real(14)));
    return -2;
  }
  if (status == RIDC_ERR_STEP_LIMIT) {
    const bool may_be_stiff = session.problem.options().method == RIDC_ADAMS;
    reporter.say(text("MXSTEP = ", session.problem.step_limit, " steps end at T = ", *call.t,
                      ", short of TOUT", may_be_stiff ? "; if F is stiff, use MF = 22" : ""));
    return -1;
  }
  const std::string cause = cause_of_failure(session.engine_handle(), status);
  switch (status) {
    case RIDC_ERR_ARGUMENT:
    case RIDC_ERR_SETTINGS:
    case RIDC_ERR_MEMORY:
      reporter.say(cause);
      return -3;
    default:
      reporter.say(cause);
      call.integer(kImxer) = fastest_component(call, session);
      return status == RIDC_ERR_NEWTON || status == RIDC_ERR_SINGULAR ? -5 : -4;
  }
}

}  // namespace ridc::legacy
