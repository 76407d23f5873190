#include "legacy/hairer/linearisation.hpp"

#include <algorithm>
#include <cmath>

namespace ridc::legacy::hairer {

double difference_step(double value, double round_off) {
  constexpr double kLeastSize = 1e-5;
  const double size = std::abs(value);
  return size > 1 ? std::sqrt(round_off) * size : std::sqrt(round_off * std::max(size, kLeastSize));
}

void Linearisation::set_up(const JacobianLayout& layout, const Storage& mass_storage,
                           MassRoutine routine) {
  jacobian_.resize(layout.storage.rows() * model_.n());
  mass_.assign(mass_storage.rows() * model_.n(), 0);
  layout_ = layout;
  mass_storage_ = mass_storage;
  if (mass_storage.size == 0) return;
  const auto size = static_cast<Integer>(mass_storage.size);
  const auto rows = static_cast<Integer>(mass_storage.rows());
  const TrapsRestored restored(model_.traps());
  routine(&size, mass_.data(), &rows, model_.routines().rpar, model_.routines().ipar);
}

void Linearisation::form_jacobian(const Point& at, Counts& counts) {
  ++counts.jacobians;
  const auto& [storage, copies, shift, is_given] = layout_;
  if (is_given) {
    const Routines& routines = model_.routines();
    const auto rows = static_cast<Integer>(storage.rows());
    std::ranges::fill(jacobian_, 0);
    double* own = model_.state(at.y);
    const TrapsRestored restored(model_.traps());
    reinterpret_cast<HairerJacobian>(routines.jacobian)(routines.neq, &at.x, own, jacobian_.data(),
                                                        &rows, routines.rpar, routines.ipar);
    return;
  }
  std::copy_n(at.y, moved_.size(), moved_.data());
  for (std::int64_t block = 0; block <= copies; block += shift) {
    const std::int64_t end = block + (block < copies ? shift : storage.size);
    for (std::int64_t first = block; first < std::min(block + storage.rows(), end); ++first) {
      difference_columns(at, first, end);
      ++counts.difference_calls;
    }
  }
}

// That step takes a variable's unit to be near 1, and would carry one that is tiny throughout far
// away. But an algebraic variable's column must not be lost in round-off.
double Linearisation::step_of(const Point& at, std::int64_t j) const {
  constexpr double kLargestShare = 1e-5;
  const double step = difference_step(at.y[j], at.round_off);
  if (mass_storage_.size > 0) return step;
  return std::min(step, kLargestShare * (std::abs(at.y[j]) + at.atol[j] / at.rtol[j]));
}

// Columns that are a band's width apart share no row, and so one call of F.
void Linearisation::difference_columns(const Point& at, std::int64_t first, std::int64_t end) {
  const double* y = at.y;
  const Storage storage = layout_.storage;
  const std::int64_t rows = storage.rows();
  for (std::int64_t j = first; j < end; j += rows) moved_[j] += step_of(at, j);
  model_.slope(at.x, moved_.data(), slope_.data());
  const double* after = slope_.data() + layout_.copies;
  const double* before = at.slope + layout_.copies;
  for (std::int64_t j = first; j < end; j += rows) {
    const double inverse = 1 / (moved_[j] - y[j]);
    moved_[j] = y[j];
    const std::int64_t in_block = layout_.in_block(j);
    double* column = jacobian_.data() + j * rows + storage.place(0, in_block);
    for (std::int64_t i = storage.first_row(in_block); i < storage.end_row(in_block); ++i)
      column[i] = (after[i] - before[i]) * inverse;
  }
}

const double* Linearisation::multiply_by_mass(const double* v, double* product) const {
  const Storage storage = mass_storage_;
  const std::int64_t copies = layout_.copies;
  std::copy_n(v, copies, product);
  // By rows, so that each sum stays in a register.
  const std::int64_t next_column = storage.rows() - (storage.is_band ? 1 : 0);
  const Storage transposed = {storage.size, storage.is_band, storage.upper, storage.lower};
  for (std::int64_t i = 0; i < storage.size; ++i) {
    const double* row = mass_.data() + storage.place(i, 0);
    double sum = 0;
    for (std::int64_t j = transposed.first_row(i); j < transposed.end_row(i); ++j)
      sum += row[j * next_column] * v[copies + j];
    product[copies + i] = sum;
  }
  return product;
}

}  // namespace ridc::legacy::hairer
