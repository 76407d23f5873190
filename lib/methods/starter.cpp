#include "methods/starter.hpp"

#include <algorithm>
#include <cmath>

namespace ridc {
namespace {

// The change of the state, which keeps digits that the state itself would round away.
Vec midpoint_change(LevelContext& context, const Node& from, double to, int substeps) {
  const double h = (to - from.t) / substeps;
  Combination first;
  first.add(from.f.data(), h);
  Vec older;
  Vec newer = context.combine(first);
  for (int i = 1; i < substeps; ++i) {
    Combination state;
    state.add(newer.data(), 1);
    state.add(from.y.data(), 1);
    const Vec slope = context.slope(from.t + i * h, context.combine(state));
    Combination leap;
    leap.add(slope.data(), 2 * h);
    if (older) leap.add(older.data(), 1);
    older = std::exchange(newer, context.combine(leap));
  }
  return newer;
}

}  // namespace

double extrapolation_weight(std::span<const int> substeps, int column, int power) {
  double weight = 1;
  for (const int other : substeps) {
    if (other == substeps[column]) continue;
    weight /= 1 - std::pow(static_cast<double>(other) / substeps[column], power);
  }
  return weight;
}

Vec starting_step(LevelContext& context, const Node& from, double to, int order) {
  static constexpr std::array kSubsteps = {2, 4, 6, 8, 10, 12};
  const int columns = std::min<int>((order + 1) / 2, kSubsteps.size());
  Vec change;
  for (int column = 0; column < columns; ++column) {
    const Vec part = midpoint_change(context, from, to, kSubsteps[column]);
    Combination sum;
    sum.add(part.data(), extrapolation_weight(std::span(kSubsteps).first(columns), column, 2));
    if (change) sum.add(change.data(), 1);
    if (column == columns - 1) sum.add(from.y.data(), 1);
    change = context.combine(sum);
  }
  return change;
}

Vec implicit_starting_step(LevelContext& context, Newton& newton, const Node& from, double to,
                           int order) {
  static constexpr std::array kSubsteps = {1, 2, 3, 4, 6, 8, 12, 16};
  const auto substeps = std::span(kSubsteps).first(std::min<std::size_t>(order, kSubsteps.size()));
  Vec result = from.y;
  for (int column = 0; column < std::ssize(substeps); ++column) {
    const double h = (to - from.t) / substeps[column];
    Vec y = from.y;
    for (int i = substeps[column] - 1; i >= 0; --i)
      y = newton.solve(to - i * h, h, y, y, Newton::Care::verified);
    const double weight = extrapolation_weight(substeps, column, 1);
    Combination sum;
    sum.add(y.data(), weight);
    sum.add(from.y.data(), -weight);
    sum.add(result.data(), 1);
    result = context.combine(sum);
  }
  return result;
}

}  // namespace ridc
