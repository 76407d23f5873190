#include "legacy/zvode_checks.hpp"

namespace ridc::legacy {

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
