#include "methods/interpolant.hpp"

#include <algorithm>

namespace ridc {
namespace {

Times nodes_of_basis(const Interpolant& step) {
  static constexpr std::array kNone = {0.0};
  if (step.basis == Interpolant::Basis::inner_states) return kInnerStateShares;
  return step.basis == Interpolant::Basis::own || step.nodes.count == 0 ? kNone
                                                                        : step.nodes.times();
}

}  // namespace

Interpolant Interpolant::of_last_step(const History& history, Basis basis, int width, int reach,
                                      bool of_error_level, int depth) {
  const auto state = [=](const Node& node) -> const Vec& {
    return of_error_level ? node.error_level.y : node.y;
  };
  const auto slope = [=](const Node& node) -> const Vec& {
    return of_error_level ? node.error_level.f : node.f;
  };
  Interpolant result;
  result.basis = basis;
  result.start = history[-1].t;
  result.end = history[0].t;
  result.start_state = state(history[-1]).data();
  result.end_state = state(history[0]).data();
  const Stencil nodes = history.around(-1, 0, width, reach, result.end - result.start, depth);
  result.nodes.doubtful = nodes.doubtful;
  for (int j = 0; j < nodes.count; ++j) {
    const Node& node = history[nodes.index[j]];
    const Vec& value = basis == Basis::states ? state(node) : slope(node);
    if (!value) continue;  // the global error level was lost just ahead
    result.values[result.nodes.count] = value.data();
    result.nodes.add(nodes.index[j], nodes.t[j]);
  }
  return result;
}

Interpolant Interpolant::of_own_output(const History& history, std::size_t n, bool of_error_level) {
  Interpolant result = of_last_step(history, Basis::own, 2, 0, of_error_level);
  result.nodes.doubtful = false;
  if (of_error_level) return result;  // its dense vectors are for hermite_output
  const Vec& dense = history[0].dense;
  for (int j = 0; dense && j < kDenseVectors; ++j) {
    result.values[result.nodes.count] = dense.data() + j * padded(n);
    result.nodes.add(0, result.end);
  }
  return result;
}

Interpolant Interpolant::of_inner_states(const History& history, std::size_t n,
                                         bool of_error_level) {
  Interpolant result = of_last_step(history, Basis::states, 2, 0, of_error_level);
  result.nodes.doubtful = false;
  const Vec& dense = of_error_level ? history[0].error_level.dense : history[0].dense;
  if (!dense) return result;
  result.basis = Basis::inner_states;
  result.nodes.count = 0;
  for (int j = 0; j < kDenseVectors; ++j) {
    result.values[j] = dense.data() + j * padded(n);
    result.nodes.add(0, result.end);
  }
  return result;
}

void Interpolant::evaluate(double user_time, const Kernel& kernel, double* state) const {
  Interpolator(*this).evaluate(user_time, kernel, state);
}

Interpolator::Interpolator(const Interpolant& step) : step_(step), basis_(nodes_of_basis(step_)) {
  if (step.basis != Interpolant::Basis::slopes || step.start == step.end) return;
  integrals_ = basis_.integrals(step.start, step.end);
  node_polynomial_ = basis_.mean_of_node_polynomial(step.start, step.end);
}

void Interpolator::evaluate(double user_time, const Kernel& kernel, double* state) const {
  using Basis = Interpolant::Basis;
  const double start = step_.start;
  const double end = step_.end;
  const double t =
      std::clamp(step_.clock.local(user_time), std::min(start, end), std::max(start, end));
  // States count from the first, so that a constant stays exact.
  const auto form = [&]<bool AreStates>(const double* weights, double end_weight) {
    kernel.pass([weights, end_weight, state, &step = step_](auto& at) {
      const Quad first = at(step.start_state);
      Quad sum = end_weight * (at(step.end_state) - first);
      for (int j = step.nodes.count - 1; j >= 0; --j)
        sum += weights[j] * (AreStates ? at(step.values[j]) - first : at(step.values[j]));
      at.put(state, sum + first);
    });
  };
  if (t == start || t == end) {
    return void(kernel.pass([state, own = t == end ? step_.end_state : step_.start_state](
                                auto& at) { at.put(state, at(own)); }));
  }
  if (step_.basis == Basis::states) return form.operator()<true>(basis_.values(t).data(), 0);
  const double s = (t - start) / (end - start);
  if (step_.basis == Basis::inner_states) {
    const Weights weights = basis_.values(s);
    return form.operator()<true>(&weights[1], weights[kDenseVectors + 1]);
  }
  if (step_.basis == Basis::own) {
    const double r = 1 - s;
    const double bubble = s * s * r * r;
    const std::array weights = {
        (start - end) * s * s * r, (end - start) * s * r * r, bubble, bubble * s, bubble * s * r,
        bubble * s * s * r};
    return form.operator()<false>(weights.data(), s * s * (3 - 2 * s));
  }
  // The integral of the slopes, plus the polynomial that makes it meet the end state as well.
  Weights weights = basis_.integrals(start, t);
  const double share =
      s * (node_polynomial_ != 0 ? basis_.mean_of_node_polynomial(start, t) / node_polynomial_ : 1);
  for (int j = 0; j < step_.nodes.count; ++j) weights[j] -= share * integrals_[j];
  form.operator()<false>(weights.data(), share);
}

}  // namespace ridc
