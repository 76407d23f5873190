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
  if (!session.options().tells_switches) return;
  reporter.say(text("switched to the ", formula == 2 ? "BDF (stiff)" : "Adams (nonstiff)",
                    " method at T = ", since, "; now H = ", call.real(11),
                    " and NST = ", call.integer(kNst)));
}

// IAN and JAN follow YH, as integers in RWORK.
void write_pattern(const OdepackCall& call, const OdepackSession& session, std::size_t stride) {
  const SparsePattern& pattern = session.pattern();
  call.integer(22) = kRealHeader + 1;
  if (pattern.rows.empty()) return;
  const std::size_t offset = stride * (session.options().max_order + 1);
  auto* bytes = reinterpret_cast<char*>(call.rwork + kRealHeader + offset);
  for (const auto* part : {&pattern.column_starts, &pattern.rows}) {
    for (const std::int64_t index : *part) {
      const auto from_one = static_cast<Integer>(index + 1);
      std::memcpy(std::exchange(bytes, bytes + sizeof from_one), &from_one, sizeof from_one);
    }
  }
  call.integer(19) = static_cast<Integer>(pattern.rows.size());
  call.integer(23) = static_cast<Integer>(offset * sizeof(double) / sizeof(Integer) + 1);
  call.integer(24) = static_cast<Integer>(call.integer(23) + pattern.column_starts.size());
}

void write_counts(const OdepackCall& call, OdepackSession& session) {
  const std::int64_t jacobians = session.take_count(RIDC_JACOBIANS);
  add_count(call.integer(kNst), session.steps);
  add_count(call.integer(kNfe), session.model.take_calls());
  add_count(call.integer(kNje), jacobians);
  if (call.jroot != nullptr) add_count(call.integer(kNge), session.root_calls);
  if (call.family == Family::vode) {
    const std::int64_t failures = session.take_count(RIDC_NEWTON_FAILURES);
    add_count(call.integer(19), session.take_count(RIDC_FACTORIZATIONS));
    add_count(call.integer(20), session.take_count(RIDC_LINEAR_SOLVES));
    add_count(call.integer(21), failures);
    add_count(call.integer(22),
              std::max<std::int64_t>(session.take_count(RIDC_REJECTED_STEPS) - failures, 0));
  } else if (call.family == Family::lsodes) {
    const std::int64_t differences = session.take_count(RIDC_DIFFERENCE_CALLS);
    if (jacobians > 0) call.integer(20) = static_cast<Integer>(differences / jacobians);
    add_count(call.integer(21), session.take_count(RIDC_FACTORIZATIONS));
  }
}

// In tolerances; or one for which F gives NaN.
Integer fastest_component(const OdepackCall& call, OdepackSession& session) {
  std::vector<double>& y = session.state;
  std::vector<double> rates(call.n());
  std::copy_n(call.routines.y, call.n(), y.data());
  as_first_level([&] { session.model.slope(*call.t, y.data(), rates.data()); });
  std::ranges::copy(y, call.routines.y);
  for (std::size_t i = 0; i < call.n(); ++i) {
    if (std::isnan(rates[i])) return static_cast<Integer>(i + 1);
    rates[i] = std::abs(rates[i]) / call.tolerances().weight(i, y[i]);
  }
  return static_cast<Integer>(std::ranges::max_element(rates) - rates.begin() + 1);
}

void mark_roots(const OdepackCall& call, const ridc_solver* solver) {
  std::fill_n(call.jroot, call.ng, 0);
  std::int64_t count = 0;
  ridc_get_event_count(solver, &count);
  for (std::int64_t event = 0; event < count; ++event) {
    int which = 0;
    ridc_get_event(solver, event, &which, nullptr, nullptr);
    call.jroot[which] = 1;
  }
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
  const OdepackOptions& options = session.options();
  int method = 0;
  int order = 0;
  double since = 0;
  ridc_get_last_method(session.solver(), &method, &order, &since);
  const std::size_t first = kRealHeader + (call.family == Family::lsoda ? 3 * call.ng : 0);
  const auto room = static_cast<int>(std::min((call.lrw - first) / stride, std::size_t{16})) - 1;
  const int degree = std::clamp(order, 1, std::min(options.max_order, room));
  WorkRecord record = {
      {call.rwork + first, stride, call.n(), degree}, WorkRecord::new_stamp(), *call.t};
  record.step.fit(session.solver(), session.state.data());
  record.write(call.rwork);
  session.stamp = record.stamp;

  write_counts(call, session);
  call.integer(kNqu) = std::min(order, degree);
  call.integer(kNqcur) = degree;
  if (call.family == Family::lsoda && order > 0)
    write_switch(call, session, method, since, reporter);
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
    mark_roots(call, session.solver());
    return 3;
  }
  if (session.weight_failure == -6) {
    reporter.say(text("at T = ", *call.t, " a component with ATOL = 0 has become zero"));
    return -6;
  }
  if (session.weight_failure == -2) {
    call.real(14) = tolerance_excess(call.tolerances(), call.routines.y, call.n());
    reporter.say(text("at T = ", *call.t,
                      " too much accuracy is asked for; raise the tolerances by ",
                      "TOLSF = ", call.real(14)));
    return -2;
  }
  const std::string cause = cause_of_failure(session.solver(), status);
  switch (status) {
    case RIDC_ERR_STEP_LIMIT:
    case RIDC_ERR_STIFF:
      reporter.say(text("MXSTEP steps do not reach TOUT: ", cause));
      return -1;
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
