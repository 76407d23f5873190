#pragma once

#include <cstdint>
#include <memory>
#include <mutex>
#include <span>
#include <vector>

namespace ridc {

struct SparseAnalysis;

// Compressed sparse columns.
struct SparsePattern {
  std::int64_t columns() const { return std::ssize(column_starts) - 1; }
  std::span<const std::int64_t> rows_of(std::int64_t column) const {
    return {rows.data() + column_starts[column], rows.data() + column_starts[column + 1]};
  }
  // Those rows since the last call make a column.
  void end_column() { column_starts.push_back(std::ssize(rows)); }
  bool has_same_entries(const SparsePattern& other) const {
    return column_starts == other.column_starts && rows == other.rows;
  }

  std::vector<std::int64_t> column_starts = {0};
  std::vector<std::int64_t> rows;
  mutable std::shared_ptr<SparseAnalysis> analysis;  // made by the first level's matrix, for all
  // Members share a pattern across threads.
  std::shared_ptr<std::mutex> analysis_lock = std::make_shared<std::mutex>();
};

// Columns of one colour share no row, so that one call of f gives all their differences.
class Colouring {
 public:
  Colouring() = default;
  // Each column has the lowest colour that no earlier one sharing a row with it has.
  Colouring(const SparsePattern& pattern, std::int64_t rows);
  // The colours repeat after `count` columns.
  static Colouring cyclic(std::int64_t columns, std::int64_t count);

  std::int64_t count() const { return std::ssize(starts_) - 1; }
  std::span<const std::int64_t> columns_of(std::int64_t colour) const {
    return {columns_.data() + starts_[colour], columns_.data() + starts_[colour + 1]};
  }

 private:
  std::vector<std::int64_t> starts_ = {0};
  std::vector<std::int64_t> columns_;
};

// Both of these need the rows of each column in order, and keep them so.
SparsePattern entries_of_either(const SparsePattern& one, const SparsePattern& other);
SparsePattern entries_lacking_in(const SparsePattern& one, const SparsePattern& other);

}  // namespace ridc
