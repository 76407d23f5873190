#include "legacy/odepack/lean/jacobian.hpp"

#include <algorithm>
#include <limits>

#include "linear/matrix_choice.hpp"

namespace ridc::legacy {
namespace {

// Up to this size a full matrix is factorised about as fast as a sparse one is analysed.
constexpr std::size_t kLargestFull = 64;
constexpr std::int64_t kColumnsPerCallOfJac = 8;

}  // namespace

Jacobian::Jacobian(OdepackProblem& problem, const ErrorNorm& norm)
    : problem_(problem), norm_(norm), n_(problem.model.n()), scratch_(n_, 2) {}

std::int64_t Jacobian::cost() const {
  const auto n = static_cast<std::int64_t>(n_);
  const std::int64_t columns = matrix_ ? colouring_.count() : n;
  return problem_.options().has_jacobian ? 2 + columns / kColumnsPerCallOfJac : columns;
}

// The full matrix also has what a pattern that was found at one state lacks at the next.
bool Jacobian::is_as_good_as_full(const SparsePattern& pattern) {
  if (n_ > kLargestFull) return false;
  if (problem_.options().has_jacobian) return false;
  std::array<std::size_t, kLargestFull> lengths{};
  for (const std::int64_t row : pattern.rows) ++lengths[row];
  return 2 * std::ranges::max(lengths) > n_;
}

void Jacobian::follow_options() {
  const OdepackOptions& options = problem_.options();
  const Shape shape = {options.matrix, options.lower, options.upper, problem_.pattern()};
  if (shape == shape_) return;
  const auto n = static_cast<std::int64_t>(n_);
  const bool is_band = shape.matrix == OdepackOptions::Matrix::band || is_diagonal();
  const bool is_full = shape.pattern ? is_as_good_as_full(*shape.pattern) : !is_band;
  if (!(is_full && is_full_)) {
    shape_ = {};
    is_full_ = false;
    factors_.reset();
    matrix_.reset();
    matrix_ = is_full             ? make_dense_matrix(n)
              : is_band           ? make_banded_matrix(n, shape.lower, shape.upper)
              : n_ > kLargestFull ? MatrixChoice(n, shape.pattern, nullptr).make()
                                  : make_dense_matrix(n, nullptr, shape.pattern);
    matrix_->clear_unused();
    factors_ = matrix_->real_factors();
    colouring_ = matrix_->colouring();
  }
  is_full_ = is_full;
  shape_ = shape;
}

bool Jacobian::take_first() {
  if (problem_.first_jacobian.empty()) return false;
  follow_options();
  double* column = scratch_[0];
  std::fill_n(column, n_, 0.0);
  const double* entry = problem_.first_jacobian.data();
  for (std::int64_t j = 0; j < shape_.pattern->columns(); ++j) {
    for (const std::int64_t row : shape_.pattern->rows_of(j)) column[row] = *entry++;
    matrix_->set_column(j, column, 1);
    for (const std::int64_t row : shape_.pattern->rows_of(j)) column[row] = 0;
  }
  problem_.first_jacobian.clear();
  return true;
}

void Jacobian::form(double t, const double* y, const double* f, double gamma) {
  follow_options();
  if (!problem_.options().has_jacobian) return take_differences(t, y, f, gamma);
  if (shape_.pattern) {
    return problem_.form_columns(
        t, y, [&](std::int64_t j, const double* column) { matrix_->set_column(j, column, 1); });
  }
  std::ranges::fill(matrix_->values(), 0.0);
  problem_.form_jacobian(t, y, matrix_->values().data());
  matrix_->clear_unused();
}

void Jacobian::find_absent(const double* y, const double* f) {
  const auto n = static_cast<std::int64_t>(n_);
  absent_.clear();
  for (std::int64_t i = 0; i < n; ++i) {
    if (y[i] == 0 && f[i] == 0) absent_.push_back(i);
  }
  if (absent_.empty()) return;
  double* const feeds = scratch_[0];
  std::fill_n(feeds, n_, 0.0);
  for (std::int64_t j = 0; j < n; ++j) {
    if (y[j] != 0 || f[j] != 0) matrix_->add_sizes_of_column(j, feeds);
  }
  const auto is_fed = [&](std::int64_t i) {
    if (feeds[i] == 0) return false;
    matrix_->add_sizes_of_column(i, feeds);
    return true;
  };
  while (std::erase_if(absent_, is_fed) > 0) {
  }
}

// Pivoting would leave round-off in them, and programs test for zero.
void Jacobian::keep_absent(const double* b, double* x) const {
  if (std::ranges::any_of(absent_, [b](std::int64_t i) { return b[i] != 0; })) return;
  for (const std::int64_t i : absent_) x[i] = 0;
}

// One difference along the first update, as if each component were alone. One at rest stays so.
void Jacobian::form_diagonal(double t, const double* y, const double* f, const double* residual) {
  constexpr double kShare = 0.1;
  follow_options();
  absent_.clear();
  double* shifted = scratch_[0];
  double* response = scratch_[1];
  for (std::size_t i = 0; i < n_; ++i) shifted[i] = y[i] + kShare * residual[i];
  problem_.model.slope(t, shifted, response);
  const std::span diagonal = matrix_->values();
  for (std::size_t i = 0; i < n_; ++i) {
    const double shift = shifted[i] - y[i];
    diagonal[i] = shift != 0 ? std::min((response[i] - f[i]) / shift, 0.0) : 0;
  }
}

// Near zero, a shift large enough that the round-off of f stays a thousandth of gamma J, measured
// in tolerances (the rule of Hindmarsh's solvers). The state stands in for terms of f that cancel.
void Jacobian::take_differences(double t, const double* y, const double* f, double gamma) {
  constexpr double kRoundOff = std::numeric_limits<double>::epsilon();
  const auto [size] =
      norm_.measure<1>([=](auto& at) { at.note(0, at.size(y) + std::abs(gamma) * at.size(f)); });
  const double least_share = 1000 * kRoundOff * std::clamp(size, 1.0, 1e12);
  double* shifted = scratch_[0];
  double* change = scratch_[1];
  std::copy_n(y, n_, shifted);
  for (std::int64_t colour = 0; colour < colouring_.count(); ++colour) {
    const std::span columns = colouring_.columns_of(colour);
    for (const std::int64_t j : columns) {
      const double allowed = std::min(1 / norm_.weights()[j], 1e3 + std::abs(y[j]));
      shifted[j] +=
          std::max({std::sqrt(kRoundOff) * std::abs(y[j]), least_share * allowed, 1e-290});
    }
    problem_.model.slope(t, shifted, change);
    for (std::size_t i = 0; i < n_; ++i) change[i] -= f[i];
    for (const std::int64_t j : columns) {
      matrix_->set_column(j, change, shifted[j] - y[j]);
      shifted[j] = y[j];
    }
  }
}

}  // namespace ridc::legacy
