#include "solver/plan.hpp"

#include <algorithm>

#include "methods/adams/adams.hpp"
#include "methods/bdf/bdf.hpp"
#include "solver/method_kinds.hpp"

namespace ridc {
namespace {

using Role = LevelPlan::Role;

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
      return limit > 0 ? limit : given_grid ? 3 : kMaxBdfOrder;
    default:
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
  // A level tolerance asks for every correction that can gain anything.
  const bool gains_nothing = plan.shape.differentiates && below.order + 1 >= plan.shape.max_width;
  plan.shape.optional = is_multistep(structure.predictor) && !plan.on_given_grid &&
                        (gains_nothing || highest_override(structure, RIDC_MAX_LEVELS) == 0);
  plan.order = std::min(below.order + plan.shape.gain, plan.shape.max_width);
  return plan;
}

LevelPlan plan_global_error(const LevelPlan& predictor, const LevelPlan& top) {
  LevelPlan plan;
  plan.role = Role::global_error;
  plan.method = top.method == RIDC_STEPPER ? RIDC_STEPPER
                : is_implicit(top.method)  ? RIDC_BDF
                                           : RIDC_ADAMS;
  plan.on_given_grid = top.on_given_grid;
  plan.shape = corrector_shape(plan.method, top.order, plan.on_given_grid);
  if (plan.method == RIDC_ADAMS) {
    plan.shape.reach = 4;
    plan.shape.gain = 3;  // a fourth difference costs more stability than it brings accuracy
    const bool centred = top.role == Role::shared_grid && top.method == RIDC_ADAMS;
    plan.one_step = predictor.method == RIDC_FEHLBERG || (centred && predictor.order > 1);
  }
  if (plan.method == RIDC_BDF) {
    plan.shape.reach = 4;
    // On the long, growing steps of a stiff problem, a still wider stencil is a worse one.
    const int spare = top.method == RIDC_BDF && !top.on_given_grid ? 0 : 3;
    plan.shape.max_width = std::min(plan.shape.max_width, std::max(top.order + spare, 8));
  }
  plan.order = plan.shape.max_width;
  return plan;
}

std::int64_t reset_interval(const Structure& structure, const Plan& plan) {
  if (structure.reset_interval) return *structure.reset_interval;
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
  plan.solution_levels = plan.adapts_levels ? structure.max_levels : plan.starting_levels;
  plan.starting_levels =
      std::min(std::max(plan.starting_levels, plan.adapts_levels ? 2 : 1), plan.solution_levels);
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

}  // namespace ridc
