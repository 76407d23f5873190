#include <Eigen/SparseLU>
#include <algorithm>

#include "numerics/newton_matrix.hpp"

namespace ridc {
namespace {

// Minimum degree on the symmetrised pattern, which fills in far less than the default COLAMD when
// the pivots stay on the diagonal. SparseLU wants the inverse of what AMDOrdering gives.
struct SymmetricOrdering {
  using PermutationType = Eigen::AMDOrdering<int>::PermutationType;

  template <class Matrix>
  void operator()(const Matrix& matrix, PermutationType& permutation) {
    PermutationType order;
    Eigen::AMDOrdering<int>()(matrix, order);
    permutation = order.inverse();
  }
};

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

  bool factorize(double gamma) override;

  void solve(const double* b, double* x) override;

 private:
  void unpack_factors();

  std::shared_ptr<const SparsePattern> pattern_;
  std::int64_t n_;
  std::vector<double> jacobian_;
  std::vector<std::int64_t> colours_;
  std::int64_t colour_count_ = 1;
  Eigen::SparseMatrix<double> matrix_;  // the pattern with a full diagonal
  std::vector<double*> places_;         // in it, of the Jacobian's values and then the diagonal
  Eigen::SparseLU<Eigen::SparseMatrix<double>, SymmetricOrdering> lu_;
  Eigen::SparseMatrix<double> lower_;
  Eigen::SparseMatrix<double> upper_;  // without its diagonal, and rows in no order
  Eigen::VectorXd inverse_pivots_;
  Eigen::VectorXd work_;
};

SparseMatrix::SparseMatrix(std::shared_ptr<const SparsePattern> pattern, bool coloured)
    : pattern_(std::move(pattern)),
      n_(std::ssize(pattern_->column_starts) - 1),
      jacobian_(pattern_->rows.size()),
      matrix_(n_, n_) {
  if (coloured) {
    colours_ = colour_columns(*pattern_);
    colour_count_ = 1 + *std::max_element(colours_.begin(), colours_.end());
  }
  std::vector<Eigen::Triplet<double>> entries;
  entries.reserve(jacobian_.size() + n_);
  for (int column = 0; column < n_; ++column) {
    for (auto k = pattern_->column_starts[column]; k < pattern_->column_starts[column + 1]; ++k) {
      entries.emplace_back(static_cast<int>(pattern_->rows[k]), column, 1);
    }
  }
  for (int i = 0; i < n_; ++i) entries.emplace_back(i, i, 1);
  matrix_.setFromTriplets(entries.begin(), entries.end());
  places_.reserve(entries.size());
  for (const auto& entry : entries) places_.push_back(&matrix_.coeffRef(entry.row(), entry.col()));
  lu_.isSymmetric(true);
  lu_.setPivotThreshold(0.01);
  lu_.analyzePattern(matrix_);
}

bool SparseMatrix::factorize(double gamma) {
  matrix_.coeffs().setZero();
  for (std::size_t k = 0; k < places_.size(); ++k) {
    *places_[k] += k < jacobian_.size() ? -gamma * jacobian_[k] : 1;
  }
  lu_.factorize(matrix_);
  if (lu_.info() != Eigen::Success) return false;
  unpack_factors();
  return true;
}

// SparseLU's own solve spends most of its time on the bookkeeping of small supernodes. A
// factorisation serves dozens of solves, so it pays to copy it into plain columns.
void SparseMatrix::unpack_factors() {
  const auto& supernodes = lu_.matrixL().m_mapL;  // L, and the diagonal blocks of U
  const auto& rest_of_upper = lu_.matrixU().m_mapU;
  lower_.resize(n_, n_);
  upper_.resize(n_, n_);
  inverse_pivots_.resize(n_);
  for (Eigen::Index column = 0; column < n_; ++column) {
    lower_.startVec(column);
    upper_.startVec(column);
    const auto copy = [&](auto entry) {
      for (; entry; ++entry) {
        if (entry.index() == column) {
          inverse_pivots_[column] = 1 / entry.value();
        } else if (entry.value() != 0) {
          (entry.index() > column ? lower_ : upper_)
              .insertBackByOuterInnerUnordered(column, entry.index()) = entry.value();
        }
      }
    };
    copy(std::decay_t<decltype(supernodes)>::InnerIterator(supernodes, column));
    copy(std::decay_t<decltype(rest_of_upper)>::InnerIterator(rest_of_upper, column));
  }
  lower_.finalize();
  upper_.finalize();
}

void SparseMatrix::solve(const double* b, double* x) {
  const auto eliminate = [this](const Eigen::SparseMatrix<double>& factor, Eigen::Index column) {
    const double head = work_[column];
    for (Eigen::SparseMatrix<double>::InnerIterator entry(factor, column); entry; ++entry) {
      work_[entry.index()] -= entry.value() * head;
    }
  };
  work_ = lu_.rowsPermutation() * Eigen::VectorXd::Map(b, n_);
  for (Eigen::Index column = 0; column < n_; ++column) eliminate(lower_, column);
  for (Eigen::Index column = n_ - 1; column >= 0; --column) {
    work_[column] *= inverse_pivots_[column];
    eliminate(upper_, column);
  }
  for (Eigen::Index i = 0; i < n_; ++i) x[i] = work_[lu_.colsPermutation().indices()[i]];
}

}  // namespace

std::unique_ptr<NewtonMatrix> make_sparse_matrix(std::shared_ptr<const SparsePattern> pattern,
                                                 bool coloured) {
  return std::make_unique<SparseMatrix>(std::move(pattern), coloured);
}

}  // namespace ridc
