#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "linear/newton_matrix.hpp"

namespace ridc {

// Where the factors of a sparse matrix have entries, if its pivots stay on the diagonal. The
// pattern is made symmetric: a column of L and that row of U share their indices.
struct FactorPattern {
  // `later[j]` lists each i > j with an entry at (i, j) or (j, i), in any order.
  explicit FactorPattern(std::vector<std::vector<int>> later);

  int length(int column) const { return static_cast<int>(starts[column + 1] - starts[column]); }

  std::vector<std::int64_t> starts;
  std::vector<int> rows;
  // Neighbouring columns that have the same rows below them are worked on together, as a panel.
  std::vector<int> panel_widths;
};

// The sparse LU factors of M - gamma J with the pivots left on the diagonal, which is safe for a
// dissipative J. The fill is then known beforehand, so a factorisation neither searches nor
// allocates.
template <class Scalar>
class UnpivotedLu {
 public:
  explicit UnpivotedLu(const FactorPattern& pattern);

  // The matrix is entered in the place of its factors.
  void set_diagonal(double value);
  Scalar& entry(int row, int column);

  // False if this matrix needs pivoting.
  bool factorize();
  void solve(std::span<Scalar> b) const;

 private:
  struct Panel {
    int first;
    int width;
    int rows_left;  // that have yet to be updated from it
    int next;       // in the list of panels that wait for the same row
  };
  struct Pair {
    Scalar lower;
    Scalar upper;
  };

  int length(int column) const { return static_cast<int>(starts_[column + 1] - starts_[column]); }
  void queue(int panel);
  template <int Width>
  void update(int first, int count);
  bool eliminate(int column, int first_of_panel);
  template <int Width>
  void forward(int first, Scalar* b) const;
  template <int Width>
  void backward(int first, Scalar* b) const;

  std::span<const std::int64_t> starts_;
  std::span<const int> rows_;
  bool has_unit_mass_ = true;
  std::vector<Scalar> lower_;
  std::vector<Scalar> upper_;
  std::vector<Scalar> diagonal_;  // inverted once factorised
  std::vector<Panel> panels_;
  std::vector<int> waiting_;  // by row, the first panel of its list
  std::vector<Pair> work_;
};

}  // namespace ridc
