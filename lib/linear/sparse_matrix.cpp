#include <Eigen/SparseLU>
#include <algorithm>

#include "linear/newton_matrix.hpp"
#include "linear/unpivoted_lu.hpp"
#include "numerics/eigen_view.hpp"

namespace ridc {
namespace {

using Matrix = Eigen::SparseMatrix<double>;

// The pattern, with a full diagonal.
Matrix matrix_of(const SparsePattern& pattern) {
  const int n = static_cast<int>(pattern.column_starts.size()) - 1;
  std::vector<Eigen::Triplet<double>> entries;
  entries.reserve(pattern.rows.size() + n);
  for (int column = 0; column < n; ++column) {
    entries.emplace_back(column, column, 1);
    for (auto k = pattern.column_starts[column]; k < pattern.column_starts[column + 1]; ++k) {
      entries.emplace_back(static_cast<int>(pattern.rows[k]), column, 1);
    }
  }
  Matrix matrix(n, n);
  matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

// Each component's place in the elimination, by approximate minimum degree.
Eigen::VectorXi elimination_places(const Matrix& matrix) {
  using Permutation = Eigen::AMDOrdering<int>::PermutationType;
  Permutation order;
  Eigen::AMDOrdering<int>()(matrix, order);
  return Permutation(order.inverse()).indices();
}

std::vector<std::vector<int>> later_neighbours(const Matrix& matrix, const Eigen::VectorXi& place) {
  std::vector<std::vector<int>> later(matrix.cols());
  for (Eigen::Index column = 0; column < matrix.cols(); ++column) {
    for (Matrix::InnerIterator entry(matrix, column); entry; ++entry) {
      const auto [early, late] = std::minmax(place[entry.row()], place[column]);
      if (early != late) later[early].push_back(late);
    }
  }
  return later;
}

// Gives each column the lowest colour that no column sharing a row with it has.
std::vector<std::int64_t> colour_columns(const SparsePattern& pattern) {
  const std::int64_t n = std::ssize(pattern.column_starts) - 1;
  std::vector<std::vector<std::int64_t>> colours_in_row(n);
  std::vector<std::int64_t> barred_for(n + 1, -1);
  std::vector<std::int64_t> colours(n);
  for (std::int64_t column = 0; column < n; ++column) {
    const std::span rows(pattern.rows.data() + pattern.column_starts[column],
                         pattern.rows.data() + pattern.column_starts[column + 1]);
    for (const std::int64_t row : rows) {
      for (const std::int64_t colour : colours_in_row[row]) barred_for[colour] = column;
    }
    while (barred_for[colours[column]] == column) ++colours[column];
    for (const std::int64_t row : rows) colours_in_row[row].push_back(colours[column]);
  }
  return colours;
}

}  // namespace

// What follows from the pattern alone.
struct SparseAnalysis {
  explicit SparseAnalysis(const SparsePattern& pattern)
      : matrix(matrix_of(pattern)),
        places(elimination_places(matrix)),
        lu(later_neighbours(matrix, places)) {}

  Matrix matrix;
  Eigen::VectorXi places;
  UnpivotedLu lu;
  std::vector<std::int64_t> colours;  // empty until they are needed
};

namespace {

class SparseMatrix final : public NewtonMatrix {
 public:
  SparseMatrix(std::shared_ptr<const SparsePattern> pattern, bool coloured);

  std::span<double> values() override { return jacobian_; }
  std::int64_t column_of(std::size_t index) const override {
    const std::vector<std::int64_t>& starts = pattern_->column_starts;
    return std::upper_bound(starts.begin(), starts.end(), static_cast<std::int64_t>(index)) -
           starts.begin() - 1;
  }
  std::int64_t colours() const override { return colour_count_; }
  std::int64_t colour_of(std::int64_t column) const override { return colours_[column]; }

  void set_column(std::int64_t column, const double* change, double step) override {
    for (auto k = pattern_->column_starts[column]; k < pattern_->column_starts[column + 1]; ++k) {
      jacobian_[k] = change[pattern_->rows[k]] / step;
    }
  }

  void rescale(const double* units) override {
    for (std::int64_t column = 0; column < n_; ++column) {
      for (auto k = pattern_->column_starts[column]; k < pattern_->column_starts[column + 1]; ++k) {
        jacobian_[k] *= units[column] / units[pattern_->rows[k]];
      }
    }
  }

  bool factorize(double gamma) override;

  void solve(const double* b, double* x) override;

 private:
  bool factorize_with_pivots(double gamma);

  std::shared_ptr<const SparsePattern> pattern_;
  std::int64_t n_;
  std::vector<double> jacobian_;
  std::vector<std::int64_t> colours_;
  std::int64_t colour_count_ = 1;
  Matrix matrix_;
  Eigen::VectorXi places_;
  UnpivotedLu lu_;
  std::vector<double*> entries_;  // in lu_, of the Jacobian's values
  std::vector<double> work_;
  Eigen::SparseLU<Matrix> pivoted_lu_;  // several times slower, and seldom needed
  bool analysed_ = false;
  bool pivoted_ = false;
};

SparseMatrix::SparseMatrix(std::shared_ptr<const SparsePattern> pattern, bool coloured)
    : pattern_(std::move(pattern)),
      n_(std::ssize(pattern_->column_starts) - 1),
      jacobian_(pattern_->rows.size()),
      matrix_(pattern_->analysis->matrix),
      places_(pattern_->analysis->places),
      lu_(pattern_->analysis->lu),
      work_(n_) {
  if (coloured) {
    std::vector<std::int64_t>& colours = pattern_->analysis->colours;
    if (colours.empty()) colours = colour_columns(*pattern_);
    colours_ = colours;
    colour_count_ = 1 + *std::max_element(colours_.begin(), colours_.end());
  }
  entries_.reserve(jacobian_.size());
  for (std::int64_t column = 0; column < n_; ++column) {
    for (auto k = pattern_->column_starts[column]; k < pattern_->column_starts[column + 1]; ++k) {
      entries_.push_back(&lu_.entry(places_[pattern_->rows[k]], places_[column]));
    }
  }
}

bool SparseMatrix::factorize(double gamma) {
  lu_.set_identity();
  for (std::size_t k = 0; k < entries_.size(); ++k) *entries_[k] -= gamma * jacobian_[k];
  pivoted_ = !lu_.factorize();
  return !pivoted_ || factorize_with_pivots(gamma);
}

bool SparseMatrix::factorize_with_pivots(double gamma) {
  matrix_.coeffs().setZero();
  for (std::int64_t column = 0; column < n_; ++column) {
    matrix_.coeffRef(column, column) = 1;
    for (auto k = pattern_->column_starts[column]; k < pattern_->column_starts[column + 1]; ++k) {
      matrix_.coeffRef(pattern_->rows[k], column) -= gamma * jacobian_[k];
    }
  }
  if (!analysed_) pivoted_lu_.analyzePattern(matrix_);
  analysed_ = true;
  pivoted_lu_.factorize(matrix_);
  return pivoted_lu_.info() == Eigen::Success;
}

void SparseMatrix::solve(const double* b, double* x) {
  if (pivoted_) {
    view(x, n_) = pivoted_lu_.solve(Eigen::VectorXd::Map(b, n_));
    return;
  }
  for (std::int64_t i = 0; i < n_; ++i) work_[places_[i]] = b[i];
  lu_.solve(work_);
  for (std::int64_t i = 0; i < n_; ++i) x[i] = work_[places_[i]];
}

}  // namespace

std::unique_ptr<NewtonMatrix> make_sparse_matrix(std::shared_ptr<const SparsePattern> pattern,
                                                 bool coloured) {
  if (!pattern->analysis) pattern->analysis = std::make_shared<SparseAnalysis>(*pattern);
  return std::make_unique<SparseMatrix>(std::move(pattern), coloured);
}

}  // namespace ridc
