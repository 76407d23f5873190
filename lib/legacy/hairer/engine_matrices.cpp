#include "legacy/hairer/engine_matrices.hpp"

#include <algorithm>

namespace ridc::legacy::hairer {

void EngineMatrices::lay_out_pattern() {
  const auto& [storage, copies, shift, is_given] = layout_;
  pattern_ = {};
  sources_.clear();
  for (std::int64_t j = 0; j < copies + storage.size; ++j) {
    if (j >= shift && j - shift < copies) {
      pattern_.rows.push_back(j - shift);
      sources_.push_back(-1);
    }
    const std::int64_t in_block = layout_.in_block(j);
    for (std::int64_t i = storage.first_row(in_block); i < storage.end_row(in_block); ++i) {
      pattern_.rows.push_back(copies + i);
      sources_.push_back(storage.place(i, in_block) + j * storage.rows());
    }
    pattern_.end_column();
  }
}

void EngineMatrices::set_jacobian(const JacobianLayout& layout) {
  if (layout == layout_) return;
  layout_ = layout;
  const ridc_jacobian_fn users = [](double t, const double* y, double* values, void* user) {
    static_cast<EngineMatrices*>(user)->form_jacobian(t, y, values);
    return 0;
  };
  const ridc_jacobian_fn jacobian = layout.is_given ? users : nullptr;
  const Storage& storage = layout.storage;
  if (layout.copies > 0) {
    lay_out_pattern();
    engine_.require(ridc_set_sparse_jacobian(engine_.solver(), pattern_.column_starts.data(),
                                             pattern_.rows.data(), jacobian, this));
  } else if (storage.is_band) {
    engine_.require(
        ridc_set_banded_jacobian(engine_.solver(), storage.lower, storage.upper, jacobian, this));
  } else {
    engine_.require(ridc_set_dense_jacobian(engine_.solver(), jacobian, this));
  }
}

void EngineMatrices::form_jacobian(double t, const double* y, double* values) {
  const Routines& routines = model_.routines();
  const auto rows = static_cast<Integer>(layout_.storage.rows());
  double* own = model_.state_after_slope(t, y);
  double* given = layout_.copies > 0 ? model_.scratch(rows * model_.n()) : values;
  const TrapsRestored restored(model_.traps());
  reinterpret_cast<HairerJacobian>(routines.jacobian)(routines.neq, &t, own, given, &rows,
                                                      routines.rpar, routines.ipar);
  if (layout_.copies == 0) return;
  std::ranges::transform(sources_, values, [&](std::int64_t at) { return at < 0 ? 1 : given[at]; });
}

void EngineMatrices::set_mass_matrix(const Storage& storage, const double* given) {
  SparsePattern pattern;
  std::vector<double> entries;
  const auto add = [&](std::int64_t row, double value) {
    if (value == 0) return;
    pattern.rows.push_back(row);
    entries.push_back(value);
  };
  if (storage.size > 0) {
    for (std::int64_t j = 0; j < layout_.copies; ++j) {
      add(j, 1);
      pattern.end_column();
    }
    for (std::int64_t j = 0; j < storage.size; ++j) {
      for (std::int64_t i = storage.first_row(j); i < storage.end_row(j); ++i)
        add(layout_.copies + i, given[storage.place(i, j) + j * storage.rows()]);
      pattern.end_column();
    }
  }
  if (pattern.has_same_entries(mass_pattern_) && entries == mass_) return;
  engine_.require(storage.size > 0
                      ? ridc_set_mass_matrix(engine_.solver(), pattern.column_starts.data(),
                                             pattern.rows.data(), entries.data())
                      : ridc_set_mass_matrix(engine_.solver(), nullptr, nullptr, nullptr));
  mass_pattern_ = std::move(pattern);
  mass_ = std::move(entries);
}

}  // namespace ridc::legacy::hairer
