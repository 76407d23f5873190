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

UnpivotedLu::UnpivotedLu(std::vector<std::vector<int>> later)
    : starts_{0}, diagonal_(later.size()), waiting_(later.size()), work_(later.size()) {
  std::vector<int> seen_in(later.size(), -1);
  for (int column = 0; column < std::ssize(later); ++column) {
    std::vector<int> rows = std::move(later[column]);
    std::erase_if(rows, [&](int row) { return std::exchange(seen_in[row], column) == column; });
    std::sort(rows.begin(), rows.end());
    // Elimination hands a column's other rows to the column of its first.
    if (!rows.empty()) later[rows[0]].insert(later[rows[0]].end(), rows.begin() + 1, rows.end());
    const bool nests = column > 0 && length(column - 1) == std::ssize(rows) + 1 &&
                       rows_[starts_[column - 1]] == column;
    if (nests && panels_.back().width < kWidestPanel) {
      ++panels_.back().width;
    } else {
      panels_.push_back({column, 1, 0, -1});
    }
    rows_.insert(rows_.end(), rows.begin(), rows.end());
    starts_.push_back(std::ssize(rows_));
  }
  lower_.resize(rows_.size());
  upper_.resize(rows_.size());
}

void UnpivotedLu::set_identity() {
  std::fill(lower_.begin(), lower_.end(), 0.0);
  std::fill(upper_.begin(), upper_.end(), 0.0);
  std::fill(diagonal_.begin(), diagonal_.end(), 1.0);
}

double& UnpivotedLu::entry(int row, int column) {
  if (row == column) return diagonal_[row];
  const auto [early, late] = std::minmax(row, column);
  const int* found =
      std::lower_bound(rows_.data() + starts_[early], rows_.data() + starts_[early + 1], late);
  return (row > column ? lower_ : upper_)[found - rows_.data()];
}

void UnpivotedLu::queue(int panel) {
  Panel& own = panels_[panel];
  if (own.rows_left == 0) return;
  own.next = std::exchange(waiting_[rows_[starts_[own.first + 1] - own.rows_left]], panel);
}

// From the last `count` entries of these columns, the first of which is in the row in hand.
template <int Width>
void UnpivotedLu::update(int first, int count) {
  std::array<const double*, Width> lower;
  std::array<const double*, Width> upper;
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
bool UnpivotedLu::eliminate(int column, int first_of_panel) {
  work_[column] = {diagonal_[column], 0};
  for (auto k = starts_[column]; k < starts_[column + 1]; ++k) {
    work_[rows_[k]] = {lower_[k], upper_[k]};
  }
  for (int panel = waiting_[column]; panel >= 0;) {
    Panel& own = panels_[panel];
    with_width(own.width, [&](auto width) { update<width>(own.first, own.rows_left--); });
    queue(std::exchange(panel, own.next));
  }
  with_width(column - first_of_panel,
             [&](auto width) { update<width>(first_of_panel, length(column) + 1); });

  const double pivot = work_[column].lower;
  const double largest = kLargestGrowth * (1 + std::abs(diagonal_[column]));
  if (!(std::abs(pivot) >= kSmallestPivot && std::abs(pivot) < largest)) return false;
  const double inverse = diagonal_[column] = 1 / pivot;
  for (auto k = starts_[column]; k < starts_[column + 1]; ++k) {
    lower_[k] = work_[rows_[k]].lower * inverse;
    upper_[k] = work_[rows_[k]].upper;
  }
  return true;
}

bool UnpivotedLu::factorize() {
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

template <int Width>
void UnpivotedLu::forward(int first, double* b) const {
  std::array<double, Width> x;
  std::array<const double*, Width> below;
  std::copy_n(b + first, Width, x.begin());
  for (int j = 0; j < Width; ++j) {
    below[j] = lower_.data() + starts_[first + j];
    for (int i = j + 1; i < Width; ++i) x[i] -= *below[j]++ * x[j];
    b[first + j] = x[j];
  }
  const int* rows = rows_.data() + starts_[first + Width - 1];
  for (int i = 0, count = length(first + Width - 1); i < count; ++i) {
    double sum = b[rows[i]];
    for (int j = 0; j < Width; ++j) sum -= below[j][i] * x[j];
    b[rows[i]] = sum;
  }
}

template <int Width>
void UnpivotedLu::backward(int first, double* b) const {
  std::array<double, Width> x;
  std::array<const double*, Width> beyond;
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

void UnpivotedLu::solve(std::span<double> b) const {
  for (const Panel& panel : panels_) {
    with_width(panel.width, [&](auto width) { forward<width>(panel.first, b.data()); });
  }
  for (auto panel = panels_.rbegin(); panel != panels_.rend(); ++panel) {
    with_width(panel->width, [&](auto width) { backward<width>(panel->first, b.data()); });
  }
}

}  // namespace ridc
