#include "methods/adams/window/evaluator.hpp"

namespace ridc {

Vec checked_slope(LevelContext& context, const Copies& copies, double t, const Vec& state) {
  Vec slope = context.slope(t, state);
  if (!copies.hold(state.data(), slope.data()) && !context.has_fault())
    context.note({.status = RIDC_ERR_STEP_TOO_SMALL, .t = t});
  return slope;
}

Attempt Evaluator::judge(Node& node) {
  const double h = step_to(job_);
  if (!context_.agree()) throw LevelFailure(dead_end(context_, job_.t - h, h));
  node = std::move(job_);
  return {true, node.t, h, 0, node.y.data()};
}

}  // namespace ridc
