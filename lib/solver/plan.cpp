#include "solver/plan.hpp"

#include <algorithm>
#include <bit>

namespace ridc {
namespace {

using Role = LevelPlan::Role;

const GridSetting* grid_of(const Structure& structure, int level) {
  if (structure.level_grids[level].given()) return &structure.level_grids[level];
  return level == 0 && structure.grid.given() ? &structure.grid : nullptr;
}

int predictor_order(const Structure& structure, bool given_grid) {
  const PredictorSpec& spec = structure.predictor->predictor;
  if (!spec.varies_order()) return spec.order;
  return structure.max_order > 0 ? structure.max_order
         : given_grid            ? spec.given_grid_order
                                 : spec.order;
}

int highest_override(const Structure& structure, int levels) {
  int level = levels - 1;
  while (level > 0 && !structure.tolerance_overridden[level]) --level;
  return level;
}

LevelPlan plan_corrector(const Structure& structure, bool has_grid, const LevelPlan& below) {
  LevelPlan plan;
  plan.method = structure.corrector;
  const bool own_grid = has_grid || structure.control != RIDC_SHARED_GRID;
  plan.role = own_grid ? Role::own_grid : Role::shared_grid;
  plan.on_given_grid = own_grid ? has_grid : below.on_given_grid;
  plan.shape = fit_shape(plan.method->corrector.shape, below.order, plan.on_given_grid);
  // A level tolerance asks for every correction that can gain anything.
  const bool gains_nothing = plan.shape.differentiates && below.order + 1 >= plan.shape.max_width;
  plan.shape.optional = structure.predictor->predictor.stands_alone && !plan.on_given_grid &&
                        (gains_nothing || highest_override(structure, RIDC_MAX_LEVELS) == 0);
  plan.order = std::min(below.order + plan.shape.gain, plan.shape.max_width);
  return plan;
}

LevelPlan plan_global_error(const LevelPlan& top) {
  const CorrectorShape shape = top.method->error_level->shape(top);
  return {Role::global_error, top.method, shape.max_width, shape, top.on_given_grid};
}

bool has_level_settings(const Structure& structure) {
  return std::ranges::any_of(structure.tolerance_overridden, std::identity{}) ||
         std::ranges::any_of(structure.level_grids, &GridSetting::given);
}

bool leaves_corrector_out(const Structure& structure) {
  return structure.cores == 1 && structure.levels == 0 && structure.max_levels == 0 &&
         structure.corrector->corrector.needs_own_core && !structure.grid.given() &&
         !has_level_settings(structure);
}

bool has_level_for_each_core(const Structure& structure) {
  return structure.has_parallel_jacobian && structure.predictor->kind == MethodSpec::Kind::newton &&
         structure.levels == 0 && structure.max_levels == 0 && structure.cores > 1;
}

int starting_levels(const Structure& structure) {
  if (structure.levels > 0) return structure.levels;
  const PredictorSpec& spec = structure.predictor->predictor;
  if (spec.most_evaluators > 0 && structure.cores > 0) {
    if (has_level_for_each_core(structure)) return structure.cores;
    const unsigned most = std::min(structure.cores, spec.most_evaluators + 1);
    return static_cast<int>(spec.needs_equal_shares ? std::bit_floor(most) : most);
  }
  return structure.corrector->corrector.default_levels;
}

std::int64_t reset_interval(const Structure& structure, const Plan& plan) {
  if (structure.reset_interval) return *structure.reset_interval;
  if (plan.adapts_levels) return 25;
  return plan.adaptive() ? structure.corrector->corrector.reset_interval : 0;
}

Wiring plan_wiring(const Structure& structure, const Plan& plan) {
  Wiring wiring;
  const bool lockstep = (plan.is_pair() || plan.shares_steps()) && !plan.has_error_level();
  wiring.capacity = structure.buffered_nodes > 0 ? structure.buffered_nodes : lockstep ? 2 : 8;
  wiring.sharing = plan.shares_steps() || plan.has_window ? plan.solution_levels
                   : plan.paired()                        ? 2
                                                          : 1;
  // A round's nodes must not wait for a reader that is busy with a call of f.
  if (plan.has_window) wiring.capacity = std::max(wiring.capacity, structure.cores);
  const int limiter =
      plan.supervised ? plan.top() : highest_override(structure, plan.solution_levels);
  if (plan.levels[limiter].role == Role::shared_grid) {
    wiring.limit_from = limiter;
    // Far enough behind that no corrector's stencil can need a node that waits for its step limit.
    for (int level = 1; level <= limiter; ++level) {
      wiring.limit_lag += plan.levels[level].shape.max_ahead;
    }
  }
  return wiring;
}

// A window serves the pair as it comes, and none that the user has changed. Stiff problems on one
// core mostly have a cheap f, so a phase has one only if it has a second core.
void plan_window(const Structure& structure, Plan& plan) {
  const bool may_gain =
      structure.is_phase ? structure.cores > 1 : structure.cores > 0 || structure.finds_copies;
  plan.has_window = plan.is_pair() && plan.adaptive() && !plan.adapts_levels &&
                    !has_level_settings(structure) && may_gain;
  if (!plan.has_window) return;
  LevelPlan evaluator = plan.levels[1];
  evaluator.role = Role::evaluator;
  plan.solution_levels = plan.starting_levels = std::max(structure.cores, 2);
  plan.levels.resize(plan.solution_levels, evaluator);
}

void plan_columns(const Structure& structure, Plan& plan) {
  plan.shares_columns = has_level_for_each_core(structure) && !plan.shares_steps();
  if (!plan.shares_columns || structure.cores <= plan.solution_levels) return;
  LevelPlan idle = plan.levels.back();
  idle.role = Role::idle;
  plan.levels.resize(plan.solution_levels = structure.cores, idle);
}

}  // namespace

int Plan::output_width(int order) const {
  if (basis == Interpolant::Basis::own) return 2;
  const int nodes = basis == Interpolant::Basis::states ? order + 1 : order;
  return std::clamp(nodes, 2, kMaxStencil);
}

int Plan::output_depth() const {
  // A reset hands this history to the levels, whose stencils may be a node wider.
  return output_width(levels.back().order) + 1;
}

// A stencil that passes over crowded nodes would reach further back than the step's own formula.
// Steps are crowded after a kink, which no estimate has then excluded from it.
int Plan::solution_depth(int order) const {
  const int kept = output_width(levels[top()].order) + 1;
  const bool has_estimates = basis == Interpolant::Basis::slopes && adaptive();
  return has_estimates ? std::min(output_width(order), kept) : kept;
}

Plan make_plan(const Structure& structure) {
  Plan plan;
  plan.starting_levels = starting_levels(structure);
  plan.adapts_levels = structure.max_levels > 0;
  plan.solution_levels = plan.adapts_levels ? structure.max_levels : plan.starting_levels;
  plan.starting_levels =
      std::min(std::max(plan.starting_levels, plan.adapts_levels ? 2 : 1), plan.solution_levels);
  if (leaves_corrector_out(structure)) {
    plan.starting_levels = 1;
    // In a phase it stays, idle, so that the levels keep their numbers.
    if (!structure.is_phase) plan.solution_levels = 1;
  }
  plan.implicit = structure.predictor->is_implicit();
  plan.control = structure.control;
  plan.buffered_nodes = structure.buffered_nodes > 0 ? structure.buffered_nodes : 64;

  LevelPlan predictor;
  predictor.method = structure.predictor;
  for (int level = 0; level < plan.solution_levels; ++level)
    plan.grids[level] = grid_of(structure, level);
  predictor.on_given_grid = plan.grids[0] != nullptr;
  predictor.order = predictor_order(structure, predictor.on_given_grid);
  plan.levels.push_back(predictor);

  const bool paired = structure.predictor == structure.corrector &&
                      structure.corrector->corrector.pairs &&
                      structure.reset_interval.value_or(1) == 1;
  for (int level = 1; level < plan.solution_levels; ++level) {
    LevelPlan corrector =
        plan_corrector(structure, plan.grids[level] != nullptr, plan.levels.back());
    if (paired && level == 1) {
      corrector.role = Role::partner;
      corrector.order = predictor.order + 1;
      corrector.shape.max_ahead = 1;
    }
    if (plan.shares_steps()) (corrector = predictor).role = Role::evaluator;
    if (leaves_corrector_out(structure)) (corrector = predictor).role = Role::idle;
    plan.levels.push_back(corrector);
  }
  const auto given = [](const LevelPlan& level) { return level.on_given_grid; };
  plan.supervised = !structure.tolerance_overridden[0] && !plan.shares_steps() &&
                    std::none_of(plan.levels.begin(), plan.levels.end(), given) &&
                    plan.top() > (paired ? 1 : 0);
  plan_window(structure, plan);
  plan_columns(structure, plan);
  if (structure.global_error) plan.levels.push_back(plan_global_error(plan.levels[plan.top()]));

  plan.reset_interval = reset_interval(structure, plan);
  plan.wiring = plan_wiring(structure, plan);
  plan.order_fits_history =
      structure.predictor->has_dense_output ||
      (plan.adaptive() &&
       (plan.is_pair() || (plan.top() == 0 && structure.predictor->predictor.varies_order())));
  if (plan.implicit) {
    plan.basis = Interpolant::Basis::states;
    plan.output_reach = 2;
  }
  if (structure.predictor->has_dense_output) {
    plan.basis = Interpolant::Basis::own;
    plan.output_reach = 0;
  }
  return plan;
}

}  // namespace ridc
