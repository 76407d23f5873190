#include "solver/assembly.hpp"

#include "methods/kink_probe.hpp"

namespace ridc {
namespace {

using Role = LevelPlan::Role;

// For products with M, and for a consistent start.
constexpr std::size_t kMassMatrixVectors = 16;
constexpr std::size_t kCallVectors = 2;     // for a state that is clipped, or a time between two
constexpr std::size_t kKrylovVectors = 12;  // beside its basis

std::unique_ptr<Follower> make_follower(const Recipe& recipe) {
  const MethodSpec& spec = *recipe.level.method;
  switch (recipe.level.role) {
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

// Beyond those of the pair: its states, and its slopes.
std::size_t window_vectors_needed(const Plan& plan, int cores, int level) {
  if (!plan.has_window || level > 0) return 0;
  return (cores > 0 ? 11 : 9) + 9 * std::max(cores - 2, 0);
}

// The pair and its window never run at once, so each probes in the other's vectors.
std::size_t probe_vectors_needed(const Plan& plan, int level) {
  return level == 0 && !plan.has_window ? kKinkProbeVectors : 0;
}

// The most vectors of one level that can be in use at once. Only those used become resident.
std::size_t vectors_needed(const Plan& plan, int level, bool has_groups) {
  const int count = static_cast<int>(plan.levels.size());
  const LevelPlan& own = plan.levels[level];
  const int capacity = plan.wiring.capacity;
  const int starter = own.on_given_grid || own.role == Role::global_error ? 20 : 0;
  if (own.role == Role::idle) return 0;
  // The stepper gives such a level the vectors for its slopes, unless those travel as messages.
  if (plan.paired() && level > 0 && level < plan.wiring.sharing && !has_groups) return kCallVectors;
  if (own.role == Role::evaluator && plan.shares_steps() && !plan.has_error_level())
    return own.method->working_vectors / 2;
  // The pair's states and newest slopes, and the slopes that are its history.
  if (plan.is_pair() && !plan.has_error_level() && !has_groups)
    return 16 + plan.output_depth() + starter;
  // Its nodes are held by its own history and by the readers up to the next level that is sure
  // to make new ones, or else up to the solver.
  int nodes = plan.output_depth() + 4;
  int reader = level + 1;
  for (; reader < count; ++reader) {
    const LevelPlan& above = plan.levels[reader];
    if (reader < plan.wiring.sharing || above.role == Role::idle) continue;
    nodes += capacity + 2 + above.shape.depth() +
             (above.role == Role::own_grid ? std::max(plan.buffered_nodes, above.shape.max_width)
                                           : above.shape.max_ahead);
    if (!plan.adapts_levels && reader < plan.starting_levels && above.role != Role::global_error)
      break;
  }
  if (reader == count) nodes += capacity + 2 * plan.output_depth();
  const int per_node =
      plan.paired() ? 3 : own.method->vectors_per_node(own, plan.levels[plan.top()]);
  return per_node * nodes + own.method->working_vectors + starter;
}

std::size_t dense_vectors_needed(const Plan& plan, bool has_groups) {
  if (plan.basis != Interpolant::Basis::own) return 0;
  return !plan.has_error_level() && !has_groups ? 4 : 2 * plan.wiring.capacity + 10;
}

Levels make_levels(const Structure& structure, const Plan& plan, const Surroundings& surroundings) {
  const auto& [problem, scheduler, counters, ranks, pulses] = surroundings;
  const int count = static_cast<int>(plan.levels.size());
  const bool has_groups = ranks.place().groups > 1;
  Levels levels;
  levels.contexts.reserve(count);
  std::vector<LevelContext*> sharing(plan.wiring.sharing);
  for (int level = 0; level < count; ++level) {
    const bool is_idle = plan.levels[level].role == Role::idle;
    const std::size_t vectors =
        vectors_needed(plan, level, has_groups) + probe_vectors_needed(plan, level) +
        (structure.mass ? kMassMatrixVectors : 0) +
        (structure.linear.kind == LinearSetting::Kind::krylov ? kKrylovVectors : 0) +
        window_vectors_needed(plan, structure.cores, level);
    const bool has_dense = level == 0 || level >= plan.solution_levels;
    levels.contexts.push_back(std::make_unique<LevelContext>(
        level, problem, counters[level], ranks.slices_if_distributed(), scheduler,
        VectorCounts{is_idle ? 0 : vectors,
                     has_dense ? dense_vectors_needed(plan, has_groups) : 0}));
    if (level < plan.wiring.sharing) sharing[level] = levels.contexts.back().get();
  }
  levels.door = std::make_unique<Door>(std::move(sharing));
  const auto recipe = [&](int level) -> Recipe {
    return {*levels.contexts[level], plan.levels[level], plan.levels[0],
            plan.levels[plan.top()], *levels.door,       surroundings.pulses,
            structure.linear,        structure.stepper,  plan.control,
            plan.buffered_nodes,     structure.cores,    structure.finds_copies,
            plan.has_window};
  };
  const PredictorSpec& spec = structure.predictor->predictor;
  std::unique_ptr<Predictor> predictor = spec.make(recipe(0));
  predictor->join(pulses, spec.stands_alone);
  levels.stepper = std::move(predictor);
  levels.followers.resize(count);
  for (int level = plan.wiring.sharing; level < count; ++level)
    levels.followers[level] = make_follower(recipe(level));
  return levels;
}

std::unique_ptr<Network> make_network(const Plan& plan, const Surroundings& surroundings) {
  if (surroundings.ranks.place().groups == 1) return nullptr;
  return std::make_unique<Network>(surroundings.ranks, surroundings.scheduler, surroundings.problem,
                                   plan.levels.size(), plan.basis == Interpolant::Basis::own);
}

}  // namespace

Assembly::Assembly(Structure own_structure, const Surroundings& surroundings)
    : structure(std::move(own_structure)),
      plan(make_plan(structure)),
      pipeline(surroundings.scheduler, make_levels(structure, plan, surroundings), plan.wiring,
               make_network(plan, surroundings)) {
  if (structure.mass) consistent_start.emplace(pipeline.own_context(), structure.linear);
}

}  // namespace ridc
