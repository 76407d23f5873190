#pragma once

#include "legacy/fortran.hpp"

namespace ridc::legacy::hairer {

using MassRoutine = void (*)(const Integer* n, double* values, const Integer* rows, double* rpar,
                             Integer* ipar);

// How RADAU5 and RODAS store a square block: whole, or by diagonals.
struct Storage {
  bool operator==(const Storage&) const = default;
  std::int64_t rows() const { return is_band ? lower + upper + 1 : size; }
  std::int64_t first_row(std::int64_t column) const {
    return is_band ? std::max<std::int64_t>(column - upper, 0) : 0;
  }
  std::int64_t end_row(std::int64_t column) const {
    return is_band ? std::min(column + lower + 1, size) : size;
  }
  // Within the stored column.
  std::int64_t place(std::int64_t row, std::int64_t column) const {
    return is_band ? row - column + upper : row;
  }

  std::int64_t size = 0;
  bool is_band = false;
  std::int64_t lower = 0;
  std::int64_t upper = 0;
};

// The first `copies` (M1) equations are y'(i) = y(i + `shift`) (M2), and are not stored.
struct JacobianLayout {
  bool operator==(const JacobianLayout&) const = default;
  // Each block of columns has a band of its own.
  std::int64_t in_block(std::int64_t column) const {
    return column < copies ? column % shift : column - copies;
  }

  Storage storage;
  std::int64_t copies = 0;
  std::int64_t shift = 0;
  bool is_given = false;
};

}  // namespace ridc::legacy::hairer
