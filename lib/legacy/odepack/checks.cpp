#include "legacy/odepack/checks.hpp"

#include <limits>

#include "legacy/odepack/problem.hpp"

namespace ridc::legacy {
namespace {

// A program may link a DEWSET or DVNORM of its own, which the solver has no way to use.
void check_error_measure(const OdepackCall& call) {
  const ErrorWeights own_weights = linked_error_weights();
  const VectorNorm own_norm = call.family == Family::lsoda ? nullptr : linked_vector_norm();
  if (own_weights == nullptr && own_norm == nullptr) return;
  const auto is_near = [](double a, double b) { return a == b || std::abs(a - b) <= 1e-12 * b; };
  const double* y = call.routines.y;
  std::vector<double> values(call.n());
  if (own_weights != nullptr) {
    own_weights(call.routines.neq, &call.itol, call.rtol, call.atol, y, values.data());
    for (std::size_t i = 0; i < call.n(); ++i) {
      if (!is_near(values[i], call.tolerances().weight(i, y[i])))
        refuse("the program's own DEWSET cannot be used; give its weights in RTOL and ATOL");
    }
  }
  if (own_norm == nullptr) return;
  double squares = 0;
  for (std::size_t i = 0; i < call.n(); ++i) squares += std::pow(values[i] = i + 1.0, 4);
  if (!is_near(own_norm(call.routines.neq, values.data(), values.data()),
               std::sqrt(squares / call.n())))
    refuse("the program's own DVNORM cannot be used; a large ATOL leaves a component out");
}

}  // namespace

void check_arguments(const OdepackCall& call) {
  within(*call.routines.neq, 1, RIDC_MAX_SIZE, "NEQ");
  within(call.itol, 1, 4, "ITOL");
  within(call.ng, 0, 1 << 24, "NG");
  check_length(call.liw, header_length(call.family), "LIW");
  for (const double rtol : call.tolerances().rtol) not_negative(rtol, "RTOL");
  for (const double atol : call.tolerances().atol) not_negative(atol, "ATOL");
}

WorkRecord check_continuation(const OdepackCall& call) {
  const auto record =
      call.lrw > std::ptrdiff_t{kRealHeader} ? WorkRecord::read(call.rwork) : std::nullopt;
  if (!record) refuse("ISTATE = ", *call.istate, ", but no problem has been started in this RWORK");
  const Nordsieck& step = record->step;
  if (call.n() > step.n) refuse("NEQ has risen from ", step.n, " to ", call.n());
  if (call.n() < step.n && *call.istate == 2) refuse("NEQ has changed, which needs ISTATE = 3");
  check_length(call.lrw, record->length(call.rwork), "LRW");
  return *record;
}

void check_start(const OdepackCall& call) {
  const double* y = call.routines.y;
  if (!std::isfinite(*call.t)) refuse("T must be finite; it is ", *call.t);
  for (std::size_t i = 0; i < call.n(); ++i) {
    if (!std::isfinite(y[i])) refuse("Y(", i + 1, ") must be finite; it is ", y[i]);
    if (call.tolerances().weight(i, y[i]) > 0) continue;
    refuse("EWT(", i + 1, ") = RTOL |Y| + ATOL is zero: this component needs a positive ATOL");
  }
  const Tolerances tolerances = call.tolerances();
  const double excess =
      tolerances.may_be_too_small() ? tolerance_excess(tolerances, y, call.n()) : 0;
  if (excess > 1) {
    call.real(14) = excess;
    refuse("too much accuracy is asked for; raise the tolerances by TOLSF = ", excess);
  }
  check_error_measure(call);
}

void check_times(const OdepackCall& call, double reached, double direction) {
  const bool reads_tout = *call.istate == 1 || !call.takes_one_step();
  if (reads_tout && !std::isfinite(call.tout)) refuse("TOUT must be finite; it is ", call.tout);
  if (!call.has_tcrit()) return;
  const double tcrit = call.real(1);
  const auto is_behind = [&](double t) {
    return !(direction * (t - tcrit) <= 100 * std::numeric_limits<double>::epsilon() * std::abs(t));
  };
  if (is_behind(reached)) refuse("TCRIT = ", tcrit, " lies behind T = ", reached);
  if (reads_tout && is_behind(call.tout))
    refuse("TCRIT = ", tcrit, " lies behind TOUT = ", call.tout);
}

}  // namespace ridc::legacy
