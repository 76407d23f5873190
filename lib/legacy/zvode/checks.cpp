#include "legacy/zvode/checks.hpp"

namespace ridc::legacy {
namespace {

// A program may link a ZEWSET or ZVNORM of its own, which the solver has no way to use.
void check_complex_error_measure(const ZvodeCall& call) {
  const ErrorWeights own_weights = linked_complex_error_weights();
  const VectorNorm own_norm = linked_complex_vector_norm();
  if (own_weights == nullptr && own_norm == nullptr) return;
  const auto is_near = [](double a, double b) { return a == b || std::abs(a - b) <= 1e-12 * b; };
  const double* y = call.routines.y;
  std::vector<double> weights(call.n());
  if (own_weights != nullptr) {
    own_weights(call.routines.neq, &call.itol, call.rtol, call.atol, y, weights.data());
    for (std::size_t i = 0; i < call.n(); ++i) {
      if (!is_near(weights[i], call.tolerances().weight(i, std::hypot(y[2 * i], y[2 * i + 1]))))
        refuse("the program's own ZEWSET cannot be used; give its weights in RTOL and ATOL");
    }
  }
  if (own_norm == nullptr) return;
  const std::vector<double> ones(2 * call.n(), 1);
  double squares = 0;
  for (std::size_t i = 0; i < call.n(); ++i) squares += 2 * std::pow(weights[i] = i + 1.0, 2);
  if (!is_near(own_norm(call.routines.neq, ones.data(), weights.data()),
               std::sqrt(squares / call.n())))
    refuse("the program's own ZVNORM cannot be used; a large ATOL leaves a component out");
}

}  // namespace

void check_complex_arguments(const ZvodeCall& call) {
  within(*call.routines.neq, 1, RIDC_MAX_SIZE / 2, "NEQ");
  within(call.itol, 1, 4, "ITOL");
  within(call.iopt, 0, 1, "IOPT");
  check_length(call.liw, 30, "LIW");
  const Tolerances tolerances = call.tolerances();
  for (const double rtol : tolerances.rtol) not_negative(rtol, "RTOL");
  for (const double atol : tolerances.atol) not_negative(atol, "ATOL");
  for (std::size_t i = 0; *call.istate == 1 && i < call.n(); ++i) {
    const double* y = call.routines.y + 2 * i;
    if (!std::isfinite(y[0]) || !std::isfinite(y[1]))
      refuse("Y(", i + 1, ") must be finite; it is (", y[0], ", ", y[1], ")");
    if (tolerances.weight(i, std::abs(y[0]) + std::abs(y[1])) > 0) continue;
    refuse("EWT(", i + 1, ") = RTOL |Y| + ATOL is zero: this component needs a positive ATOL");
  }
  if (*call.istate == 1) check_complex_error_measure(call);
}

WorkRecord check_complex_continuation(const ZvodeCall& call) {
  const auto record =
      call.lrw > std::ptrdiff_t{kRealHeader} ? WorkRecord::read(call.rwork) : std::nullopt;
  if (!record) refuse("ISTATE = ", *call.istate, ", but no problem has been started in this RWORK");
  const std::size_t n = record->step.n / 2;
  if (call.n() > n) refuse("NEQ has risen from ", n, " to ", call.n());
  if (call.n() < n && *call.istate == 2) refuse("NEQ has changed, which needs ISTATE = 3");
  check_length(call.lzw,
               static_cast<std::int64_t>(record->step.stride / 2 * (record->step.degree + 1)),
               "LZW");
  return *record;
}

}  // namespace ridc::legacy
