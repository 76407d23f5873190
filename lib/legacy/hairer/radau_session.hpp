#pragma once

#include "legacy/engine_session.hpp"
#include "linear/sparse_pattern.hpp"

namespace ridc::legacy {

using MassRoutine = void (*)(const Integer* n, double* values, const Integer* rows, double* rpar,
                             Integer* ipar);

// How RADAU5 stores a square block: whole, or by diagonals.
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

  Storage storage;
  std::int64_t copies = 0;
  std::int64_t shift = 0;
  bool is_given = false;
};

// Takes RADAU5's matrices to the solver.
class RadauSession final : public EngineSession {
 public:
  using EngineSession::EngineSession;

  void set_jacobian(const JacobianLayout& layout);
  // Null: the identity.
  void set_mass_matrix(MassRoutine routine, const Storage& storage, const Routines& routines);

 private:
  void lay_out_pattern();
  void form_jacobian(double t, const double* y, double* values);

  JacobianLayout layout_;
  SparsePattern pattern_;              // with copies
  std::vector<std::int64_t> sources_;  // of its entries in what JAC writes; -1 for a copy's 1
  SparsePattern mass_pattern_;
  std::vector<double> mass_;
};

}  // namespace ridc::legacy
