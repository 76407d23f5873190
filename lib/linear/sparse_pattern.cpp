#include "linear/sparse_pattern.hpp"

#include <algorithm>
#include <iterator>
#include <numeric>

namespace ridc {
namespace {

std::vector<std::int64_t> lowest_colours(const SparsePattern& pattern, std::int64_t rows) {
  // A row that has all colours up to its last is not searched, or a full one would cost n squared.
  struct Row {
    std::int64_t all_below = 0;
    std::vector<std::int64_t> others;
  };
  std::vector<Row> taken(rows);
  std::vector<std::int64_t> barred_for(pattern.columns() + 1, -1);
  std::vector<std::int64_t> colours(pattern.columns());
  for (std::int64_t column = 0; column < pattern.columns(); ++column) {
    std::int64_t& colour = colours[column];
    for (const std::int64_t row : pattern.rows_of(column)) {
      colour = std::max(colour, taken[row].all_below);
      for (const std::int64_t other : taken[row].others) barred_for[other] = column;
    }
    while (barred_for[colour] == column) ++colour;
    for (const std::int64_t row : pattern.rows_of(column)) {
      auto& [all_below, others] = taken[row];
      colour == all_below ? void(++all_below) : others.push_back(colour);
    }
  }
  return colours;
}

template <class Merge>
SparsePattern merged(const SparsePattern& one, const SparsePattern& other, const Merge& merge) {
  SparsePattern result;
  for (std::int64_t column = 0; column < one.columns(); ++column) {
    merge(one.rows_of(column), other.rows_of(column), std::back_inserter(result.rows));
    result.end_column();
  }
  return result;
}

}  // namespace

Colouring::Colouring(const SparsePattern& pattern, std::int64_t rows)
    : columns_(pattern.columns()) {
  const std::vector<std::int64_t> colours = lowest_colours(pattern, rows);
  starts_.resize(colours.empty() ? 1 : std::ranges::max(colours) + 2);
  for (const std::int64_t colour : colours) ++starts_[colour];
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  for (std::int64_t j = pattern.columns() - 1; j >= 0; --j) columns_[--starts_[colours[j]]] = j;
}

Colouring Colouring::cyclic(std::int64_t columns, std::int64_t count) {
  Colouring colouring;
  colouring.columns_.reserve(columns);
  colouring.starts_.reserve(count + 1);
  for (std::int64_t colour = 0; colour < count; ++colour) {
    for (std::int64_t j = colour; j < columns; j += count) colouring.columns_.push_back(j);
    colouring.starts_.push_back(std::ssize(colouring.columns_));
  }
  return colouring;
}

SparsePattern entries_of_either(const SparsePattern& one, const SparsePattern& other) {
  return merged(one, other, std::ranges::set_union);
}

SparsePattern entries_lacking_in(const SparsePattern& one, const SparsePattern& other) {
  return merged(other, one, std::ranges::set_difference);
}

}  // namespace ridc
