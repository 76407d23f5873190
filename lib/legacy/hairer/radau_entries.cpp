// The entry points of RADAU5, with the argument lists and rules of Hairer and Wanner.
#include <limits>

#include "legacy/hairer/old_radau5_call.hpp"
#include "legacy/hairer/radau_session.hpp"
#include "legacy/hairer/run.hpp"
#include "legacy/session_cache.hpp"

using namespace ridc::legacy;

namespace {

using RadauWatcher = void (*)(const Integer* nr, const double* x_old, double* x, double* y,
                              double* cont, const Integer* lrc, const Integer* n, double* rpar,
                              Integer* ipar, Integer* irtrn);

void check_radau_tuning(const Reporter& reporter, const double* work, const Integer* iwork) {
  pass_over_tuning(reporter, "WORK(1)", work[0], 1e-16, work[0] > 1e-19 && work[0] < 1);
  pass_over_tuning(reporter, "WORK(2)", work[1], 0.9, work[1] > 1e-3 && work[1] < 1);
  pass_over_tuning(reporter, "WORK(3)", work[2], 1e-3, work[2] < 1);
  pass_over_tuning(reporter, "WORK(4)", work[3], 0, work[3] > 0);
  pass_over_tuning(reporter, "WORK(5)", work[4], 1, work[4] <= 1);
  pass_over_tuning(reporter, "WORK(6)", work[5], 1.2, work[5] >= 1);
  pass_over_tuning(reporter, "WORK(8)", work[7], 0.2, work[7] > 0 && work[7] <= 1);
  pass_over_tuning(reporter, "WORK(9)", work[8], 8, work[8] >= 1);
  pass_over_tuning(reporter, "IWORK(1)", iwork[0], 0, true);
  pass_over_tuning(reporter, "IWORK(3)", iwork[2], 7, iwork[2] > 0);
  pass_over_tuning(reporter, "IWORK(4)", iwork[3], 0, true);
  pass_over_tuning(reporter, "IWORK(8)", iwork[7], 1, true);
}

void check_index(Integer n, const Integer* iwork) {
  if (iwork[5] != 0 || iwork[6] != 0)
    refuse(
        "IWORK(6) and IWORK(7) declare variables of index 2 or 3, but only index 1 can be solved");
  if (iwork[4] != 0 && iwork[4] != n) refuse("IWORK(5) must be 0 or N; it is ", iwork[4]);
}

void check_radau_tolerances(const Tolerances& tolerances) {
  for (std::size_t i = 0; i < tolerances.rtol.size(); ++i) {
    if (tolerances.atol[i] > 0 && tolerances.rtol[i] > 1e-15) continue;
    refuse("the tolerances are too small: ATOL must be positive, and RTOL above 1e-15");
  }
}

Storage storage_of(std::int64_t size, Integer lower, const Integer* upper, const char* name) {
  if (not_negative(lower, name) >= size) return {size};
  return {size, true, lower, within(*upper, 0, size - 1, "the upper bandwidth")};
}

JacobianLayout layout_of(Integer n, Integer ijac, Integer lower, const Integer* upper,
                         const Integer* iwork) {
  const Integer copies = within(iwork[8], 0, n - 1, "IWORK(9), M1,");
  const Integer shift =
      copies == 0 ? n : within(iwork[9] != 0 ? iwork[9] : copies, 1, n - copies, "IWORK(10), M2,");
  if (copies % shift != 0) refuse("M1 = ", copies, " must be a multiple of M2 = ", shift);
  return {storage_of(n - copies, lower, upper, "MLJAC"), copies, shift, ijac != 0};
}

void check_radau_lengths(const JacobianLayout& layout, const Storage& mass, Integer lwork,
                         Integer liwork) {
  const Storage& jacobian = layout.storage;
  if (jacobian.is_band && mass.size > 0 &&
      (!mass.is_band || mass.lower > jacobian.lower || mass.upper > jacobian.upper))
    refuse("the band of MAS must lie within that of JAC");
  const std::int64_t n = jacobian.size + layout.copies;
  const std::int64_t factor_rows = jacobian.rows() + jacobian.lower;
  check_length(lwork,
               20 + n * (jacobian.rows() + 12) + jacobian.size * (mass.rows() + 3 * factor_rows),
               "LWORK");
  check_length(liwork, 20 + 3 * jacobian.size, "LIWORK");
}

void write_radau_counts(EngineSession& session, Integer* iwork) {
  std::fill_n(iwork + 13, 7, 0);
  add_count(iwork[13], session.model.take_calls() - session.take_count(RIDC_DIFFERENCE_CALLS));
  add_count(iwork[14], session.take_count(RIDC_JACOBIANS));
  add_count(iwork[16], session.take_count(RIDC_ACCEPTED_STEPS));
  add_count(iwork[17], session.take_count(RIDC_REJECTED_STEPS));
  add_count(iwork[15], std::int64_t{iwork[16]} + iwork[17]);
  add_count(iwork[18], session.take_count(RIDC_FACTORIZATIONS));
  add_count(iwork[19], session.take_count(RIDC_LINEAR_SOLVES));
}

}  // namespace

#pragma GCC visibility push(default)
// NOLINTBEGIN(readability-identifier-naming): Fortran compilers fix the names
extern "C" {

void radau5_(const Integer* n, Rhs fcn, double* x, double* y, const double* xend, double* h,
             const double* rtol, const double* atol, const Integer* itol, Routine jac,
             const Integer* ijac, const Integer* mljac, const Integer* mujac, MassRoutine mas,
             const Integer* imas, const Integer* mlmas, const Integer* mumas, RadauWatcher solout,
             const Integer* iout, double* work, const Integer* lwork, Integer* iwork,
             const Integer* liwork, double* rpar, Integer* ipar, Integer* idid) {
  stop_at_radau5_of_1989(*n, *mljac, mujac, *lwork, iwork, *liwork, rpar, idid);
  const Reporter reporter = {"RADAU5", 6};
  run_or_refuse(reporter, idid, [&](int traps) {
    const auto size = static_cast<std::size_t>(within(*n, 1, RIDC_MAX_SIZE, "N"));
    check_length(*liwork, 20, "LIWORK");
    check_index(*n, iwork);
    const JacobianLayout layout = layout_of(*n, *ijac, *mljac, mujac, iwork);
    const Storage mass =
        *imas != 0 ? storage_of(layout.storage.size, *mlmas, mumas, "MLMAS") : Storage();
    check_radau_lengths(layout, mass, *lwork, *liwork);
    check_radau_tuning(reporter, work, iwork);
    double* cont = work + 20 + 8 * size;
    const Integer cont_length = 4 * *n;
    std::fill_n(cont, cont_length, std::numeric_limits<double>::quiet_NaN());

    HairerRun run = {.reporter = reporter,
                     .routines = {n, fcn, jac, rpar, ipar},
                     .x = x,
                     .y = y,
                     .x_end = *xend,
                     .tolerances = {rtol, *itol != 0, atol, *itol != 0, size},
                     .h = h,
                     .max_step = work[6],
                     .step_limit = hairer_step_limit(iwork[1], "IWORK(2), NMAX,"),
                     .is_implicit = true,
                     .dense_array = cont};
    check_radau_tolerances(run.tolerances);
    const auto watch = [&](Integer steps, double x_old) {
      const Integer number = steps + 1;
      Integer request = 1;
      solout(&number, &x_old, x, y, cont, &cont_length, n, rpar, ipar, &request);
      return request;
    };
    if (*iout != 0) run.watch = std::cref(watch);
    const Lease<RadauSession> lease(work, size, false);
    RadauSession& session = *lease;
    session.bytes = sizeof(double) * size * (8 * layout.storage.rows() + 100);
    session.set_jacobian(layout);
    session.set_mass_matrix(*imas != 0 ? mas : nullptr, mass, run.routines);
    const Integer result = run.solve(session, traps);
    write_radau_counts(session, iwork);
    return result;
  });
}

double contr5_(const Integer* i, const double* x, const double* cont, const Integer* /*lrc*/) {
  return dense_output("CONTR5", *i, *x, cont);
}

}  // extern "C"
// NOLINTEND(readability-identifier-naming)
#pragma GCC visibility pop
