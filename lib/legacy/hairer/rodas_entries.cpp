// The entry points of RODAS, with the argument lists and rules of Hairer and Wanner.
#include "legacy/hairer/polynomials.hpp"
#include "legacy/hairer/rodas.hpp"
#include "legacy/hairer/shown_step.hpp"
#include "legacy/hairer/stiff_arguments.hpp"
#include "legacy/session_cache.hpp"

namespace ridc::legacy::hairer {
namespace {

StepRules rodas_rules(double x_end, const double* work, const Integer* iwork) {
  return {.x_end = x_end,
          .max_step = work[1],
          .step_limit = step_limit(iwork[0], "IWORK(1), NMAX,"),
          .round_off = setting("WORK(1)", work[0], 1e-16, work[0] >= 1e-16 && work[0] < 1),
          .safety = setting("WORK(5)", work[4], 0.9, work[4] > 1e-3 && work[4] < 1),
          .least_ratio = setting("WORK(3)", work[2], 0.2, work[2] > 0 && work[2] <= 1),
          .most_ratio = setting("WORK(4)", work[3], 6, work[3] >= 1),
          .is_predictive = iwork[2] <= 1};
}

}  // namespace

#pragma GCC visibility push(default)
// NOLINTBEGIN(readability-identifier-naming): Fortran compilers fix the names
extern "C" {

void rodas_(const Integer* n, Rhs fcn, const Integer* ifcn, double* x, double* y,
            const double* xend, double* h, const double* rtol, const double* atol,
            const Integer* itol, Routine jac, const Integer* ijac, const Integer* mljac,
            const Integer* mujac, Rhs dfx, const Integer* idfx, MassRoutine mas,
            const Integer* imas, const Integer* mlmas, const Integer* mumas, StiffWatcher solout,
            const Integer* iout, double* work, const Integer* lwork, Integer* iwork,
            const Integer* liwork, double* rpar, Integer* ipar, Integer* idid) {
  const Reporter reporter = {"RODAS", 6};
  run_or_refuse(reporter, idid, [&](int traps) {
    const auto size = static_cast<std::size_t>(within(*n, 1, RIDC_MAX_SIZE, "N"));
    check_length(*liwork, 20, "LIWORK");
    const JacobianLayout layout = layout_of(*n, *ijac, *mljac, mujac, iwork);
    const Storage mass = mass_storage_of(layout, *imas, mlmas, mumas);
    check_stiff_lengths(layout, mass, 14, 1, *lwork, *liwork);
    const Integer method = std::max<Integer>(within(iwork[1], 0, 3, "IWORK(2)"), 1);
    Request request = {.reporter = reporter,
                       .x = x,
                       .y = y,
                       .h = h,
                       .tolerances = {rtol, *itol != 0, atol, *itol != 0, size},
                       .rules = rodas_rules(*xend, work, iwork),
                       .may_use_cores = false,  // each stage waits for the one before
                       .dense_array = {work + 20 + 10 * size, 4 * size}};
    check_stiff_tolerances(request.tolerances);
    const Routines routines = {n, fcn, jac, rpar, ipar};
    const StiffWatch watch = {solout, request, routines};
    if (*iout != 0) request.watch = std::cref(watch);

    const Lease<SessionWith<Rodas>> lease(work, size, false);
    auto& session = *lease;
    session.bytes = sizeof(double) * size * (4 * layout.storage.rows() + 20);
    session.model.enter(routines, traps, 1);
    session.lean.settings = {.method = &rodas::kMethods[method - 1],
                             .depends_on_x = *ifcn != 0,
                             .x_derivative = *ifcn != 0 && *idfx != 0 ? dfx : nullptr};
    session.lean.system.set_up(layout, mass, mas);
    const Integer result = solve(request, session, session.lean);
    write_stiff_counts(session.lean.counts, iwork);
    return result;
  });
}

double contro_(const Integer* i, const double* x, const double* cont, const Integer* /*lrc*/) {
  return dense_output<rodas_output>("CONTRO", *i, *x, cont);
}

}  // extern "C"
// NOLINTEND(readability-identifier-naming)
#pragma GCC visibility pop

}  // namespace ridc::legacy::hairer
