// The rules and the lengths are those of the prologues of ODEPACK (Hindmarsh, Petzold, Sherman) and
// of DVODE (Brown, Byrne, Hindmarsh).
#include "legacy/odepack/options.hpp"

#include <algorithm>
#include <limits>

namespace ridc::legacy {
namespace {

constexpr int kAdamsOrder = 12;
constexpr int kBdfOrder = 5;

Integer optional_integer(const OdepackCall& call, int index, const char* name) {
  return call.iopt == 1 ? not_negative(call.integer(index), name) : 0;
}

double optional_real(const OdepackCall& call, int index, const char* name) {
  return call.iopt == 1 ? not_negative(call.real(index), name) : 0;
}

int order_limit(const OdepackCall& call, int index, const char* name, int highest) {
  const Integer given = optional_integer(call, index, name);
  return given == 0 ? highest : static_cast<int>(std::min<Integer>(given, highest));
}

int iteration_of(const OdepackCall& call) { return static_cast<int>(std::abs(call.mf % 10)); }
bool is_adams(const OdepackCall& call) { return std::abs(call.mf / 10 % 10) == 1; }

bool is_legal_method(const OdepackCall& call) {
  const int iteration = iteration_of(call);
  const Integer mf = call.family == Family::vode ? std::abs(call.mf) : call.mf;
  if (call.family == Family::lsoda) return mf == 1 || mf == 2 || mf == 4 || mf == 5;
  const bool has_formula = mf / 10 % 10 == 1 || mf / 10 % 10 == 2;
  if (call.family == Family::lsodes) return has_formula && mf < 300 && iteration <= 3;
  return has_formula && mf < 100 && iteration <= 5;
}

}  // namespace

OdepackOptions::OdepackOptions(const OdepackCall& call, std::size_t stride) {
  within(call.iopt, 0, 1, "IOPT");
  read_method(call);
  read_steps(call);
  if (call.family == Family::lsoda) {
    tells_switches = within(optional_integer(call, 5, "IXPR"), 0, 1, "IXPR") == 1;
    size_switching_method(call, static_cast<std::int64_t>(stride));
  } else {
    size_fixed_method(call, static_cast<std::int64_t>(stride));
  }
}

void OdepackOptions::read_method(const OdepackCall& call) {
  const bool switches = call.family == Family::lsoda;
  if (!is_legal_method(call)) refuse(switches ? "JT" : "MF", " = ", call.mf, " is not legal");
  const int iteration = iteration_of(call);
  // Functional iteration says that the problem is not stiff, and Adams with a matrix that it may
  // be.
  method = iteration == 0 ? RIDC_ADAMS : switches || is_adams(call) ? RIDC_AUTO : RIDC_BDF;
  has_jacobian = iteration == 1 || iteration == 4;
  if (iteration == 1 || iteration == 2)
    matrix = call.family == Family::lsodes ? Matrix::sparse : Matrix::full;
  if (iteration == 3) matrix = Matrix::diagonal;
  if (iteration >= 4) {
    matrix = Matrix::band;
    lower = within(call.integer(1), 0, *call.routines.neq - 1, "ML");
    upper = within(call.integer(2), 0, *call.routines.neq - 1, "MU");
  }
  if (call.family != Family::lsodes) return;
  pattern_source = static_cast<int>(call.mf / 100);
  threshold = optional_real(call, 8, "SETH");
}

void OdepackOptions::read_steps(const OdepackCall& call) {
  optional_integer(call, 6, "MXSTEP");
  optional_integer(call, 7, "MXHNIL");
  max_step = optional_real(call, 6, "HMAX");
  min_step = optional_real(call, 7, "HMIN");
  if (std::isinf(max_step)) max_step = 0;
  if (max_step > 0) min_step = std::min(min_step, max_step);
  if (call.iopt == 0 || *call.istate != 1 || call.real(5) == 0) return;
  if (!(call.real(5) * (call.tout > *call.t ? 1 : -1) > 0))
    refuse("H0 = ", call.real(5), " leads away from TOUT = ", call.tout, ", at T = ", *call.t);
  first_step = std::max(std::min(std::abs(call.real(5)), 1e300), min_step);
  if (max_step > 0) first_step = std::min(first_step, max_step);
}

void OdepackOptions::size_fixed_method(const OdepackCall& call, std::int64_t stride) {
  const auto n = static_cast<std::int64_t>(call.n());
  max_order = order_limit(call, 5, "MAXORD", is_adams(call) ? kAdamsOrder : kBdfOrder);
  const bool saves_copy = call.family == Family::vode && call.mf > 0;
  std::int64_t room = iteration_of(call) == 3 ? n + 2 : 0;
  if (matrix == Matrix::full) room = (saves_copy ? 2 : 1) * n * n + 2;
  if (matrix == Matrix::band)
    room = (2 * lower + upper + 1 + (saves_copy ? lower + upper + 1 : 0)) * n + 2;
  real_length = 20 + stride * (max_order + 1) + 3 * n + room;
  integer_length =
      header_length(call.family) + (matrix == Matrix::full || matrix == Matrix::band ? n : 0);
  check_lengths(call, real_length, integer_length);
}

void OdepackOptions::size_switching_method(const OdepackCall& call, std::int64_t stride) {
  constexpr std::int64_t kLargestUnaskedMatrix = 2000;
  const auto n = static_cast<std::int64_t>(call.n());
  const int adams_order = order_limit(call, 8, "MXORDN", kAdamsOrder);
  const int bdf_order = order_limit(call, 9, "MXORDS", kBdfOrder);
  // One limit serves both formulas.
  max_order = bdf_order < kBdfOrder ? std::min(adams_order, bdf_order) : adams_order;
  const std::int64_t shared = 20 + 3 * n + 3 * call.ng;
  const std::int64_t for_adams = shared + stride * (adams_order + 1);
  const std::int64_t for_bdf = shared + stride * (bdf_order + 1) +
                               (matrix == Matrix::full ? n : 2 * lower + upper + 1) * n + 2;
  real_length = std::max(for_adams, for_bdf);
  integer_length = 20 + n;
  // The caller may size the arrays for the running formula alone.
  check_lengths(call, *call.istate == 1 ? for_adams : std::min(for_adams, for_bdf), 20);
  if (matrix == Matrix::full && call.lrw < for_bdf && n > kLargestUnaskedMatrix)
    matrix = Matrix::none;
}

void OdepackOptions::count_sparse_matrix(const OdepackCall& call, std::int64_t entries) {
  const auto n = static_cast<std::int64_t>(call.n());
  constexpr std::int64_t kIntegersPerReal = sizeof(Integer) == sizeof(double) ? 1 : 2;
  real_length += 2 * entries + 2 * n + (entries + (has_jacobian ? 9 : 10) * n) / kIntegersPerReal;
  if (pattern_source == 0) integer_length = 30 + n + call.integer(31 + n);
  check_lengths(call, real_length, integer_length);
}

void OdepackOptions::check_lengths(const OdepackCall& call, std::int64_t reals,
                                   std::int64_t integers) const {
  constexpr std::int64_t kLargest = std::numeric_limits<Integer>::max();
  call.integer(17) = static_cast<Integer>(std::min(real_length, kLargest));
  call.integer(18) = static_cast<Integer>(std::min(integer_length, kLargest));
  check_length(call.lrw, reals, "LRW");
  check_length(call.liw, integers, "LIW");
}

}  // namespace ridc::legacy
