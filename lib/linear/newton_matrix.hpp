#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

namespace ridc {

// A Jacobian J, and a factorisation of I - gamma J.
class NewtonMatrix {
 public:
  virtual ~NewtonMatrix() = default;

  // J, in the layout that the user's callback fills.
  virtual std::span<double> values() = 0;
  virtual std::int64_t column_of(std::size_t value_index) const = 0;

  // Columns of one colour share no row, so that one call of f gives all their differences.
  virtual std::int64_t colours() const = 0;
  virtual std::int64_t colour_of(std::int64_t column) const = 0;
  // Sets the column's entries to those of `change`, divided by `step`.
  virtual void set_column(std::int64_t column, const double* change, double step) = 0;

  // Makes J that of the state divided by `units`.
  virtual void rescale(const double* units) = 0;

  // False if the matrix is singular.
  virtual bool factorize(double gamma) = 0;
  virtual void solve(const double* b, double* x) = 0;
};

struct SparseAnalysis;

// Compressed sparse columns, as the user gave them.
struct SparsePattern {
  std::vector<std::int64_t> column_starts;
  std::vector<std::int64_t> rows;
  mutable std::shared_ptr<SparseAnalysis> analysis;  // made by the first level's matrix, for all
};

std::unique_ptr<NewtonMatrix> make_dense_matrix(std::int64_t n);
std::unique_ptr<NewtonMatrix> make_banded_matrix(std::int64_t n, std::int64_t lower,
                                                 std::int64_t upper);
// Only a `coloured` one can be filled by differences.
std::unique_ptr<NewtonMatrix> make_sparse_matrix(std::shared_ptr<const SparsePattern> pattern,
                                                 bool coloured);

}  // namespace ridc
