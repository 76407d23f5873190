// The entry points of RADAU5, with the argument lists and rules of Hairer and Wanner.
#include "legacy/hairer/old_radau5_call.hpp"
#include "legacy/hairer/polynomials.hpp"
#include "legacy/hairer/radau.hpp"
#include "legacy/hairer/shown_step.hpp"
#include "legacy/hairer/stiff_arguments.hpp"

#include "legacy/session_cache.hpp"

namespace ridc::legacy::hairer {
namespace {

StepRules radau_rules(double x_end, const double* work, const Integer* iwork) {
  return {.x_end = x_end,
          .max_step = work[6],
          .step_limit = step_limit(iwork[1], "IWORK(2), NMAX,"),
          .round_off = setting("WORK(1)", work[0], 1e-16, work[0] > 1e-19 && work[0] < 1),
          .safety = setting("WORK(2)", work[1], 0.9, work[1] > 1e-3 && work[1] < 1),
          .least_ratio = setting("WORK(8)", work[7], 0.2, work[7] > 0 && work[7] <= 1),
          .most_ratio = setting("WORK(9)", work[8], 8, work[8] >= 1),
          .is_predictive = iwork[7] <= 1};
}

// IWORK(1), for the Hessenberg form, changes no result and is passed over.
RadauSettings radau_settings(const double* work, const Integer* iwork, bool is_watched) {
  return {.most_iterations = setting("IWORK(3)", iwork[2], 7, iwork[2] > 0),
          .starts_from_zero = iwork[3] != 0,
          .newton_tolerance = setting("WORK(4)", work[3], 0, work[3] > 0),
          .jacobian_rate = setting("WORK(3)", work[2], 1e-3, work[2] < 1),
          .least_kept_ratio = setting("WORK(5)", work[4], 1, work[4] <= 1),
          .most_kept_ratio = setting("WORK(6)", work[5], 1.2, work[5] >= 1),
          .is_watched = is_watched};
}

void check_index(Integer n, const Integer* iwork) {
  if (iwork[5] != 0 || iwork[6] != 0)
    refuse(
        "IWORK(6) and IWORK(7) declare variables of index 2 or 3, but only index 1 can be solved");
  if (iwork[4] != 0 && iwork[4] != n) refuse("IWORK(5) must be 0 or N; it is ", iwork[4]);
}

}  // namespace

#pragma GCC visibility push(default)
// NOLINTBEGIN(readability-identifier-naming): Fortran compilers fix the names
extern "C" {

void radau5_(const Integer* n, Rhs fcn, double* x, double* y, const double* xend, double* h,
             const double* rtol, const double* atol, const Integer* itol, Routine jac,
             const Integer* ijac, const Integer* mljac, const Integer* mujac, MassRoutine mas,
             const Integer* imas, const Integer* mlmas, const Integer* mumas, StiffWatcher solout,
             const Integer* iout, double* work, const Integer* lwork, Integer* iwork,
             const Integer* liwork, double* rpar, Integer* ipar, Integer* idid) {
  stop_at_radau5_of_1989(*n, *mljac, mujac, *lwork, iwork, *liwork, rpar, idid);
  const Reporter reporter = {"RADAU5", 6};
  run_or_refuse(reporter, idid, [&](int traps) {
    const auto size = static_cast<std::size_t>(within(*n, 1, RIDC_MAX_SIZE, "N"));
    check_length(*liwork, 20, "LIWORK");
    check_index(*n, iwork);
    const JacobianLayout layout = layout_of(*n, *ijac, *mljac, mujac, iwork);
    const Storage mass = mass_storage_of(layout, *imas, mlmas, mumas);
    check_stiff_lengths(layout, mass, 12, 3, *lwork, *liwork);
    Request request = {.reporter = reporter,
                       .x = x,
                       .y = y,
                       .h = h,
                       .tolerances = {rtol, *itol != 0, atol, *itol != 0, size},
                       .rules = radau_rules(*xend, work, iwork),
                       .dense_array = {work + 20 + 8 * size, 4 * size}};
    check_stiff_tolerances(request.tolerances);
    const Routines routines = {n, fcn, jac, rpar, ipar};
    const StiffWatch watch = {solout, request, routines};
    if (*iout != 0) request.watch = std::cref(watch);

    const Lease<SessionWith<Radau>> lease(work, size, false);
    auto& session = *lease;
    session.bytes = sizeof(double) * size * (8 * layout.storage.rows() + 100);
    session.model.enter(routines, traps, 1);
    session.lean.settings = radau_settings(work, iwork, *iout != 0);
    session.lean.system.set_up(layout, mass, mas);
    const Integer result = solve(request, session, session.lean);
    write_stiff_counts(session.lean.counts, iwork);
    return result;
  });
}

double contr5_(const Integer* i, const double* x, const double* cont, const Integer* /*lrc*/) {
  return dense_output<radau_output>("CONTR5", *i, *x, cont);
}

}  // extern "C"
// NOLINTEND(readability-identifier-naming)
#pragma GCC visibility pop

}  // namespace ridc::legacy::hairer
