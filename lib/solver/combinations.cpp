#include "solver/combinations.hpp"

#include <algorithm>

#include "solver/plan.hpp"
#include "solver/sensitivity_columns.hpp"
#include "solver/switching.hpp"

namespace ridc {
namespace {

template <class... Parts>
[[noreturn]] void refuse(const Parts&... parts) {
  throw Error(RIDC_ERR_SETTINGS, text(parts...));
}

const char* control_name(int control) {
  return control == RIDC_EVERY_LEVEL ? "RIDC_EVERY_LEVEL" : "RIDC_ERROR_EQUATION";
}

std::string methods_that(bool (*holds)(const MethodSpec&), const char* conjunction) {
  std::string names;
  for (const auto& [constant, spec] : registered_methods()) {
    if (holds(*spec)) names += text(names.empty() ? "" : conjunction, spec->name);
  }
  return names;
}

template <class... Parts>
void check_own_grid(const MethodSpec& corrector, const Parts&... cause) {
  const auto is_able = [](const MethodSpec& spec) {
    return spec.corrector.make_on_own_grid != nullptr;
  };
  if (is_able(corrector)) return;
  refuse(cause..., " cannot work with the corrector ", corrector.name, ": only ",
         methods_that(is_able, " and "), " step on a grid of their own");
}

void check_shared_steps(const Structure& structure, int levels) {
  const MethodSpec& method = *structure.predictor;
  const int most = method.predictor.most_evaluators + 1;
  if (structure.corrector != &method || structure.levels > most || structure.max_levels > most) {
    refuse(method.name, " takes no corrector, and shares its steps among at most ", most,
           " levels of its own; ", levels, " are asked for, with the corrector ",
           structure.corrector->name);
  }
  const char* setting = structure.control != RIDC_SHARED_GRID ? control_name(structure.control)
                        : structure.max_levels > 0            ? "ridc_set_adaptive_levels"
                                                              : nullptr;
  for (int level = 1; level < levels; ++level) {
    if (structure.tolerance_overridden[level]) setting = "ridc_set_level_tol beyond level 0";
  }
  if (setting != nullptr)
    refuse(setting, " cannot work with ", method.name, ", which has no corrector");
}

void check_methods(const Structure& structure, int levels) {
  for (int level = -1; level < RIDC_MAX_LEVELS; ++level) {
    const GridSetting& grid = level < 0 ? structure.grid : structure.level_grids[level];
    if (grid.step > 0 && !grid.points.empty()) {
      refuse("a fixed step and a grid (ridc_set_grid) are both set for the same levels");
    }
  }
  const MethodSpec& predictor = *structure.predictor;
  const MethodSpec& corrector = *structure.corrector;
  if ((predictor.kind == MethodSpec::Kind::stepper) != static_cast<bool>(structure.stepper)) {
    refuse("ridc_set_stepper ", structure.stepper ? "gives a stepper" : "gives no stepper",
           ", but the predictor of ridc_set_method is ", predictor.name);
  }
  if (levels == 1) return;
  if (predictor.predictor.most_evaluators > 0) return check_shared_steps(structure, levels);
  if (!predictor.predictor.takes_correctors || corrector.corrector.make == nullptr) {
    refuse((predictor.predictor.takes_correctors ? corrector : predictor).name,
           " works as one level alone, but ", levels, " are asked for with the predictor ",
           predictor.name, " and the corrector ", corrector.name);
  }
  if (predictor.kind != corrector.kind) {
    refuse("the predictor ", predictor.name, " cannot work with the corrector ", corrector.name,
           ": both must be explicit, both implicit, or both the user's stepper");
  }
  if (corrector.corrector.shape.differentiates && !predictor.predictor.has_smooth_states) {
    refuse("the predictor ", predictor.name, " cannot work with the corrector ", corrector.name,
           ", which differentiates the states below and needs smoother ones");
  }
  if (structure.control != RIDC_SHARED_GRID)
    check_own_grid(corrector, "the control ", control_name(structure.control));
  if (structure.control != RIDC_SHARED_GRID && structure.grid.given()) {
    refuse("the control ", control_name(structure.control),
           " cannot work with a fixed step or a grid for all levels");
  }
}

void check_levels(const Structure& structure, const Plan& plan) {
  const int levels = plan.shares_columns ? plan.top() + 1 : plan.solution_levels;
  for (int level = 0; level < RIDC_MAX_LEVELS; ++level) {
    const bool has_grid = structure.level_grids[level].given();
    const bool has_tolerance = structure.tolerance_overridden[level];
    if (level >= levels && (has_grid || has_tolerance)) {
      refuse(has_grid ? "a fixed step or grid" : "ridc_set_level_tol", " is set for level ", level,
             ", but ridc_set_method gives ", levels, " levels, counted from 0");
    }
    if (level > 0 && has_grid)
      check_own_grid(*structure.corrector, "a fixed step or grid for level ", level);
    if (!has_tolerance) continue;
    if (plan.levels[level].on_given_grid) {
      refuse("ridc_set_level_tol for level ", level,
             " cannot work with a fixed step or a given grid");
    }
    const auto own_grid = [](const LevelPlan& other) {
      return other.role == LevelPlan::Role::own_grid;
    };
    if (plan.levels[level].role == LevelPlan::Role::shared_grid &&
        std::any_of(plan.levels.begin(), plan.levels.begin() + level, own_grid)) {
      refuse("ridc_set_level_tol for level ", level, " cannot work with a lower level's own grid");
    }
  }
}

void check_order(const Structure& structure) {
  const MethodSpec& method = *structure.predictor;
  if (structure.max_order > 0 && !method.predictor.varies_order()) {
    refuse("ridc_set_max_order does not apply to the predictor ", method.name,
           ", whose order is fixed");
  }
  if (structure.max_order > method.predictor.order) {
    refuse("ridc_set_max_order gives ", structure.max_order, ", but the predictor ", method.name,
           " goes up to order ", method.predictor.order);
  }
}

void check_resets(const Structure& structure, const Plan& plan) {
  if (plan.adapts_levels && structure.levels > structure.max_levels) {
    refuse("ridc_set_method gives ", structure.levels,
           " levels, but ridc_set_adaptive_levels allows ", structure.max_levels);
  }
  if (plan.adapts_levels && plan.reset_interval == 0) {
    refuse(
        "ridc_set_adaptive_levels cannot work with a reset interval of 0, because the number of "
        "levels changes at resets");
  }
  const std::int64_t shortest = structure.corrector->corrector.shortest_reset_interval;
  if (plan.resets() && plan.reset_interval < shortest) {
    refuse("the corrector ", structure.corrector->name, " cannot work with a reset interval below ",
           shortest, "; it is ", plan.reset_interval);
  }
}

void check_size(const Structure& structure, std::size_t n) {
  const bool needs_matrix = structure.predictor->kind == MethodSpec::Kind::newton;
  if (needs_matrix && structure.linear.kind == LinearSetting::Kind::dense &&
      n > RIDC_MAX_DENSE_SIZE) {
    refuse(structure.predictor->name, " cannot work with a dense Jacobian for n = ", n, ", above ",
           RIDC_MAX_DENSE_SIZE,
           "; use ridc_set_banded_jacobian, ridc_set_sparse_jacobian, ridc_set_krylov_solver or "
           "ridc_set_linear_solver");
  }
}

void check_mass_matrix(const Structure& structure, const Plan& plan, const Ranks::Place& place) {
  if (!structure.mass) return;
  for (const LevelPlan& level : plan.levels) {
    if (level.method->takes_mass_matrix) continue;
    refuse("ridc_set_mass_matrix cannot work with ", level.method->name, "; use ",
           methods_that([](const MethodSpec& spec) { return spec.takes_mass_matrix; }, " or "));
  }
  if (place.slices > 1) refuse("ridc_set_mass_matrix cannot work with a distributed state");
  const LinearSetting& linear = structure.linear;
  if (linear.kind != LinearSetting::Kind::banded) return;
  for (const auto& [row, column, value] : structure.mass->entries) {
    if (row - column <= linear.lower && column - row <= linear.upper) continue;
    refuse("ridc_set_mass_matrix has an entry in row ", row, " and column ", column,
           ", outside the band of ridc_set_banded_jacobian");
  }
}

void check_distribution(const Settings& settings, const Structure& structure, std::size_t n,
                        const Ranks::Place& place) {
  if ((settings.threads > 1 && !settings.threads_follow_cores) || settings.idle) {
    refuse(settings.idle ? "ridc_set_lent_threads" : "ridc_set_threads",
           " cannot work with MPI; give the levels ranks of their own with level_groups");
  }
  if (place.groups > 1 && structure.predictor->predictor.most_evaluators > 0) {
    refuse(structure.predictor->name, " cannot work with level groups: its levels share memory");
  }
  if (place.groups > 1 && structure.has_parallel_jacobian)
    refuse("ridc_set_parallel_jacobian cannot work with level groups: its levels share memory");
  // A node's vectors travel in one message, whose length is an int.
  constexpr std::size_t kLongest = RIDC_MAX_SIZE / (6 + 2 * kDenseVectors);
  if (place.groups > 1 && structure.predictor->has_dense_output && n > kLongest) {
    refuse(structure.predictor->name, " cannot work with level groups and slices longer than ",
           kLongest);
  }
  if (place.slices > 1 && structure.predictor->needs_whole_jacobian)
    refuse(structure.predictor->name, " cannot work with a distributed state");
  if (place.slices > 1 && structure.predictor->kind == MethodSpec::Kind::newton &&
      structure.linear.has_matrix()) {
    refuse(structure.predictor->name,
           " cannot work with a distributed state unless ridc_set_krylov_solver or "
           "ridc_set_linear_solver gives it a solver");
  }
}

void check_step_settings(const StepSettings& stepping, const Plan& plan) {
  if (stepping.max_step > 0 && stepping.min_step > stepping.max_step) {
    refuse("the smallest step (ridc_set_min_step, ", stepping.min_step,
           ") exceeds the largest (ridc_set_max_step, ", stepping.max_step, ")");
  }
  const GridSetting* grid = plan.grids[0];
  if (grid != nullptr && stepping.has_nonnegative)
    refuse("ridc_set_nonnegative cannot work with a fixed step or a given grid");
  if (grid != nullptr && stepping.max_step > 0 && grid->step > stepping.max_step) {
    refuse("the fixed step ", grid->step, " exceeds the largest step (ridc_set_max_step, ",
           stepping.max_step, ")");
  }
  if (grid != nullptr && grid->step > 0 && grid->step < stepping.min_step) {
    refuse("the fixed step ", grid->step, " is below the smallest step (ridc_set_min_step, ",
           stepping.min_step, ")");
  }
  for (int level = 0; level < RIDC_MAX_LEVELS; ++level) {
    if (!stepping.level_controllers[level] && !(level == 0 && stepping.controller)) continue;
    if (level >= plan.solution_levels) {
      refuse("ridc_set_controller is set for level ", level, ", but ridc_set_method gives ",
             plan.solution_levels, " levels, counted from 0");
    }
    const LevelPlan& target = plan.levels[level];
    if (target.role == LevelPlan::Role::partner || target.role == LevelPlan::Role::evaluator ||
        (level == 0 && target.method->predictor.varies_order())) {
      refuse("ridc_set_controller does not apply to ", target.method->name, " on level ", level,
             ", which has a filtered controller of its own");
    }
  }
}

void check_switching(const Structure& structure) {
  if (!structure.predictor->switches && !structure.corrector->switches) return;
  const char* name =
      (structure.predictor->switches ? structure.predictor : structure.corrector)->name;
  if (structure.predictor != structure.corrector)
    refuse(name, " must be both the predictor and the corrector");
  if (structure.grid.given() || structure.level_grids[0].given())
    refuse(name, " cannot work with a fixed step or a given grid");
  if (structure.max_levels > 0) refuse(name, " cannot work with ridc_set_adaptive_levels");
}

void check_sensitivities(const Settings& settings, std::size_t n, const Ranks::Place& place) {
  const SensitivitySetting& setting = settings.sensitivities;
  if (!setting.enabled) return;
  if (const std::string misfit = misfit_of_columns(settings, n); !misfit.empty()) refuse(misfit);
  if (settings.structure.stepper)
    refuse("ridc_set_sensitivities cannot work with ridc_set_stepper");
  if (place.slices > 1) refuse("ridc_set_sensitivities cannot work with a distributed state");
}

void check_adjoint(const Settings& settings, const Ranks& ranks) {
  const char* obstacle = settings.structure.stepper ? "ridc_set_stepper"
                         : settings.structure.mass  ? "ridc_set_mass_matrix; the sensitivities can"
                         : ranks.is_distributed()   ? "MPI"
                                                    : nullptr;
  if (settings.adjoint.vjp && obstacle != nullptr)
    refuse("ridc_set_adjoint cannot work with ", obstacle);
}

void check_phase(const Settings& settings, const Structure& structure, std::size_t n,
                 const Ranks& ranks) {
  const Plan plan = make_plan(structure);
  check_methods(structure, plan.solution_levels);
  check_order(structure);
  check_levels(structure, plan);
  check_resets(structure, plan);
  check_step_settings(settings.stepping, plan);
  if (ranks.is_distributed()) check_distribution(settings, structure, n, ranks.place());
  check_mass_matrix(structure, plan, ranks.place());
  check_size(structure, n);
}

}  // namespace

void check_combinations(const Settings& settings, const Problem& problem, const Ranks& ranks) {
  check_switching(settings.structure);
  check_adjoint(settings, ranks);
  check_sensitivities(settings, problem.state_n, ranks.place());
  if (!settings.structure.predictor->switches)
    return check_phase(settings, settings.structure, problem.state_n, ranks);
  for (const Phase phase : {Phase::first, Phase::stiff})
    check_phase(settings, structure_in(phase, settings.structure, problem), problem.state_n, ranks);
}

}  // namespace ridc
