// The entry points of DOP853 and DOPRI5, with the argument lists and rules of Hairer and Wanner.
#include <numeric>

#include "legacy/hairer/dormand_prince.hpp"
#include "legacy/hairer/polynomials.hpp"
#include "legacy/hairer/run.hpp"
#include "legacy/hairer/shown_step.hpp"

#include "legacy/session_cache.hpp"

namespace ridc::legacy::hairer {
namespace {

// Older callers lack the last argument.
using StepWatcher = void (*)(const Integer* nr, const double* x_old, double* x, double* y,
                             const Integer* n, double* con, Integer* icomp, const Integer* nd,
                             double* rpar, Integer* ipar, Integer* irtrn, double* x_out);

struct Code {
  const char* name;
  int work_vectors;     // before CON
  int checked_vectors;  // DOPRI5 accepts a WORK that is a vector shorter than its prologue says
  double least_ratio;   // this and the rest are defaults
  double most_ratio;
  double damping;
};

constexpr Code kDop853 = {"DOP853", 11, 11, 0.333, 6, 0};
constexpr Code kDopri5 = {"DOPRI5", 8, 7, 0.2, 10, 0.04};

StepRules explicit_rules(const Code& code, double x_end, const double* work, const Integer* iwork) {
  return {.x_end = x_end,
          .max_step = work[5],
          .step_limit = step_limit(iwork[0], "IWORK(1), NMAX,"),
          .round_off = setting("WORK(1)", work[0], 2.3e-16, work[0] > 1e-35 && work[0] < 1),
          .safety = setting("WORK(2)", work[1], 0.9, work[1] > 1e-4 && work[1] < 1),
          .least_ratio = setting("WORK(3)", work[2], code.least_ratio, !std::isnan(work[2])),
          .most_ratio = setting("WORK(4)", work[3], code.most_ratio, work[3] > 0),
          .is_predictive = true};  // unlike the originals, which reject more steps
}

// The originals stop for stiffness only if their messages are off.
std::int64_t stiffness_interval(const Integer* iwork) {
  return iwork[2] >= 0 || iwork[3] < 0 ? 0 : iwork[3] > 0 ? iwork[3] : 1000;
}

template <class Pair>
void solve_explicit(const Code& code, const Integer* n, Rhs fcn, double* x, double* y,
                    const double* xend, const double* rtol, const double* atol, const Integer* itol,
                    StepWatcher solout, const Integer* iout, double* work, const Integer* lwork,
                    Integer* iwork, const Integer* liwork, double* rpar, Integer* ipar,
                    Integer* idid) {
  const Reporter reporter = {code.name, *liwork < 3 || iwork[2] == 0 ? 6 : iwork[2]};
  run_or_refuse(reporter, idid, [&](int traps) {
    const std::int64_t size = within(*n, 1, RIDC_MAX_SIZE, "N");
    check_length(*liwork, 20, "LIWORK");
    const Integer dense = within(iwork[4], 0, size, "IWORK(5), NRDENS,");
    const std::int64_t con_length = DormandPrince<Pair>::kOutputTerms * std::int64_t{dense};
    check_length(*liwork, 20 + dense, "LIWORK");
    check_length(*lwork, 20 + code.checked_vectors * size + con_length, "LWORK");
    within(iwork[1], 0, 3, "IWORK(2)");
    within(*iout, 0, 3, "IOUT");
    if (dense == size) std::iota(iwork + 20, iwork + 20 + size, 1);
    double* con = work + std::min(20 + code.work_vectors * size, *lwork - con_length);

    Request request = {
        .reporter = reporter,
        .x = x,
        .y = y,
        .h = &work[6],
        .tolerances = {rtol, *itol != 0, atol, *itol != 0, static_cast<std::size_t>(size)},
        .rules = explicit_rules(code, *xend, work, iwork),
        .dense_array = {con, static_cast<std::size_t>(*iout >= 2 ? con_length : 0)}};
    double x_out = *x;
    const auto watch = [&](Integer steps, double x_old) {
      const Integer number = steps + 1;
      Integer answer = steps == 0 ? 1 : 0;
      solout(&number, &x_old, x, y, n, con, iwork + 20, &dense, rpar, ipar, &answer, &x_out);
      return answer;
    };
    if (*iout != 0) request.watch = std::cref(watch);
    if (*iout == 3) request.x_out = &x_out;

    const Lease<SessionWith<DormandPrince<Pair>>> lease(work, size, false);
    auto& session = *lease;
    session.bytes = 60 * sizeof(double) * size;
    session.model.enter({n, fcn, nullptr, rpar, ipar}, traps, 1);
    session.lean.settings = {
        .damping = std::max(setting("WORK(5)", work[4], code.damping, work[4] <= 0.2), 0.0),
        .stiffness_interval = stiffness_interval(iwork),
        .listed = {iwork + 20, static_cast<std::size_t>(dense)}};
    const Integer result = solve(request, session, session.lean);
    const Counts& counts = session.lean.counts;
    write_counts(iwork + 16, {counts.calls, counts.attempts, counts.accepted, counts.rejected});
    return result;
  });
}

template <class Pair>
double output_of(const double* c, std::size_t stride, double s) {
  return dormand_prince_output(c, stride, DormandPrince<Pair>::kOutputTerms, s);
}

}  // namespace

#define RIDC_DORMAND_PRINCE_PARAMETERS                                                         \
  const Integer *n, Rhs fcn, double *x, double *y, const double *xend, const double *rtol,     \
      const double *atol, const Integer *itol, StepWatcher solout, const Integer *iout,        \
      double *work, const Integer *lwork, Integer *iwork, const Integer *liwork, double *rpar, \
      Integer *ipar, Integer *idid
#define RIDC_DORMAND_PRINCE_ARGUMENTS \
  n, fcn, x, y, xend, rtol, atol, itol, solout, iout, work, lwork, iwork, liwork, rpar, ipar, idid

#pragma GCC visibility push(default)
// NOLINTBEGIN(readability-identifier-naming): Fortran compilers fix the names
extern "C" {

void dop853_(RIDC_DORMAND_PRINCE_PARAMETERS) {
  solve_explicit<Pair853>(kDop853, RIDC_DORMAND_PRINCE_ARGUMENTS);
}
void dopri5_(RIDC_DORMAND_PRINCE_PARAMETERS) {
  solve_explicit<Pair5>(kDopri5, RIDC_DORMAND_PRINCE_ARGUMENTS);
}

double contd8_(const Integer* i, const double* x, const double* con, const Integer* icomp,
               const Integer* nd) {
  return dense_output<output_of<Pair853>>("CONTD8", *i, *x, con, icomp, *nd);
}

double contd5_(const Integer* i, const double* x, const double* con, const Integer* icomp,
               const Integer* nd) {
  return dense_output<output_of<Pair5>>("CONTD5", *i, *x, con, icomp, *nd);
}

}  // extern "C"
// NOLINTEND(readability-identifier-naming)
#pragma GCC visibility pop

}  // namespace ridc::legacy::hairer
