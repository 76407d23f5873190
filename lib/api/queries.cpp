// The entry points that read a solver.
#include <algorithm>

#include "api/arguments.hpp"
#include "api/handle.hpp"

using namespace ridc;

namespace {

// The plan that has run, or else the one that would.
Plan plan_of(const Solver& solver) {
  if (solver.run() != nullptr) return solver.run()->plan();
  Structure structure = solver.settings().structure;
  if (solver.sensitivities() != nullptr) structure.cores = 1;
  return make_plan(structure_in(Phase::first, structure, solver.problem()));
}

int active_levels(const Solver& solver) {
  const Run* run = solver.run();
  const Plan plan = plan_of(solver);
  if (plan.shares_columns || (run != nullptr && run->switches())) return plan.solution_levels;
  return run == nullptr ? plan.starting_levels : run->active_levels();
}

std::pair<double, const double*> level_state(const Solver& solver, int level) {
  within(level, 0, plan_of(solver).solution_levels - 1, "level");
  // An idle level after the top one has that one's state too.
  if (solver.run() == nullptr || level >= solver.run()->active_levels() - 1) {
    return {solver.time(), solver.state()};
  }
  if (!solver.run()->pipeline().hosts(level)) reject("level ", level, " runs on another rank");
  const LevelContext& source = solver.run()->pipeline().context(level);
  return {source.latest_time(), source.latest_state().data()};
}

}  // namespace

int ridc_get_global_error(const ridc_solver* s, double* error) {
  return guarded(s, [&](const Solver& solver) {
    if (solver.n() > 0) not_null(error, "error");
    if (!solver.settings().structure.global_error) {
      throw Error(RIDC_ERR_SETTINGS, "there is no estimate, because ridc_set_global_error is off");
    }
    solver.copy_global_error(error);
    if (solver.error_watch().doubt() != ErrorWatch::Doubt::none) {
      throw Error(RIDC_ERR_UNTRUSTED, text("the global error estimate at t = ", solver.time(),
                                           " cannot be trusted: ", solver.error_watch().reason()));
    }
  });
}

int ridc_check_output_error(const ridc_solver* s, int64_t index) {
  return guarded(s, [&](const Solver& solver) {
    const std::vector<ErrorWatch::Doubt>& doubts = solver.output_doubts();
    if (index < 0 || index >= std::ssize(doubts))
      reject("index is ", index, ", but the last call wrote errors for ", doubts.size(),
             " outputs");
    if (doubts[index] != ErrorWatch::Doubt::none) {
      throw Error(RIDC_ERR_UNTRUSTED,
                  text("the global error estimate of output ", index,
                       " cannot be trusted: ", solver.error_watch().reason(doubts[index])));
    }
  });
}

int ridc_interpolate(const ridc_solver* s, double t, double* y) {
  return guarded(s, [&](const Solver& solver) {
    solver.interpolate(finite(t, "t"), solver.n() > 0 ? not_null(y, "y") : y);
  });
}

int ridc_get_event_count(const ridc_solver* s, int64_t* value) {
  return guarded(s, [&](const Solver& solver) {
    *not_null(value, "value") = std::ssize(solver.events().entries());
  });
}

int ridc_get_event(const ridc_solver* s, int64_t index, int* which, double* t, double* y) {
  return guarded(s, [&](const Solver& solver) {
    if (index < 0 || index >= std::ssize(solver.events().entries())) {
      reject("index is ", index, ", but the last call found ", solver.events().entries().size(),
             " events");
    }
    if (which != nullptr) *which = solver.events().entries()[index].which;
    if (t != nullptr) *t = solver.events().entries()[index].t;
    if (y != nullptr) std::copy_n(solver.events().state(index), solver.n(), y);
  });
}

int ridc_get_state(const ridc_solver* s, double* t, double* y) {
  return guarded(s, [&](const Solver& solver) {
    if (t != nullptr) *t = solver.time();
    if (y != nullptr) std::copy_n(solver.state(), solver.n(), y);
  });
}

int ridc_get_size(const ridc_solver* s, int64_t* value) {
  return guarded(s, [&](const Solver& solver) {
    *not_null(value, "value") = static_cast<int64_t>(solver.n());
  });
}

int ridc_get_last_step(const ridc_solver* s, double* t_start, double* t_end) {
  return guarded(s, [&](const Solver& solver) {
    std::tie(*not_null(t_start, "t_start"), *not_null(t_end, "t_end")) = solver.last_step();
  });
}

int ridc_get_last_method(const ridc_solver* s, int* method, int* order, double* t_start) {
  return guarded(s, [&](const Solver& solver) {
    const Solver::LastMethod last = solver.last_method();
    if (method != nullptr)
      *method =
          std::ranges::find(registered_methods(), last.spec, &RegisteredMethod::spec)->constant;
    if (order != nullptr) *order = last.order;
    if (t_start != nullptr) *t_start = last.since;
  });
}

int ridc_get_levels(const ridc_solver* s, int* levels) {
  return guarded(
      s, [&](const Solver& solver) { *not_null(levels, "levels") = active_levels(solver); });
}

int ridc_get_counter(const ridc_solver* s, int level, int counter, int64_t* value) {
  return guarded(s, [&](const Solver& solver) {
    within(counter, 0, Counters().size() - 1, "counter");
    not_null(value, "value");
    if (level == RIDC_ALL_LEVELS) {
      *value = 0;
      for (const Counters& counters : solver.counters()) *value += counters[counter];
    } else {
      within(level, RIDC_ALL_LEVELS, std::ssize(plan_of(solver).levels) - 1, "level");
      *value = solver.counters()[level][counter];
    }
  });
}

int ridc_get_level_state(const ridc_solver* s, int level, double* y) {
  return guarded(s, [&](const Solver& solver) {
    std::copy_n(level_state(solver, level).second, solver.n(),
                solver.n() > 0 ? not_null(y, "y") : y);
    solver.problem().clip(y);
  });
}

int ridc_get_level_time(const ridc_solver* s, int level, double* t) {
  return guarded(
      s, [&](const Solver& solver) { *not_null(t, "t") = level_state(solver, level).first; });
}
