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
                                      bool of_error_level) {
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
  const Stencil nodes = history.around(-1, 0, width, reach, result.end - result.start);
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

Combination Interpolant::at(double user_time) const { return Interpolator(*this).at(user_time); }

Interpolator::Interpolator(const Interpolant& step) : step_(step), basis_(nodes_of_basis(step_)) {
  if (step.basis != Interpolant::Basis::slopes || step.start == step.end) return;
  integrals_ = basis_.integrals(step.start, step.end);
  node_polynomial_ = basis_.mean_of_node_polynomial(step.start, step.end);
}

Combination Interpolator::at(double user_time) const {
  using Basis = Interpolant::Basis;
  const auto& [basis, clock, start, end, start_state, end_state, nodes, values] = step_;
  const double t = std::clamp(clock.local(user_time), std::min(start, end), std::max(start, end));
  Combination sum;
  if (t == start || t == end) {
    sum.add(t == end ? end_state : start_state, 1);
  } else if (basis == Basis::own) {
    const double s = (t - start) / (end - start);
    const double r = 1 - s;
    const double bubble = s * s * r * r;
    const std::array weights = {
        (start - end) * s * s * r, (end - start) * s * r * r, bubble, bubble * s, bubble * s * r,
        bubble * s * s * r};
    sum.add(end_state, s * s * (3 - 2 * s));
    sum.subtract_from_all(start_state);
    for (int j = nodes.count - 1; j >= 0; --j) sum.add(values[j], weights[j]);
    sum.add(start_state, 1);
  } else if (basis == Basis::inner_states) {
    const Weights weights = basis_.values((t - start) / (end - start));
    for (int j = 0; j < kDenseVectors; ++j) sum.add(values[j], weights[j + 1]);
    sum.add(end_state, weights[kDenseVectors + 1]);
    sum.relative_to(start_state);
  } else if (basis == Basis::states) {
    const Weights weights = basis_.values(t);
    for (int j = nodes.count - 1; j >= 0; --j) sum.add(values[j], weights[j]);
    sum.relative_to(start_state);
  } else {
    // The integral of the slopes, plus the polynomial that makes it meet the end state as well.
    const Weights part = basis_.integrals(start, t);
    const double share =
        (t - start) / (end - start) *
        (node_polynomial_ != 0 ? basis_.mean_of_node_polynomial(start, t) / node_polynomial_ : 1);
    sum.add(end_state, share);
    sum.subtract_from_all(start_state);
    for (int j = nodes.count - 1; j >= 0; --j) sum.add(values[j], part[j] - share * integrals_[j]);
    sum.add(start_state, 1);
  }
  return sum;
}

}  // namespace ridc
