#include "legacy/hairer/radau_session.hpp"

#include <algorithm>

namespace ridc::legacy {

void RadauSession::lay_out_pattern() {
  const auto& [storage, copies, shift, is_given] = layout_;
  pattern_ = {};
  sources_.clear();
  for (std::int64_t j = 0; j < copies + storage.size; ++j) {
    if (j >= shift && j - shift < copies) {
      pattern_.rows.push_back(j - shift);
      sources_.push_back(-1);
    }
    // Each block of columns has a band of its own.
    const std::int64_t in_block = j < copies ? j % shift : j - copies;
    for (std::int64_t i = storage.first_row(in_block); i < storage.end_row(in_block); ++i) {
      pattern_.rows.push_back(copies + i);
      sources_.push_back(storage.place(i, in_block) + j * storage.rows());
    }
    pattern_.end_column();
  }
}

void RadauSession::set_jacobian(const JacobianLayout& layout) {
  if (layout == layout_) return;
  layout_ = layout;
  const ridc_jacobian_fn users = [](double t, const double* y, double* values, void* user) {
    static_cast<RadauSession*>(user)->form_jacobian(t, y, values);
    return 0;
  };
  const ridc_jacobian_fn jacobian = layout.is_given ? users : nullptr;
  const Storage& storage = layout.storage;
  if (layout.copies > 0) {
    lay_out_pattern();
    require(ridc_set_sparse_jacobian(solver(), pattern_.column_starts.data(), pattern_.rows.data(),
                                     jacobian, this));
  } else if (storage.is_band) {
    require(ridc_set_banded_jacobian(solver(), storage.lower, storage.upper, jacobian, this));
  } else {
    require(ridc_set_dense_jacobian(solver(), jacobian, this));
  }
}

void RadauSession::form_jacobian(double t, const double* y, double* values) {
  const Routines& routines = model.routines();
  const auto rows = static_cast<Integer>(layout_.storage.rows());
  double* own = model.state_after_slope(t, y);
  double* given = layout_.copies > 0 ? model.scratch(rows * model.n()) : values;
  const TrapsRestored restored(model.traps());
  reinterpret_cast<HairerJacobian>(routines.jacobian)(routines.neq, &t, own, given, &rows,
                                                      routines.rpar, routines.ipar);
  if (layout_.copies == 0) return;
  std::ranges::transform(sources_, values, [&](std::int64_t at) { return at < 0 ? 1 : given[at]; });
}

void RadauSession::set_mass_matrix(MassRoutine routine, const Storage& storage,
                                   const Routines& routines) {
  SparsePattern pattern;
  std::vector<double> entries;
  const auto add = [&](std::int64_t row, double value) {
    if (value == 0) return;
    pattern.rows.push_back(row);
    entries.push_back(value);
  };
  if (routine != nullptr) {
    const auto size = static_cast<Integer>(storage.size);
    const auto rows = static_cast<Integer>(storage.rows());
    std::vector<double> given(storage.rows() * model.n());
    routine(&size, given.data(), &rows, routines.rpar, routines.ipar);
    for (std::int64_t j = 0; j < layout_.copies; ++j) {
      add(j, 1);
      pattern.end_column();
    }
    for (std::int64_t j = 0; j < size; ++j) {
      for (std::int64_t i = storage.first_row(j); i < storage.end_row(j); ++i)
        add(layout_.copies + i, given[storage.place(i, j) + j * rows]);
      pattern.end_column();
    }
  }
  if (pattern.has_same_entries(mass_pattern_) && entries == mass_) return;
  require(routine != nullptr ? ridc_set_mass_matrix(solver(), pattern.column_starts.data(),
                                                    pattern.rows.data(), entries.data())
                             : ridc_set_mass_matrix(solver(), nullptr, nullptr, nullptr));
  mass_pattern_ = std::move(pattern);
  mass_ = std::move(entries);
}

}  // namespace ridc::legacy
