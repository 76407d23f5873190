#include "legacy/hairer/stage_matrix.hpp"

#include "legacy/platform.hpp"

namespace ridc::legacy::hairer {

template <class Scalar>
void StageMatrix<Scalar>::choose_factors() {
  const Storage& wanted = system_.layout().storage;
  storage_ = {};
  tiny_.reset();
  small_.reset();
  large_.reset();
  banded_.reset();
  if (wanted.is_band) {
    banded_.emplace(wanted.size, wanted.lower, wanted.upper);
  } else if (wanted.size <= TinyLu<Scalar>::kLargest) {
    tiny_.emplace(wanted.size);
  } else if (wanted.size <= SmallLu<Scalar>::kLargest) {
    small_.emplace(wanted.size);
  } else {
    large_.emplace(wanted.size);
  }
  storage_ = wanted;
}

// In the Jacobian's layout.
template <class Scalar>
inline void StageMatrix<Scalar>::form_column(std::int64_t j, Scalar* column) const {
  const JacobianLayout& layout = system_.layout();
  const std::int64_t rows = storage_.rows();
  Scalar power = -gamma_;
  const double* own = system_.jacobian_column(layout.copies + j);
  for (std::int64_t k = 0; k < rows; ++k) column[k] = power * own[k];
  for (std::int64_t copy = layout.copies + j - layout.shift; j < layout.shift && copy >= 0;
       copy -= layout.shift) {
    power *= gamma_;
    const double* other = system_.jacobian_column(copy);
    for (std::int64_t k = 0; k < rows; ++k) column[k] += power * other[k];
  }
  const Storage& mass = system_.mass_storage();
  if (mass.size == 0) return void(column[storage_.place(j, j)] += 1);
  for (std::int64_t i = mass.first_row(j); i < mass.end_row(j); ++i)
    column[storage_.place(i, j)] += system_.mass_column(j)[mass.place(i, j)];
}

template <class Scalar>
bool StageMatrix<Scalar>::factorize(Scalar gamma) {
  if (storage_ != system_.layout().storage) choose_factors();
  gamma_ = gamma;
  const SubnormalsFlushed flushed(storage_.size);
  if (banded_) return banded_->compute([&](std::int64_t j, Scalar* band) { form_column(j, band); });
  const std::int64_t n = storage_.size;
  const auto compute = [&](const auto& entry, double diagonal) {
    if (tiny_) return tiny_->compute(entry, diagonal);
    if (small_) return small_->compute(entry, diagonal, nullptr);
    return large_ && large_->compute(entry, diagonal, nullptr);
  };
  if (system_.layout().copies == 0 && system_.mass_storage().size == 0) {
    const double* jacobian = system_.jacobian_column(0);
    return compute([=](std::int64_t i, std::int64_t j) { return -gamma * jacobian[i + n * j]; }, 1);
  }
  scratch_.resize(n * n);
  Scalar* entries = scratch_.data();
  for (std::int64_t j = 0; j < n; ++j) form_column(j, entries + n * j);
  return compute([=](std::int64_t i, std::int64_t j) { return entries[i + n * j]; }, 0);
}

template <class Scalar>
void StageMatrix<Scalar>::solve_reduced(Scalar* x) {
  const SubnormalsFlushed flushed(storage_.size);
  if (tiny_) tiny_->solve(x);
  if (small_) small_->solve(x, x);
  if (banded_) banded_->solve_in_place(x);
  if (large_) {
    scratch_.resize(std::max<std::size_t>(scratch_.size(), storage_.size));
    std::copy_n(x, storage_.size, scratch_.data());
    large_->solve(scratch_.data(), x);
  }
}

template <class Scalar>
void StageMatrix<Scalar>::solve_with_copies(Scalar* x) {
  const Storage storage = storage_;
  const std::int64_t copies = system_.layout().copies;
  const std::int64_t shift = system_.layout().shift;
  Scalar* rest = x + copies;
  // A copy's x(i) is b(i) + gamma x(i + M2). What the b alone give goes to the right side.
  for (std::int64_t j = 0; j < shift; ++j) {
    Scalar known = 0;
    for (std::int64_t copy = copies + j - shift; copy >= 0; copy -= shift) {
      known = gamma_ * (x[copy] + known);
      const double* column = system_.jacobian_column(copy) + storage.place(0, j);
      for (std::int64_t i = storage.first_row(j); i < storage.end_row(j); ++i)
        rest[i] += known * column[i];
    }
  }
  solve_reduced(rest);
  for (std::int64_t i = copies - 1; i >= 0; --i) x[i] += gamma_ * x[i + shift];
}

template class StageMatrix<double>;
template class StageMatrix<Complex>;

}  // namespace ridc::legacy::hairer
