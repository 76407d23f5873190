#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace ridc {

// The sparse LU factors of I - gamma J with the pivots left on the diagonal, which is safe for a
// dissipative J. The fill is then known beforehand, so a factorisation neither searches nor
// allocates. The pattern is made symmetric: a column of L and that row of U share their indices.
class UnpivotedLu {
 public:
  // `later[j]` lists each i > j with an entry at (i, j) or (j, i), in any order.
  explicit UnpivotedLu(std::vector<std::vector<int>> later);

  // The matrix is entered in the place of its factors.
  void set_identity();
  double& entry(int row, int column);

  // False if this matrix needs pivoting.
  bool factorize();
  void solve(std::span<double> b) const;

 private:
  // Neighbouring columns that have the same rows below them are worked on together.
  struct Panel {
    int first;
    int width;
    int rows_left;  // that have yet to be updated from it
    int next;       // in the list of panels that wait for the same row
  };
  struct Pair {
    double lower;
    double upper;
  };

  int length(int column) const { return static_cast<int>(starts_[column + 1] - starts_[column]); }
  void queue(int panel);
  template <int Width>
  void update(int first, int count);
  bool eliminate(int column, int first_of_panel);
  template <int Width>
  void forward(int first, double* b) const;
  template <int Width>
  void backward(int first, double* b) const;

  std::vector<std::int64_t> starts_;
  std::vector<int> rows_;
  std::vector<double> lower_;
  std::vector<double> upper_;
  std::vector<double> diagonal_;  // inverted once factorised
  std::vector<Panel> panels_;
  std::vector<int> waiting_;  // by row, the first panel of its list
  std::vector<Pair> work_;
};

}  // namespace ridc
