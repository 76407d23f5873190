#include "solver/assembly.hpp"

#include "methods/adams/adams.hpp"
#include "methods/bdf/bdf.hpp"
#include "methods/euler/own_grid_corrector.hpp"
#include "methods/global_error/explicit_error_level.hpp"
#include "methods/global_error/stiff_error_level.hpp"
#include "methods/runge_kutta/runge_kutta.hpp"
#include "methods/slope_corrector.hpp"
#include "methods/stepper/first_order.hpp"

namespace ridc {
namespace {

using Role = LevelPlan::Role;

const Tableau& tableau(const LevelPlan& level) {
  switch (level.method) {
    case RIDC_EULER:
      return level.on_given_grid ? kHeunEuler : kEulerDoubling;  // no estimate, no half steps
    case RIDC_HEUN_EULER:
      return kHeunEuler;
    case RIDC_BOGACKI_SHAMPINE:
      return kBogackiShampine;
    default:
      return kFehlberg;
  }
}

FirstOrderStep first_order_step(const Structure& structure, const LevelPlan& level,
                                LevelContext& context) {
  return {context, structure.stepper, structure.linear, level.on_given_grid};
}

std::unique_ptr<Method> make_predictor(const Structure& structure, const Plan& plan,
                                       std::vector<Stage>& stages) {
  const LevelPlan& level = plan.levels[0];
  LevelContext& context = *stages[0].context;
  std::unique_ptr<Predictor> predictor;
  if (level.method == RIDC_ADAMS) {
    const LevelContext* partner = plan.paired() ? stages[1].context.get() : nullptr;
    predictor = std::make_unique<AdamsPredictor>(context, level.order, partner);
  } else if (level.method == RIDC_BDF) {
    const bool needs_slopes =
        plan.solution_levels > 1 && structure.corrector == RIDC_BACKWARD_EULER;
    predictor = std::make_unique<BdfPredictor>(context, structure.linear, level.order,
                                               level.on_given_grid, needs_slopes);
  } else if (plan.implicit) {
    predictor =
        std::make_unique<FirstOrderPredictor>(context, first_order_step(structure, level, context));
  } else {
    predictor = std::make_unique<RungeKuttaPredictor>(context, tableau(level));
  }
  predictor->expect_advice(plan.wiring.advice_lag);
  return predictor;
}

std::unique_ptr<Method> make_error_level(const Structure& structure, const LevelPlan& level,
                                         LevelContext& context) {
  if (level.method == RIDC_BDF) {
    // A step's true error is far below the tolerance, and the more so the more steps there are.
    const double accuracy = level.on_given_grid ? 0 : structure.predictor == RIDC_BDF ? 1e-4 : 1e-7;
    return std::make_unique<StiffErrorLevel>(context, level.shape, structure.linear, accuracy);
  }
  if (level.method == RIDC_STEPPER) {
    return std::make_unique<StepperErrorLevel>(context, level.shape, level.on_given_grid,
                                               first_order_step(structure, level, context));
  }
  if (level.one_step)
    return std::make_unique<OneStepErrorLevel>(context, level.shape, level.on_given_grid);
  return std::make_unique<AdamsErrorLevel>(context, level.shape, level.on_given_grid);
}

std::unique_ptr<Method> make_corrector(const Structure& structure, const Plan& plan,
                                       const LevelPlan& level, LevelContext& context) {
  if (level.role == Role::partner) return std::make_unique<AdamsPartner>(context);
  if (level.role == Role::own_grid) {
    using Estimate = OwnGridCorrector::Estimate;
    const Estimate estimate = plan.control == RIDC_ERROR_EQUATION ? Estimate::error_equation
                              : level.method == RIDC_HEUN_EULER   ? Estimate::heun_euler
                                                                  : Estimate::step_doubling;
    return std::make_unique<OwnGridCorrector>(context, estimate, level.shape.max_width,
                                              plan.window);
  }
  if (level.role == Role::global_error) return make_error_level(structure, level, context);
  if (level.method == RIDC_BDF) {
    return std::make_unique<BdfCorrector>(context, level.shape, structure.linear,
                                          level.on_given_grid);
  }
  if (plan.implicit) {
    return std::make_unique<FirstOrderCorrector>(context, level.shape,
                                                 first_order_step(structure, level, context));
  }
  return std::make_unique<SlopeCorrector>(context, level.shape, level.on_given_grid);
}

// The most vectors of one level that can be in use at once. Only those used become resident.
std::size_t vectors_needed(const Plan& plan, int level) {
  const int count = static_cast<int>(plan.levels.size());
  const LevelPlan& own = plan.levels[level];
  const int capacity = plan.wiring.capacity;
  const int starter = own.on_given_grid || own.role == Role::global_error ? 20 : 0;
  if (plan.paired() && count == 2) {
    // The predictor's states and newest slopes; the partner's slopes, which are the history.
    return level == 0 ? 12 + capacity + starter : plan.output_depth() + capacity + 4;
  }
  // Its nodes are held by its own history and by the readers up to the next level that is sure
  // to make new ones, or else up to the solver.
  int nodes = plan.output_depth() + 4;
  int reader = level + 1;
  for (; reader < count; ++reader) {
    const LevelPlan& above = plan.levels[reader];
    nodes += capacity + 2 + above.shape.depth() +
             (above.role == Role::own_grid ? std::max(plan.window, above.shape.max_width)
                                           : above.shape.max_ahead);
    if (!plan.adapts_levels && above.role != Role::partner && above.role != Role::global_error)
      break;
  }
  if (reader == count) nodes += capacity + 2 * plan.output_depth();
  const bool states_only = own.method == RIDC_BDF && own.role != Role::global_error &&
                           plan.levels[plan.top()].method == RIDC_BDF &&
                           (level == 0 || level == plan.top());
  return (own.method == RIDC_STEPPER || plan.paired() ? 3
          : states_only                               ? 1
                                                      : 2) *
             nodes +
         12 + starter + (plan.implicit ? 10 : 0);
}

}  // namespace

std::vector<Stage> assemble(const Structure& structure, const Plan& plan, const Problem& problem,
                            LevelCounters& counters, Helpers& helpers, Reducer* reducer) {
  std::vector<Stage> stages(plan.levels.size());
  for (int level = 0; level < std::ssize(stages); ++level) {
    stages[level].context = std::make_unique<LevelContext>(level, problem, counters[level], reducer,
                                                           helpers, vectors_needed(plan, level));
  }
  stages[0].method = make_predictor(structure, plan, stages);
  for (int level = 1; level < std::ssize(stages); ++level) {
    stages[level].method =
        make_corrector(structure, plan, plan.levels[level], *stages[level].context);
  }
  return stages;
}

}  // namespace ridc
