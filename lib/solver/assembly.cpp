#include "solver/assembly.hpp"

#include "methods/kink_probe.hpp"

namespace ridc {
namespace {

using Role = LevelPlan::Role;

// For products with M, and for a consistent start.
constexpr std::size_t kMassMatrixVectors = 16;
constexpr std::size_t kKrylovVectors = 12;  // beside its basis

std::unique_ptr<Method> make_corrector(const Recipe& recipe) {
  const MethodSpec& spec = *recipe.level.method;
  switch (recipe.level.role) {
    case Role::partner:
      return spec.corrector.make_partner(recipe);
    case Role::shared_grid:
      return spec.corrector.make(recipe);
    case Role::own_grid:
      return spec.corrector.make_on_own_grid(recipe);
    case Role::global_error:
      return spec.error_level->make(recipe);
    default:
      return nullptr;
  }
}

void make_level_zero(const Recipe& recipe, const Plan& plan, std::vector<Stage>& stages) {
  const MethodSpec& spec = *recipe.level.method;
  std::unique_ptr<Predictor> predictor = spec.predictor.make(recipe);
  predictor->join(plan.wiring.advice_lag, spec.predictor.stands_alone);
  if (plan.has_window) {
    std::unique_ptr<WindowMethod> window = spec.corrector.make_window(recipe, *predictor);
    for (int level = 1; level < plan.solution_levels; ++level)
      stages[level].window_method = window->make_evaluator(*stages[level].context);
    stages[0].window_method = std::move(window);
  }
  for (int level = 1; level <= plan.wiring.evaluators; ++level)
    stages[level].method = predictor->make_evaluator(*stages[level].context);
  stages[0].method = std::move(predictor);
}

// Beyond those of the pair.
std::size_t window_vectors_needed(const Plan& plan, int cores, int level, bool is_distributed) {
  if (!plan.has_window || level >= plan.solution_levels) return 0;
  const int more_cores = std::max(cores - 2, 0);
  // States, and then slopes, which come from the partner's pool unless they arrive as messages.
  if (level == 0) return 7 + 5 * more_cores;
  const int history = level > 1 && is_distributed ? plan.output_depth() + 6 : 0;
  return level == 1 || is_distributed ? history + (cores > 0 ? 4 : 2) + 4 * more_cores : 0;
}

// The pair and its window never run at once, so each probes in the other's vectors.
std::size_t probe_vectors_needed(const Plan& plan, int level) {
  return level == 0 && !plan.has_window ? kKinkProbeVectors : 0;
}

// The most vectors of one level that can be in use at once. Only those used become resident.
std::size_t vectors_needed(const Plan& plan, int level) {
  const int count = static_cast<int>(plan.levels.size());
  const LevelPlan& own = plan.levels[level];
  const int capacity = plan.wiring.capacity;
  const int starter = own.on_given_grid || own.role == Role::global_error ? 20 : 0;
  if (own.role == Role::evaluator && !plan.has_error_level())
    return plan.shares_steps() ? own.method->working_vectors / 2 : 0;
  if (plan.is_pair() && !plan.has_error_level()) {
    // The predictor's states and newest slopes; the partner's slopes, which are the history.
    return level == 0 ? 12 + capacity + starter : plan.output_depth() + capacity + 4;
  }
  // Its nodes are held by its own history and by the readers up to the next level that is sure
  // to make new ones, or else up to the solver.
  int nodes = plan.output_depth() + 4;
  int reader = level + 1;
  for (; reader < count; ++reader) {
    const LevelPlan& above = plan.levels[reader];
    if (above.role == Role::evaluator) continue;
    nodes += capacity + 2 + above.shape.depth() +
             (above.role == Role::own_grid ? std::max(plan.window, above.shape.max_width)
                                           : above.shape.max_ahead);
    if (!plan.adapts_levels && reader < plan.starting_levels && above.role != Role::partner &&
        above.role != Role::global_error)
      break;
  }
  if (reader == count) nodes += capacity + 2 * plan.output_depth();
  const int per_node =
      plan.paired() ? 3 : own.method->vectors_per_node(own, plan.levels[plan.top()]);
  return per_node * nodes + own.method->working_vectors + starter;
}

std::size_t dense_vectors_needed(const Plan& plan, bool is_distributed) {
  if (plan.basis != Interpolant::Basis::own) return 0;
  return plan.levels.size() == 1 && !is_distributed ? 3 : 2 * plan.wiring.capacity + 10;
}

}  // namespace

std::vector<Stage> assemble(const Structure& structure, const Plan& plan, const Problem& problem,
                            LevelCounters& counters, Helpers& helpers, Reducer* reducer) {
  std::vector<Stage> stages(plan.levels.size());
  for (int level = 0; level < std::ssize(stages); ++level) {
    stages[level].context = std::make_unique<LevelContext>(
        level, problem, counters[level], reducer, helpers,
        VectorCounts{
            vectors_needed(plan, level) + probe_vectors_needed(plan, level) +
                (structure.mass ? kMassMatrixVectors : 0) +
                (structure.linear.kind == LinearSetting::Kind::krylov ? kKrylovVectors : 0) +
                window_vectors_needed(plan, structure.cores, level, reducer != nullptr),
            dense_vectors_needed(plan, reducer != nullptr)});
  }
  LevelContext* partner = plan.paired() ? stages[1].context.get() : nullptr;
  for (int level = 0; level < std::ssize(stages); ++level) {
    const Recipe recipe = {*stages[level].context,
                           plan.levels[level],
                           plan.levels[0],
                           plan.levels[plan.top()],
                           partner,
                           structure.linear,
                           structure.stepper,
                           plan.control,
                           plan.window,
                           structure.cores,
                           structure.finds_copies};
    if (level == 0) make_level_zero(recipe, plan, stages);
    if (level > plan.wiring.evaluators) stages[level].method = make_corrector(recipe);
  }
  return stages;
}

}  // namespace ridc
