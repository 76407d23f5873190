#include <Eigen/SparseLU>
#include <algorithm>
#include <optional>
#include <utility>

#include "linear/newton_matrix.hpp"
#include "linear/row_scales.hpp"
#include "linear/unpivoted_lu.hpp"

namespace ridc {
namespace {

using Matrix = Eigen::SparseMatrix<double>;

// The pattern, with that of the mass matrix and a full diagonal.
Matrix matrix_of(const SparsePattern& pattern, const MassMatrix* mass) {
  const int n = static_cast<int>(pattern.column_starts.size()) - 1;
  std::vector<Eigen::Triplet<double>> entries;
  entries.reserve(pattern.rows.size() + n);
  for (int column = 0; column < n; ++column) {
    entries.emplace_back(column, column, 1);
    for (auto k = pattern.column_starts[column]; k < pattern.column_starts[column + 1]; ++k) {
      entries.emplace_back(static_cast<int>(pattern.rows[k]), column, 1);
    }
  }
  if (mass != nullptr) {
    for (const MassMatrix::Entry& entry : mass->entries)
      entries.emplace_back(entry.row, entry.column, 1);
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

// Each row of L is the union of the paths from its entries up the elimination tree (Liu, 1986).
double count_operations(const Matrix& matrix, const Eigen::VectorXi& place, double most) {
  const int n = static_cast<int>(matrix.cols());
  std::vector<std::vector<int>> earlier(n);
  const std::vector<std::vector<int>> later = later_neighbours(matrix, place);
  for (int column = 0; column < n; ++column) {
    for (const int row : later[column]) earlier[row].push_back(column);
  }
  std::vector<int> parents(n, -1);
  std::vector<int> seen_in(n, -1);
  std::vector<double> lengths(n);
  double operations = 0;
  for (int row = 0; row < n && operations <= most; ++row) {
    for (int column : earlier[row]) {
      for (; column != row && std::exchange(seen_in[column], row) != row;
           column = parents[column]) {
        if (parents[column] < 0) parents[column] = row;
        operations += 2 * (2 * lengths[column]++ + 1);  // twice the growth of its square
      }
    }
  }
  return operations <= most ? operations : std::numeric_limits<double>::infinity();
}

}  // namespace

// What follows from the patterns alone.
struct SparseAnalysis {
  SharedMass mass;
  Eigen::VectorXi places;
  // These are made when they are needed.
  std::optional<FactorPattern> factors;
  std::optional<Colouring> colouring;
};

namespace {

template <class Scalar>
class SparseFactors final : public Factors<Scalar> {
 public:
  SparseFactors(const SparsePattern& pattern, const SparseAnalysis& analysis,
                std::span<const double> jacobian);

  bool factorize(Scalar gamma) override;
  void solve(const Scalar* b, Scalar* x) override;
  bool has_negative_determinant() override {
    if (pivoted_) return pivoted_lu_.signDeterminant() < 0;
    bool is_negative = false;
    for (int i = 0; i < n_; ++i) is_negative ^= std::real(lu_.entry(i, i)) < 0;
    return is_negative;
  }

 private:
  // With pivots, a complex entry is a real block of two by two.
  static constexpr int kParts = std::is_same_v<Scalar, double> ? 1 : 2;
  bool factorize_with_pivots(Scalar gamma);

  const SparsePattern& pattern_;
  const MassMatrix* mass_;
  const Eigen::VectorXi& places_;
  std::span<const double> jacobian_;
  std::int64_t n_;
  UnpivotedLu<Scalar> lu_;
  std::vector<Scalar*> entries_;  // in lu_, of the Jacobian's values and then the mass matrix's
  std::vector<Scalar> work_;
  Eigen::SparseLU<Matrix> pivoted_lu_;  // several times slower, and seldom needed
  RowScales scales_;                    // for that
  bool analysed_ = false;
  bool pivoted_ = false;
};

template <class Scalar>
SparseFactors<Scalar>::SparseFactors(const SparsePattern& pattern, const SparseAnalysis& analysis,
                                     std::span<const double> jacobian)
    : pattern_(pattern),
      mass_(analysis.mass.get()),
      places_(analysis.places),
      jacobian_(jacobian),
      n_(places_.size()),
      lu_(*analysis.factors),
      work_(n_),
      scales_(mass_ == nullptr ? 0 : n_) {
  entries_.reserve(jacobian_.size());
  for (std::int64_t column = 0; column < n_; ++column) {
    for (auto k = pattern.column_starts[column]; k < pattern.column_starts[column + 1]; ++k) {
      entries_.push_back(&lu_.entry(places_[pattern.rows[k]], places_[column]));
    }
  }
  if (mass_ == nullptr) return;
  for (const MassMatrix::Entry& entry : mass_->entries)
    entries_.push_back(&lu_.entry(places_[entry.row], places_[entry.column]));
}

template <class Scalar>
bool SparseFactors<Scalar>::factorize(Scalar gamma) {
  lu_.set_diagonal(mass_ == nullptr ? 1 : 0);
  std::size_t k = 0;
  for (; k < jacobian_.size(); ++k) *entries_[k] -= gamma * jacobian_[k];
  for (; k < entries_.size(); ++k) *entries_[k] += mass_->entries[k - jacobian_.size()].value;
  pivoted_ = !lu_.factorize();
  return !pivoted_ || factorize_with_pivots(gamma);
}

template <class Scalar>
bool SparseFactors<Scalar>::factorize_with_pivots(Scalar gamma) {
  std::vector<Eigen::Triplet<double>> entries;
  const auto add = [&](std::int64_t row, std::int64_t column, Complex value) {
    for (int part = 0; part < kParts; ++part)
      entries.emplace_back(kParts * row + part, kParts * column + part, value.real());
    if (kParts == 1) return;
    entries.emplace_back(2 * row + 1, 2 * column, value.imag());
    entries.emplace_back(2 * row, 2 * column + 1, -value.imag());
  };
  for (std::int64_t column = 0; column < n_; ++column) {
    add(column, column, mass_ == nullptr ? 1 : 0);
    for (auto k = pattern_.column_starts[column]; k < pattern_.column_starts[column + 1]; ++k)
      add(pattern_.rows[k], column, -gamma * jacobian_[k]);
  }
  if (mass_ != nullptr) {
    for (const auto& [row, column, value] : mass_->entries) add(row, column, value);
  }
  if (mass_ != nullptr) {
    scales_.measure([&](auto visit) {
      for (const auto& entry : entries) visit(entry.row() / kParts, std::abs(entry.value()));
    });
    for (auto& entry : entries)
      entry = {entry.row(), entry.col(), scales_[entry.row() / kParts] * entry.value()};
  }
  Matrix matrix(kParts * n_, kParts * n_);
  matrix.setFromTriplets(entries.begin(), entries.end());
  if (!std::exchange(analysed_, true)) pivoted_lu_.analyzePattern(matrix);
  pivoted_lu_.factorize(matrix);
  return pivoted_lu_.info() == Eigen::Success;
}

template <class Scalar>
void SparseFactors<Scalar>::solve(const Scalar* b, Scalar* x) {
  if (pivoted_) {
    scales_.apply(b, work_.data());
    if (!scales_.empty()) b = work_.data();
    Eigen::VectorXd::Map(reinterpret_cast<double*>(x), kParts * n_) =
        pivoted_lu_.solve(Eigen::VectorXd::Map(reinterpret_cast<const double*>(b), kParts * n_));
    return;
  }
  for (std::int64_t i = 0; i < n_; ++i) work_[places_[i]] = b[i];
  lu_.solve(work_);
  for (std::int64_t i = 0; i < n_; ++i) x[i] = work_[places_[i]];
}

class SparseMatrix final : public NewtonMatrix {
 public:
  explicit SparseMatrix(SharedPattern pattern)
      : pattern_(std::move(pattern)),
        analysis_(pattern_->analysis),
        n_(pattern_->columns()),
        jacobian_(pattern_->rows.size()) {}

  std::span<double> values() override { return jacobian_; }
  std::int64_t column_of(std::size_t index) const override {
    const std::vector<std::int64_t>& starts = pattern_->column_starts;
    return std::upper_bound(starts.begin(), starts.end(), static_cast<std::int64_t>(index)) -
           starts.begin() - 1;
  }
  Colouring colouring() const override {
    const std::lock_guard lock(*pattern_->analysis_lock);
    if (!analysis_->colouring) analysis_->colouring.emplace(*pattern_, n_);
    return *analysis_->colouring;
  }
  void set_column(std::int64_t column, const double* change, double step) override {
    for (auto k = pattern_->column_starts[column]; k < pattern_->column_starts[column + 1]; ++k) {
      jacobian_[k] = change[pattern_->rows[k]] / step;
    }
  }
  void add_sizes_of_column(std::int64_t column, double* sums) const override {
    for (auto k = pattern_->column_starts[column]; k < pattern_->column_starts[column + 1]; ++k)
      sums[pattern_->rows[k]] += std::abs(jacobian_[k]);
  }

  void rescale(const double* units) override {
    for (std::int64_t column = 0; column < n_; ++column) {
      for (auto k = pattern_->column_starts[column]; k < pattern_->column_starts[column + 1]; ++k) {
        jacobian_[k] *= units[column] / units[pattern_->rows[k]];
      }
    }
  }

  std::unique_ptr<Factors<double>> real_factors() const override {
    return std::make_unique<SparseFactors<double>>(*pattern_, *analysis_, jacobian_);
  }
  std::unique_ptr<Factors<Complex>> complex_factors() const override {
    return std::make_unique<SparseFactors<Complex>>(*pattern_, *analysis_, jacobian_);
  }
  double factorization_cost() const override {
    double cost = 0;
    for (int column = 0; column < n_; ++column)
      cost += 2 * std::pow(analysis_->factors->length(column), 2);
    return cost;
  }

 private:
  std::shared_ptr<const SparsePattern> pattern_;
  std::shared_ptr<SparseAnalysis> analysis_;
  std::int64_t n_;
  std::vector<double> jacobian_;
};

SparseAnalysis& analysis_of(const SparsePattern& pattern, const SharedMass& mass) {
  if (!pattern.analysis || pattern.analysis->mass != mass) {
    pattern.analysis = std::make_shared<SparseAnalysis>(
        SparseAnalysis{mass, elimination_places(matrix_of(pattern, mass.get()))});
  }
  return *pattern.analysis;
}

}  // namespace

std::unique_ptr<NewtonMatrix> make_sparse_matrix(SharedPattern pattern, const SharedMass& mass) {
  const std::shared_ptr mutex = pattern->analysis_lock;
  const std::lock_guard lock(*mutex);
  SparseAnalysis& analysis = analysis_of(*pattern, mass);
  if (!analysis.factors)
    analysis.factors.emplace(later_neighbours(matrix_of(*pattern, mass.get()), analysis.places));
  return std::make_unique<SparseMatrix>(std::move(pattern));
}

double sparse_factorization_cost(const SparsePattern& pattern, const SharedMass& mass,
                                 double most) {
  const std::lock_guard lock(*pattern.analysis_lock);
  return count_operations(matrix_of(pattern, mass.get()), analysis_of(pattern, mass).places, most);
}

}  // namespace ridc
