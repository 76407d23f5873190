#include "legacy/odepack/sparsity.hpp"

#include <algorithm>
#include <utility>

namespace ridc::legacy {
namespace {

void read_pattern(const OdepackCall& call, SparsePattern& pattern) {
  const auto n = static_cast<Integer>(call.n());
  const auto ia = [&](Integer j) { return call.integer(30 + j); };
  const auto needs = [&](std::int64_t length) {
    call.integer(18) = static_cast<Integer>(length);
    check_length(call.liw, length, "LIW");
  };
  needs(31 + std::int64_t{n});
  if (ia(1) != 1) refuse("IA(1) must be 1; it is ", ia(1));
  for (Integer j = 1; j <= n; ++j) {
    if (ia(j + 1) < ia(j)) refuse("IA must not fall, but does at IA(", j + 1, ")");
  }
  needs(30 + std::int64_t{n} + ia(n + 1));
  for (Integer j = 1; j <= n; ++j) {
    for (Integer k = ia(j); k < ia(j + 1); ++k) {
      const Integer row = within(call.integer(31 + n + k), 1, n, "every entry of JA");
      if (row != j) pattern.rows.push_back(row - 1);
    }
    pattern.rows.push_back(j - 1);
    const auto first = pattern.rows.begin() + pattern.column_starts.back();
    std::sort(first, pattern.rows.end());
    if (const auto twice = std::adjacent_find(first, pattern.rows.end());
        twice != pattern.rows.end())
      refuse("JA repeats row ", *twice + 1, " in column ", j);
    pattern.end_column();
  }
}

}  // namespace

void find_pattern(const OdepackCall& call, const OdepackOptions& options, Model& model, double t,
                  const double* y, SparsePattern& pattern, std::vector<double>& entries) {
  pattern.column_starts.resize(1);
  pattern.rows.clear();
  if (options.pattern_source == 0) return read_pattern(call, pattern);
  const std::size_t n = call.n();
  const Tolerances tolerances = call.tolerances();
  double* const aside = model.scratch(3 * n);
  double* const slope = aside + n;
  double* const column = slope + n;
  // A little aside, or a component that starts at zero would hide the entries that it multiplies.
  const auto shift = [&](std::size_t i) {
    return std::copysign(std::min(tolerances.weight(i, y[i]), 1 + std::abs(y[i])), y[i]);
  };
  for (std::size_t i = 0; i < n; ++i) aside[i] = y[i] + (1 + 1.0 / (i + 2)) * shift(i);
  const auto column_by_jacobian = [&](std::size_t j) {
    const auto number = static_cast<Integer>(j + 1);
    Integer unknown = 0;
    std::fill_n(column, n, 0.0);
    reinterpret_cast<ColumnJacobian>(call.routines.jacobian)(
        call.routines.neq, &t, model.state(aside), &number, &unknown, &unknown, column);
  };
  const auto column_by_differences = [&](std::size_t j) {
    const double own = std::exchange(aside[j], aside[j] + shift(j));
    model.slope(t, aside, column);
    const double inverse = 1 / (std::exchange(aside[j], own) - own);
    for (std::size_t i = 0; i < n; ++i) column[i] = (column[i] - slope[i]) * inverse;
  };
  model.slope(t, aside, slope);
  for (std::size_t j = 0; j < n; ++j) {
    options.pattern_source == 1 ? column_by_jacobian(j) : column_by_differences(j);
    for (std::size_t i = 0; i < n; ++i) {
      if (i != j && std::abs(column[i]) <= options.threshold) continue;
      pattern.rows.push_back(static_cast<std::int64_t>(i));
      entries.push_back(column[i]);
    }
    pattern.end_column();
  }
  model.take_calls();  // which NFE leaves out
}

}  // namespace ridc::legacy
