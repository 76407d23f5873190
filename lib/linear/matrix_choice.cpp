#include "linear/matrix_choice.hpp"

#include <ridc/ridc.h>

#include <algorithm>
#include <limits>

namespace ridc {
namespace {

// A dense factorisation does about so many operations in the time of one of a sparse one's.
constexpr double kSpeedOfDense = 6;
// About a minute. The dearest dense one that is allowed takes as long.
constexpr double kMostOperations = 3e11;
// A band needs no analysis, and is read in order. That repays this many places for each entry.
constexpr std::int64_t kPlacesPerEntry = 2;

}  // namespace

MatrixChoice::MatrixChoice(std::int64_t n, SharedPattern pattern, SharedMass mass)
    : n_(n),
      pattern_(std::move(pattern)),
      mass_(std::move(mass)),
      cost_(n <= RIDC_MAX_DENSE_SIZE ? dense_factorization_cost(n) / kSpeedOfDense
                                     : std::numeric_limits<double>::infinity()) {
  if (!pattern_) return;
  const bool is_banded = fits_narrow_band();
  const double own =
      is_banded ? 2 * static_cast<double>(n) * static_cast<double>(lower_ * upper_)
                : sparse_factorization_cost(*pattern_, mass_, std::min(cost_, kMostOperations));
  if (own >= cost_) return;
  form_ = is_banded ? Form::banded : Form::sparse;
  cost_ = own;
}

bool MatrixChoice::fits_narrow_band() {
  const auto widen = [&](std::int64_t row, std::int64_t column) {
    lower_ = std::max(lower_, row - column);
    upper_ = std::max(upper_, column - row);
  };
  for (std::int64_t column = 0; column < n_; ++column) {
    for (const std::int64_t row : pattern_->rows_of(column)) widen(row, column);
  }
  if (mass_) {
    for (const MassMatrix::Entry& entry : mass_->entries) widen(entry.row, entry.column);
  }
  return lower_ + upper_ <= kPlacesPerEntry * std::ssize(pattern_->rows) / n_;
}

std::unique_ptr<NewtonMatrix> MatrixChoice::make() const {
  if (form_ == Form::banded) return make_banded_matrix(n_, lower_, upper_, mass_);
  return form_ == Form::sparse ? make_sparse_matrix(pattern_, mass_)
                               : make_dense_matrix(n_, mass_, pattern_);
}

}  // namespace ridc
