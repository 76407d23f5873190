#include "linear/unpivoted_lu.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <type_traits>
#include <utility>

namespace ridc {
namespace {

constexpr int kWidestPanel = 4;
// A dissipative J gives pivots of at least 1. Neither bound depends on the components' units.
constexpr double kSmallestPivot = 1e-3;
constexpr double kLargestGrowth = 1e10;

template <int Widest = kWidestPanel, class Body>
void with_width(int width, const Body& body) {
  if (width == Widest) return body(std::integral_constant<int, Widest>());
  if constexpr (Widest > 1) with_width<Widest - 1>(width, body);
}

}  // namespace

FactorPattern::FactorPattern(std::vector<std::vector<int>> later) : starts{0} {
  std::vector<int> seen_in(later.size(), -1);
  for (int column = 0; column < std::ssize(later); ++column) {
    std::vector<int> own = std::move(later[column]);
    std::erase_if(own, [&](int row) { return std::exchange(seen_in[row], column) == column; });
    std::sort(own.begin(), own.end());
    // Elimination hands a column's other rows to the column of its first.
    if (!own.empty()) later[own[0]].insert(later[own[0]].end(), own.begin() + 1, own.end());
    const bool nests = column > 0 && length(column - 1) == std::ssize(own) + 1 &&
                       rows[starts[column - 1]] == column;
    if (nests && panel_widths.back() < kWidestPanel) {
      ++panel_widths.back();
    } else {
      panel_widths.push_back(1);
    }
    rows.insert(rows.end(), own.begin(), own.end());
    starts.push_back(std::ssize(rows));
  }
}

template <class Scalar>
UnpivotedLu<Scalar>::UnpivotedLu(const FactorPattern& pattern)
    : starts_(pattern.starts),
      rows_(pattern.rows),
      lower_(rows_.size()),
      upper_(rows_.size()),
      diagonal_(starts_.size() - 1),
      waiting_(diagonal_.size()),
      work_(diagonal_.size()) {
  int first = 0;
  for (const int width : pattern.panel_widths)
    panels_.push_back({std::exchange(first, first + width), width, 0, -1});
}

template <class Scalar>
void UnpivotedLu<Scalar>::set_diagonal(double value) {
  std::fill(lower_.begin(), lower_.end(), 0.0);
  std::fill(upper_.begin(), upper_.end(), 0.0);
  std::fill(diagonal_.begin(), diagonal_.end(), value);
  has_unit_mass_ = value == 1;
}

template <class Scalar>
Scalar& UnpivotedLu<Scalar>::entry(int row, int column) {
  if (row == column) return diagonal_[row];
  const auto [early, late] = std::minmax(row, column);
  const int* found =
      std::lower_bound(rows_.data() + starts_[early], rows_.data() + starts_[early + 1], late);
  return (row > column ? lower_ : upper_)[found - rows_.data()];
}

template <class Scalar>
void UnpivotedLu<Scalar>::queue(int panel) {
  Panel& own = panels_[panel];
  if (own.rows_left == 0) return;
  own.next = std::exchange(waiting_[rows_[starts_[own.first + 1] - own.rows_left]], panel);
}

// From the last `count` entries of these columns, the first of which is in the row in hand.
template <class Scalar>
template <int Width>
void UnpivotedLu<Scalar>::update(int first, int count) {
  std::array<const Scalar*, Width> lower;
  std::array<const Scalar*, Width> upper;
  std::array<Pair, Width> head;
  for (int b = 0; b < Width; ++b) {
    lower[b] = &lower_[starts_[first + b + 1] - count];
    upper[b] = &upper_[starts_[first + b + 1] - count];
    head[b] = {*lower[b], *upper[b]};
  }
  const int* rows = &rows_[starts_[first + 1] - count];
  for (int i = 0; i < count; ++i) {
    Pair sum = work_[rows[i]];
    for (int b = 0; b < Width; ++b) {
      sum.lower -= lower[b][i] * head[b].upper;
      sum.upper -= upper[b][i] * head[b].lower;
    }
    work_[rows[i]] = sum;
  }
}

// Crout's step: this column of L and this row of U, from the earlier ones.
template <class Scalar>
bool UnpivotedLu<Scalar>::eliminate(int column, int first_of_panel) {
  work_[column] = {diagonal_[column], 0};
  for (auto k = starts_[column]; k < starts_[column + 1]; ++k) {
    work_[rows_[k]] = {lower_[k], upper_[k]};
  }
  for (int panel = waiting_[column]; panel >= 0;) {
    Panel& own = panels_[panel];
    with_width(own.width,
               [&](auto width) { this->template update<width>(own.first, own.rows_left--); });
    queue(std::exchange(panel, own.next));
  }
  with_width(column - first_of_panel,
             [&](auto width) { this->template update<width>(first_of_panel, length(column) + 1); });

  const double pivot = magnitude(work_[column].lower);
  const double entered = magnitude(diagonal_[column]);
  const double unit = has_unit_mass_ ? 1 : entered;
  if (!(pivot >= kSmallestPivot * unit && pivot < kLargestGrowth * (unit + entered))) return false;
  const Scalar inverse = diagonal_[column] = reciprocal(work_[column].lower);
  for (auto k = starts_[column]; k < starts_[column + 1]; ++k) {
    lower_[k] = work_[rows_[k]].lower * inverse;
    upper_[k] = work_[rows_[k]].upper;
  }
  return true;
}

template <class Scalar>
bool UnpivotedLu<Scalar>::factorize() {
  std::fill(waiting_.begin(), waiting_.end(), -1);
  for (int panel = 0; panel < std::ssize(panels_); ++panel) {
    Panel& own = panels_[panel];
    for (int b = 0; b < own.width; ++b) {
      if (!eliminate(own.first + b, own.first)) return false;
    }
    own.rows_left = length(own.first + own.width - 1);
    queue(panel);
  }
  return true;
}

template <class Scalar>
template <int Width>
void UnpivotedLu<Scalar>::forward(int first, Scalar* b) const {
  std::array<Scalar, Width> x;
  std::array<const Scalar*, Width> below;
  std::copy_n(b + first, Width, x.begin());
  for (int j = 0; j < Width; ++j) {
    below[j] = lower_.data() + starts_[first + j];
    for (int i = j + 1; i < Width; ++i) x[i] -= *below[j]++ * x[j];
    b[first + j] = x[j];
  }
  const int* rows = rows_.data() + starts_[first + Width - 1];
  for (int i = 0, count = length(first + Width - 1); i < count; ++i) {
    Scalar sum = b[rows[i]];
    for (int j = 0; j < Width; ++j) sum -= below[j][i] * x[j];
    b[rows[i]] = sum;
  }
}

template <class Scalar>
template <int Width>
void UnpivotedLu<Scalar>::backward(int first, Scalar* b) const {
  std::array<Scalar, Width> x;
  std::array<const Scalar*, Width> beyond;
  std::copy_n(b + first, Width, x.begin());
  const int count = length(first + Width - 1);
  for (int j = 0; j < Width; ++j) beyond[j] = upper_.data() + starts_[first + j + 1] - count;
  const int* rows = rows_.data() + starts_[first + Width - 1];
  for (int i = count - 1; i >= 0; --i) {
    for (int j = 0; j < Width; ++j) x[j] -= beyond[j][i] * b[rows[i]];
  }
  for (int j = Width - 1; j >= 0; --j) {
    for (int i = Width - 1; i > j; --i) x[j] -= *--beyond[j] * x[i];
    b[first + j] = x[j] *= diagonal_[first + j];
  }
}

template <class Scalar>
void UnpivotedLu<Scalar>::solve(std::span<Scalar> b) const {
  for (const Panel& panel : panels_) {
    with_width(panel.width,
               [&](auto width) { this->template forward<width>(panel.first, b.data()); });
  }
  for (auto panel = panels_.rbegin(); panel != panels_.rend(); ++panel) {
    with_width(panel->width,
               [&](auto width) { this->template backward<width>(panel->first, b.data()); });
  }
}

template class UnpivotedLu<double>;
template class UnpivotedLu<Complex>;

}  // namespace ridc
