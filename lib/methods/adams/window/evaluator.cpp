#include "methods/adams/window/evaluator.hpp"

namespace ridc {

void evaluate(LevelContext& context, const Copies& copies, double t, const Vec& state,
              const Vec& slope) {
  context.slope(t, state.data(), slope.data());
  if (!copies.hold(state.data(), slope.data()) && !context.has_fault())
    context.note({.status = RIDC_ERR_STEP_TOO_SMALL, .t = t});
}

void Evaluator::attempt() {
  if (!job_.f) job_.f = context_.vector();
  evaluate(context_, copies_, job_.t, job_.y, job_.f);
}

Attempt Evaluator::judge(Node& node) {
  const double h = step_to(job_);
  if (!context_.agree()) throw LevelFailure(dead_end(context_, job_.t - h, h));
  node = std::move(job_);
  return {.accepted = true};
}

}  // namespace ridc
