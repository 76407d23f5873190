// The entry points of the sensitivities.
#include "api/arguments.hpp"
#include "api/handle.hpp"
#include "solver/combinations.hpp"

using namespace ridc;

namespace {

const SensitivityColumns& columns_of(const Solver& solver) {
  if (solver.sensitivities() != nullptr) return *solver.sensitivities();
  const bool are_on = solver.settings().sensitivities.enabled;
  if (are_on) check_combinations(solver.settings(), solver.problem(), solver.ranks());
  throw Error(RIDC_ERR_SETTINGS, "there are none, because ridc_set_sensitivities is off");
}

void check_trust(const Solver& solver, double t) {
  const SensitivityDoubt& doubt = solver.sensitivity_doubt();
  if (doubt.holds_at(t, solver.direction())) throw Error(RIDC_ERR_UNTRUSTED, doubt.reason());
}

void check_trust_in_errors(const Solver& solver, ErrorWatch::Doubt doubt) {
  if (doubt == ErrorWatch::Doubt::none && !solver.sensitivity_doubt().has_jumped) return;
  throw Error(RIDC_ERR_UNTRUSTED,
              text("the global error estimate of the sensitivities cannot be trusted: ",
                   doubt != ErrorWatch::Doubt::none
                       ? solver.error_watch().reason(doubt)
                       : "it does not follow their jumps at events and switches"));
}

}  // namespace

int ridc_set_sensitivities(ridc_solver* s, int enabled, const double* start) {
  return guarded(s, [&](Solver& solver) {
    SensitivitySetting setting = solver.settings().sensitivities;
    setting.enabled = enabled != 0;
    setting.start.clear();
    if (setting.enabled && start != nullptr) {
      const std::size_t columns = column_count(solver.settings());
      if (columns == 0)
        reject("start is given, but no parameters yet, which say how many columns it has");
      const std::span values =
          finite_array(start, static_cast<std::int64_t>(solver.n() * columns), "start");
      setting.start.assign(values.begin(), values.end());
    }
    solver.set_sensitivities(std::move(setting));
  });
}

int ridc_set_sensitivity_columns(ridc_solver* s, int64_t count, const int64_t* which) {
  return guarded(s, [&](Solver& solver) {
    SensitivitySetting setting = solver.settings().sensitivities;
    if (within(count, 0, RIDC_MAX_SIZE, "count") > 0) not_null(which, "which");
    setting.columns.assign(which, which + count);
    for (const std::int64_t parameter : setting.columns)
      within(parameter, -1, RIDC_MAX_SIZE, "each of which");
    solver.set_sensitivities(std::move(setting));
  });
}

int ridc_set_jvp(ridc_solver* s, ridc_jvp_fn jvp, void* user) {
  return change(s, [&](Settings& to) { to.sensitivities.jvp = {jvp, user}; });
}

int ridc_get_sensitivities(const ridc_solver* s, double* dydp) {
  return guarded(s, [&](const Solver& solver) {
    columns_of(solver).write(solver.state(), not_null(dydp, "dydp"));
    check_trust(solver, solver.time());
  });
}

int ridc_get_sensitivity_errors(const ridc_solver* s, double* errors) {
  return guarded(s, [&](const Solver& solver) {
    const SensitivityColumns& columns = columns_of(solver);
    check_errors_are_on(solver.settings(), not_null(errors, "errors"));
    columns.write(solver.whole_error().data(), errors);
    check_trust(solver, solver.time());
    check_trust_in_errors(solver, solver.error_watch().doubt());
  });
}

int ridc_get_output_sensitivities(const ridc_solver* s, int64_t index, double* dydp,
                                  double* errors) {
  return guarded(s, [&](const Solver& solver) {
    const std::size_t size = columns_of(solver).size();
    const OutputSensitivities& kept = solver.output_sensitivities();
    if (index < 0 || index >= std::ssize(kept.times))
      reject("index is ", index, ", but the last call wrote ", kept.times.size(), " outputs");
    if (errors != nullptr && kept.errors.empty())
      reject("errors are asked for, but the last call wrote none");
    if (dydp != nullptr) std::copy_n(&kept.values[index * size], size, dydp);
    if (errors != nullptr) std::copy_n(&kept.errors[index * size], size, errors);
    check_trust(solver, kept.times[index]);
    if (errors != nullptr) check_trust_in_errors(solver, solver.output_doubts().at(index));
  });
}
