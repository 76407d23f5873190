#include "solver/assembly.hpp"

#include "methods/kink_probe.hpp"

namespace ridc {
namespace {

using Role = LevelPlan::Role;

// For products with M, and for a consistent start.
constexpr std::size_t kMassMatrixVectors = 16;
constexpr std::size_t kCallVectors = 2;  // for a state that is clipped, or a time between two
constexpr std::size_t kColumnVectors = 2 + kCallVectors;
// Fewer columns gain little from a second level. With more, factorisations take the time.
constexpr std::size_t kSmallestLentJacobian = 12;
constexpr std::size_t kLargestLentJacobian = 1000;
constexpr std::size_t kLargestReservedJacobian = 64;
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
  if (own.role == Role::idle) return plan.shares_columns ? kColumnVectors : 0;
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

// Whether the corrector takes the predictor's dense Jacobians, and forms half of their columns.
bool lends_jacobian(const Structure& structure, const Plan& plan, std::size_t n) {
  using Kind = LinearSetting::Kind;
  const LinearSetting& linear = structure.linear;
  return plan.top() == 1 && plan.adaptive() && !plan.adapts_levels &&
         structure.predictor == structure.corrector &&
         structure.corrector->corrector.borrows_jacobian && !structure.mass &&
         (linear.kind == Kind::unstated || linear.kind == Kind::dense) &&
         linear.jacobian == nullptr && n >= kSmallestLentJacobian && n <= kLargestLentJacobian;
}

// Every node on its way to the corrector may hold one. Large ones are allocated as they are needed.
std::size_t lent_jacobians_needed(const Plan& plan, std::size_t n) {
  if (n > kLargestReservedJacobian) return 1;
  return plan.wiring.capacity + plan.levels[1].shape.max_ahead + 6;
}

// A follower's own context may be in the middle of a step, so it forms columns in another.
std::vector<LevelContext*> contexts_of_door(const Plan& plan, bool lends,
                                            const Surroundings& surroundings, Levels& levels) {
  const bool shares_columns =
      (lends || plan.shares_columns) && surroundings.ranks.place().groups == 1;
  std::vector<LevelContext*> contexts(shares_columns ? plan.solution_levels : plan.wiring.sharing);
  for (int level = 0; level < std::ssize(contexts); ++level) {
    contexts[level] = levels.contexts[level].get();
    if (level < plan.wiring.sharing || plan.levels[level].role == Role::idle) continue;
    levels.second_contexts.push_back(
        std::make_unique<LevelContext>(level, surroundings.problem, surroundings.counters[level],
                                       surroundings.ranks.slices_if_distributed(),
                                       surroundings.scheduler, VectorCounts{kColumnVectors}));
    contexts[level] = levels.second_contexts.back().get();
  }
  return contexts;
}

Levels make_levels(const Structure& structure, const Plan& plan, const Surroundings& surroundings) {
  const auto& [problem, scheduler, counters, ranks, pulses] = surroundings;
  const int count = static_cast<int>(plan.levels.size());
  const bool has_groups = ranks.place().groups > 1;
  Levels levels;
  levels.contexts.reserve(count);
  const bool lends = problem.sensitivities == nullptr && lends_jacobian(structure, plan, problem.n);
  for (int level = 0; level < count; ++level) {
    const bool is_idle = plan.levels[level].role == Role::idle;
    const std::size_t vectors =
        vectors_needed(plan, level, has_groups) + probe_vectors_needed(plan, level) +
        (structure.mass ? kMassMatrixVectors : 0) +
        (structure.linear.kind == LinearSetting::Kind::krylov ? kKrylovVectors : 0) +
        window_vectors_needed(plan, structure.cores, level);
    const bool has_dense = level == 0 || level >= plan.solution_levels;
    VectorCounts counts = {is_idle ? vectors_needed(plan, level, has_groups) : vectors,
                           has_dense ? dense_vectors_needed(plan, has_groups) : 0};
    if (lends && level == 0) {
      counts.wide = lent_jacobians_needed(plan, problem.n);
      counts.parts_of_wide = problem.n + 1;
    }
    levels.contexts.push_back(std::make_unique<LevelContext>(
        level, problem, counters[level], ranks.slices_if_distributed(), scheduler, counts));
  }
  levels.door = std::make_unique<Door>(contexts_of_door(plan, lends, surroundings, levels));
  const auto recipe = [&](int level) -> Recipe {
    return {*levels.contexts[level],
            plan.levels[level],
            plan.levels[0],
            plan.levels[plan.top()],
            *levels.door,
            surroundings.pulses,
            structure.linear,
            structure.stepper,
            plan.control,
            plan.buffered_nodes,
            structure.cores,
            structure.finds_copies,
            plan.has_window,
            lends};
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
                                   plan.levels.size());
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
