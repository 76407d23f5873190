// The rules and the lengths are those of the prologue of ZVODE (Brown, Byrne, Hindmarsh).
#include "legacy/zvode/layout.hpp"

#include <algorithm>
#include <limits>

#include "legacy/odepack/work_record.hpp"

namespace ridc::legacy {

ZvodeLayout::ZvodeLayout(const ZvodeCall& call, std::int64_t stride) {
  constexpr std::int64_t kLargest = std::numeric_limits<Integer>::max();
  const auto n = static_cast<std::int64_t>(call.n());
  const Integer formula = std::abs(call.mf / 10);
  iteration = static_cast<int>(std::abs(call.mf % 10));
  if (formula < 1 || formula > 2 || iteration > 5) refuse("MF = ", call.mf, " is not legal");
  lower = is_band() ? within(call.integer(1), 0, n - 1, "ML") : *call.routines.neq - 1;
  upper = is_band() ? within(call.integer(2), 0, n - 1, "MU") : *call.routines.neq - 1;
  if (is_full()) within(*call.routines.neq, 1, RIDC_MAX_DENSE_SIZE / 2, "with a full matrix, NEQ");

  const Integer highest = formula == 1 ? 12 : 5;
  const Integer asked = call.iopt == 1 ? not_negative(call.integer(5), "MAXORD") : 0;
  const std::int64_t history = stride * (1 + (asked > 0 ? std::min(asked, highest) : highest));
  const auto matrix_rows = [&](std::int64_t size, std::int64_t below, std::int64_t above) {
    const std::int64_t copies = call.mf > 0 ? 2 : 1;
    if (is_band()) return below + copies * (below + above + 1);
    return is_full() ? copies * size : iteration / 3;
  };
  complex_length = history + n * (2 + matrix_rows(n, lower, upper));
  const std::int64_t reals = std::int64_t{kRealHeader} + n;
  const std::int64_t integers = 30 + (is_full() || is_band() ? n : 0);
  call.integer(17) = static_cast<Integer>(std::min(complex_length, kLargest));
  call.integer(18) = static_cast<Integer>(reals);
  call.integer(19) = static_cast<Integer>(integers);
  check_length(call.lzw, complex_length, "LZW");
  check_length(call.lrw, reals, "LRW");
  check_length(call.liw, integers, "LIW");

  // The last step may have had a higher order than MAXORD now allows.
  const std::int64_t length = std::int64_t{kRealHeader} + 2 +
                              2 * stride * (Nordsieck::kMaxDegree + 1) +
                              2 * n * (3 + matrix_rows(2 * n, real_lower(), real_upper()));
  if (length > kLargest) refuse("the 2 NEQ real equations need more words than an INTEGER counts");
  real_length = static_cast<Integer>(length);
}

}  // namespace ridc::legacy
