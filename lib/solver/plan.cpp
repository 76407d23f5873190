#include "solver/plan.hpp"

#include <algorithm>

#include "methods/adams.hpp"
#include "methods/bdf.hpp"

namespace ridc {
namespace {

using Role = LevelPlan::Role;

template <class... Parts>
[[noreturn]] void refuse(const Parts&... parts) {
  throw Error(RIDC_ERR_SETTINGS, text(parts...));
}

bool is_implicit(int method) {
  return method == RIDC_BACKWARD_EULER || method == RIDC_BDF || method == RIDC_STEPPER;
}
bool is_multistep(int method) { return method == RIDC_ADAMS || method == RIDC_BDF; }
bool is_explicit_euler(int method) { return method == RIDC_EULER || method == RIDC_HEUN_EULER; }

const char* control_name(int control) {
  return control == RIDC_EVERY_LEVEL ? "RIDC_EVERY_LEVEL" : "RIDC_ERROR_EQUATION";
}

const GridSetting* grid_of(const Structure& structure, int level) {
  if (structure.level_grids[level].given()) return &structure.level_grids[level];
  return level == 0 && structure.grid.given() ? &structure.grid : nullptr;
}

int predictor_order(const Structure& structure, bool given_grid) {
  const int limit = structure.max_order;
  switch (structure.predictor) {
    case RIDC_ADAMS:
      return limit > 0 ? limit : given_grid ? 5 : kMaxAdamsOrder;
    case RIDC_BDF:
      if (limit > kMaxBdfOrder) {
        refuse("ridc_set_max_order gives ", limit, ", but the predictor RIDC_BDF goes up to order ",
               kMaxBdfOrder);
      }
      return limit > 0 ? limit : given_grid ? 3 : kMaxBdfOrder;
    default:
      if (limit > 0) {
        refuse("ridc_set_max_order does not apply to the predictor ",
               method_name(structure.predictor), ", whose order is fixed");
      }
      if (structure.predictor == RIDC_FEHLBERG) return 4;
      return structure.predictor == RIDC_BOGACKI_SHAMPINE ? 3 : 1;
  }
}

CorrectorShape corrector_shape(int method, int order_below, bool given_grid) {
  CorrectorShape shape;
  if (is_multistep(method)) {
    shape.gain = method == RIDC_BDF ? 3 : 4;
    shape.reach = 3;
  }
  shape.states = is_implicit(method);
  shape.differentiates = method == RIDC_BDF;
  const int widest = shape.differentiates ? 13 : kMaxStencil;
  shape.max_width = std::min(order_below + shape.gain + (shape.differentiates ? 1 : 0), widest);
  // An adaptive run starts with small steps, which need no full stencil.
  shape.max_ahead = given_grid ? shape.max_width + 1 : std::min(shape.max_width - 1, 7);
  return shape;
}

void check_methods(const Structure& structure, int levels) {
  for (int level = -1; level < RIDC_MAX_LEVELS; ++level) {
    const GridSetting& grid = level < 0 ? structure.grid : structure.level_grids[level];
    if (grid.step > 0 && !grid.points.empty()) {
      refuse("a fixed step and a grid (ridc_set_grid) are both set for the same levels");
    }
  }
  if ((structure.predictor == RIDC_STEPPER) != static_cast<bool>(structure.stepper)) {
    refuse("ridc_set_stepper ", structure.stepper ? "gives a stepper" : "gives no stepper",
           ", but the predictor of ridc_set_method is ", method_name(structure.predictor));
  }
  if (levels == 1) return;
  const char* predictor = method_name(structure.predictor);
  const char* corrector = method_name(structure.corrector);
  if (is_implicit(structure.predictor) != is_implicit(structure.corrector) ||
      (structure.predictor == RIDC_STEPPER) != (structure.corrector == RIDC_STEPPER)) {
    refuse("the predictor ", predictor, " cannot work with the corrector ", corrector,
           ": both must be explicit, both implicit, or both RIDC_STEPPER");
  }
  if (structure.predictor == RIDC_BACKWARD_EULER && structure.corrector == RIDC_BDF) {
    refuse(
        "the predictor RIDC_BACKWARD_EULER cannot work with the corrector RIDC_BDF, which "
        "differentiates the states below and needs smoother ones");
  }
  if (structure.control != RIDC_SHARED_GRID && !is_explicit_euler(structure.corrector)) {
    refuse("the control ", control_name(structure.control), " cannot work with the corrector ",
           corrector, ": only RIDC_EULER and RIDC_HEUN_EULER step on a grid of their own");
  }
  if (structure.control != RIDC_SHARED_GRID && structure.grid.given()) {
    refuse("the control ", control_name(structure.control),
           " cannot work with a fixed step or a grid for all levels");
  }
}

void check_levels(const Structure& structure, const Plan& plan) {
  for (int level = 0; level < RIDC_MAX_LEVELS; ++level) {
    const bool has_grid = structure.level_grids[level].given();
    const bool has_tolerance = structure.tolerance_overridden[level];
    if (level >= plan.solution_levels && (has_grid || has_tolerance)) {
      refuse(has_grid ? "a fixed step or grid" : "ridc_set_level_tol", " is set for level ", level,
             ", but ridc_set_method gives ", plan.solution_levels, " levels, counted from 0");
    }
    if (level > 0 && has_grid && !is_explicit_euler(structure.corrector)) {
      refuse("a fixed step or grid for level ", level, " cannot work with the corrector ",
             method_name(structure.corrector),
             ": only RIDC_EULER and RIDC_HEUN_EULER step on a grid of their own");
    }
    if (!has_tolerance) continue;
    if (plan.levels[level].on_given_grid) {
      refuse("ridc_set_level_tol for level ", level,
             " cannot work with a fixed step or a given grid");
    }
    const auto own_grid = [](const LevelPlan& other) { return other.role == Role::own_grid; };
    if (plan.levels[level].role == Role::shared_grid &&
        std::any_of(plan.levels.begin(), plan.levels.begin() + level, own_grid)) {
      refuse("ridc_set_level_tol for level ", level, " cannot work with a lower level's own grid");
    }
  }
}

int highest_override(const Structure& structure, int levels) {
  int level = levels - 1;
  while (level > 0 && !structure.tolerance_overridden[level]) --level;
  return level;
}

LevelPlan plan_corrector(const Structure& structure, int level, const LevelPlan& below) {
  LevelPlan plan;
  plan.method = structure.corrector;
  plan.grid = grid_of(structure, level);
  const bool own_grid = plan.grid != nullptr || structure.control != RIDC_SHARED_GRID;
  plan.role = own_grid ? Role::own_grid : Role::shared_grid;
  plan.on_given_grid = own_grid ? plan.grid != nullptr : below.on_given_grid;
  plan.shape = corrector_shape(plan.method, below.order, plan.on_given_grid);
  plan.order = std::min(below.order + plan.shape.gain, plan.shape.max_width);
  return plan;
}

LevelPlan plan_global_error(const LevelPlan& predictor, const LevelPlan& top) {
  LevelPlan plan;
  plan.role = Role::shared_grid;
  plan.method = top.method == RIDC_STEPPER ? RIDC_STEPPER
                : is_implicit(top.method)  ? RIDC_BDF
                                           : RIDC_ADAMS;
  plan.on_given_grid = top.on_given_grid;
  plan.shape = corrector_shape(plan.method, top.order, plan.on_given_grid);
  if (plan.method == RIDC_ADAMS) {
    plan.shape.reach = 4;
    plan.shape.gain = 3;  // a fourth difference costs more stability than it brings accuracy
    const bool centred = top.role == Role::shared_grid && top.method == RIDC_ADAMS;
    plan.shape.one_step = predictor.method == RIDC_FEHLBERG || (centred && predictor.order > 1);
  }
  if (plan.method == RIDC_BDF) {
    plan.shape.reach = 4;
    // On the long, growing steps of a stiff problem, a still wider stencil is a worse one.
    plan.shape.max_width = std::min(plan.shape.max_width, std::max(top.order + 3, 8));
  }
  plan.shape.observer = true;
  plan.order = plan.shape.max_width;
  return plan;
}

std::int64_t reset_interval(const Structure& structure, const Plan& plan) {
  const bool chosen = structure.reset_interval.has_value();
  if (plan.adapts_levels && chosen && *structure.reset_interval == 0) {
    refuse(
        "ridc_set_adaptive_levels cannot work with a reset interval of 0, because the number "
        "of levels changes at resets");
  }
  if (chosen) return *structure.reset_interval;
  if (plan.adapts_levels) return 25;
  if (!plan.adaptive()) return 0;
  return structure.corrector == RIDC_BDF ? 256 : is_multistep(structure.corrector) ? 64 : 100;
}

Wiring plan_wiring(const Structure& structure, const Plan& plan) {
  Wiring wiring;
  const bool lockstep = plan.paired() && plan.levels.size() == 2;
  wiring.capacity = structure.window > 0 ? structure.window : lockstep ? 2 : 8;
  wiring.feedback = plan.paired();
  const int adviser =
      plan.supervised ? plan.top() : highest_override(structure, plan.solution_levels);
  if (plan.levels[adviser].role == Role::shared_grid) {
    wiring.advice_from = adviser;
    // Far enough behind that no corrector's stencil can need a node that waits for its advice.
    for (int level = 1; level <= adviser; ++level) {
      wiring.advice_lag += plan.levels[level].shape.max_ahead;
    }
  }
  return wiring;
}

}  // namespace

const char* method_name(int method) {
  constexpr std::array kNames = {
      "RIDC_ADAMS",    "RIDC_EULER",          "RIDC_HEUN_EULER", "RIDC_BOGACKI_SHAMPINE",
      "RIDC_FEHLBERG", "RIDC_BACKWARD_EULER", "RIDC_BDF",        "RIDC_STEPPER"};
  return method >= 0 && method < std::ssize(kNames) ? kNames[method] : nullptr;
}

bool is_corrector(int method) {
  return method_name(method) != nullptr && method != RIDC_BOGACKI_SHAMPINE &&
         method != RIDC_FEHLBERG;
}

int Plan::output_width(int order) const {
  const int nodes = basis == Interpolant::Basis::states ? order + 1 : order;
  return std::clamp(nodes, 2, kMaxStencil);
}

int Plan::output_depth() const {
  // A reset hands this history to the levels, whose stencils may be a node wider.
  return output_width(levels.back().order) + 1;
}

Plan make_plan(const Structure& structure) {
  Plan plan;
  plan.starting_levels = structure.levels > 0                ? structure.levels
                         : is_multistep(structure.corrector) ? 2
                                                             : 4;
  plan.adapts_levels = structure.max_levels > 0;
  if (plan.adapts_levels && structure.levels > structure.max_levels) {
    refuse("ridc_set_method gives ", structure.levels,
           " levels, but ridc_set_adaptive_levels allows ", structure.max_levels);
  }
  plan.solution_levels = plan.adapts_levels ? structure.max_levels : plan.starting_levels;
  plan.starting_levels =
      std::min(std::max(plan.starting_levels, plan.adapts_levels ? 2 : 1), plan.solution_levels);
  check_methods(structure, plan.solution_levels);
  plan.implicit = is_implicit(structure.predictor);
  plan.control = structure.control;
  plan.window = structure.window > 0 ? structure.window : 64;

  LevelPlan predictor;
  predictor.method = structure.predictor;
  predictor.grid = grid_of(structure, 0);
  predictor.on_given_grid = predictor.grid != nullptr;
  predictor.order = predictor_order(structure, predictor.on_given_grid);
  plan.levels.push_back(predictor);

  const bool paired = structure.predictor == RIDC_ADAMS && structure.corrector == RIDC_ADAMS &&
                      structure.reset_interval.value_or(1) == 1;
  for (int level = 1; level < plan.solution_levels; ++level) {
    LevelPlan corrector = plan_corrector(structure, level, plan.levels.back());
    if (paired && level == 1) {
      corrector.role = Role::partner;
      corrector.order = predictor.order + 1;
      corrector.shape.max_ahead = 1;
    }
    plan.levels.push_back(corrector);
  }
  check_levels(structure, plan);
  const auto given = [](const LevelPlan& level) { return level.on_given_grid; };
  plan.supervised = !structure.tolerance_overridden[0] &&
                    std::none_of(plan.levels.begin(), plan.levels.end(), given) &&
                    plan.solution_levels > (paired ? 2 : 1);
  if (structure.global_error)
    plan.levels.push_back(plan_global_error(predictor, plan.levels.back()));

  plan.reset_interval = reset_interval(structure, plan);
  plan.wiring = plan_wiring(structure, plan);
  if (plan.implicit) {
    plan.basis = Interpolant::Basis::states;
    plan.output_reach = 2;
  }
  return plan;
}

void check_size(const Structure& structure, const Plan& plan, std::size_t n) {
  const bool needs_matrix = plan.implicit && structure.predictor != RIDC_STEPPER;
  if (needs_matrix && structure.linear.kind == LinearSetting::Kind::dense &&
      n > RIDC_MAX_DENSE_SIZE) {
    refuse(method_name(structure.predictor), " cannot work with a dense Jacobian for n = ", n,
           ", above ", RIDC_MAX_DENSE_SIZE,
           "; use ridc_set_banded_jacobian, ridc_set_sparse_jacobian or ridc_set_linear_solver");
  }
}

void check_distribution(const Settings& settings, const Plan& plan, const Ranks::Place& place) {
  if (settings.threads > 1 || settings.idle) {
    refuse(settings.idle ? "ridc_set_lent_threads" : "ridc_set_threads",
           " cannot work with MPI; give the levels ranks of their own with level_groups");
  }
  const Structure& structure = settings.structure;
  if (place.slices > 1 && plan.implicit && structure.predictor != RIDC_STEPPER &&
      structure.linear.kind != LinearSetting::Kind::own) {
    refuse(method_name(structure.predictor),
           " cannot work with a distributed state unless ridc_set_linear_solver gives it a solver");
  }
}

void check_steering(const Steering& steering, const Plan& plan) {
  if (steering.max_step > 0 && steering.min_step > steering.max_step) {
    refuse("the smallest step (ridc_set_min_step, ", steering.min_step,
           ") exceeds the largest (ridc_set_max_step, ", steering.max_step, ")");
  }
  const GridSetting* grid = plan.levels[0].grid;
  if (grid != nullptr && steering.max_step > 0 && grid->step > steering.max_step) {
    refuse("the fixed step ", grid->step, " exceeds the largest step (ridc_set_max_step, ",
           steering.max_step, ")");
  }
  if (grid != nullptr && grid->step > 0 && grid->step < steering.min_step) {
    refuse("the fixed step ", grid->step, " is below the smallest step (ridc_set_min_step, ",
           steering.min_step, ")");
  }
  for (int level = 0; level < RIDC_MAX_LEVELS; ++level) {
    if (!steering.level_controllers[level] && !(level == 0 && steering.controller)) continue;
    if (level >= plan.solution_levels) {
      refuse("ridc_set_controller is set for level ", level, ", but ridc_set_method gives ",
             plan.solution_levels, " levels, counted from 0");
    }
    const LevelPlan& target = plan.levels[level];
    if (target.role == Role::partner || (level == 0 && is_multistep(target.method))) {
      refuse("ridc_set_controller does not apply to ", method_name(target.method), " on level ",
             level, ", which has a filtered controller of its own");
    }
  }
}

}  // namespace ridc
