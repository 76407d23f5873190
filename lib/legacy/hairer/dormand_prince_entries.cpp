// The entry points of DOP853 and DOPRI5, with the argument lists and rules of Hairer and Wanner.
#include <limits>
#include <numeric>

#include "legacy/hairer/run.hpp"
#include "legacy/session_cache.hpp"

using namespace ridc::legacy;

namespace {

// Older callers lack the last argument.
using StepWatcher = void (*)(const Integer* nr, const double* x_old, double* x, double* y,
                             const Integer* n, double* con, Integer* icomp, const Integer* nd,
                             double* rpar, Integer* ipar, Integer* irtrn, double* x_out);

struct ExplicitSession final : EngineSession {
  using EngineSession::EngineSession;
};

struct Code {
  const char* name;
  int work_vectors;
  int dense_vectors;
  std::array<double, 3> usual_control;  // WORK(3) to WORK(5)
};

constexpr Code kDop853 = {"DOP853", 11, 8, {0.333, 6, 0}};
constexpr Code kDopri5 = {"DOPRI5", 8, 5, {0.2, 10, 0.04}};

void check_tuning(const Code& code, const Reporter& reporter, const double* work) {
  pass_over_tuning(reporter, "WORK(1)", work[0], 2.3e-16, work[0] > 1e-35 && work[0] < 1);
  pass_over_tuning(reporter, "WORK(2)", work[1], 0.9, work[1] > 1e-4 && work[1] < 1);
  pass_over_tuning(reporter, "WORK(3)", work[2], code.usual_control[0], true);
  pass_over_tuning(reporter, "WORK(4)", work[3], code.usual_control[1], true);
  pass_over_tuning(reporter, "WORK(5)", work[4], code.usual_control[2], work[4] <= 0.2);
}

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
    check_length(*liwork, 20 + dense, "LIWORK");
    check_length(*lwork, 20 + code.work_vectors * size + code.dense_vectors * std::int64_t{dense},
                 "LWORK");
    within(iwork[1], 0, 3, "IWORK(2)");
    within(*iout, 0, 3, "IOUT");
    check_tuning(code, reporter, work);
    if (dense == size) std::iota(iwork + 20, iwork + 20 + size, 1);
    double* con = work + 20 + code.work_vectors * size;
    // The originals' coefficients are not there, and whoever reads them must notice.
    std::fill_n(con, code.dense_vectors * dense, std::numeric_limits<double>::quiet_NaN());

    HairerRun run = {
        .reporter = reporter,
        .routines = {n, fcn, nullptr, rpar, ipar},
        .x = x,
        .y = y,
        .x_end = *xend,
        .tolerances = {rtol, *itol != 0, atol, *itol != 0, static_cast<std::size_t>(size)},
        .h = &work[6],
        .max_step = work[5],
        .step_limit = hairer_step_limit(iwork[0], "IWORK(1), NMAX,"),
        .stops_if_stiff = iwork[3] >= 0,
        .dense_array = con};
    double x_out = *x;
    const auto watch = [&](Integer steps, double x_old) {
      const Integer number = steps + 1;
      Integer request = steps == 0 ? 1 : 0;
      const bool is_due = *iout != 3 || steps == 0 || (*x - x_out) * (*x - x_old) >= 0;
      if (is_due)
        solout(&number, &x_old, x, y, n, con, iwork + 20, &dense, rpar, ipar, &request, &x_out);
      return request;
    };
    if (*iout != 0) run.watch = std::cref(watch);
    const Lease<ExplicitSession> lease(work, size, false);
    EngineSession& session = *lease;
    session.bytes = 60 * sizeof(double) * size;
    const Integer result = run.solve(session, traps);
    std::fill_n(iwork + 16, 4, 0);
    add_count(iwork[16], session.model.take_calls());
    add_count(iwork[18], session.take_count(RIDC_ACCEPTED_STEPS));
    add_count(iwork[19], session.take_count(RIDC_REJECTED_STEPS));
    add_count(iwork[17], std::int64_t{iwork[18]} + iwork[19]);
    return result;
  });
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
  solve_explicit(kDop853, RIDC_DORMAND_PRINCE_ARGUMENTS);
}
void dopri5_(RIDC_DORMAND_PRINCE_PARAMETERS) {
  solve_explicit(kDopri5, RIDC_DORMAND_PRINCE_ARGUMENTS);
}

double contd8_(const Integer* i, const double* x, const double* con, const Integer* /*icomp*/,
               const Integer* /*nd*/) {
  return dense_output("CONTD8", *i, *x, con);
}

double contd5_(const Integer* i, const double* x, const double* con, const Integer* /*icomp*/,
               const Integer* /*nd*/) {
  return dense_output("CONTD5", *i, *x, con);
}

}  // extern "C"
// NOLINTEND(readability-identifier-naming)
#pragma GCC visibility pop
