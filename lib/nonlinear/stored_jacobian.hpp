#pragma once

#include "nonlinear/linear_setting.hpp"
#include "nonlinear/linearization.hpp"

namespace ridc {

// A level's part of some work that several do at once.
struct Share {
  int index = 0;
  int count = 1;
};

// A dense, banded or sparse Jacobian, from the user's callback or from differences of f. Failures
// are noted in the context.
class StoredJacobian {
 public:
  StoredJacobian(LevelContext& context, const LinearSetting& setting);

  bool is_users() const { return static_cast<bool>(users_); }
  // In calls of f.
  std::int64_t cost() const { return users_ ? 1 : matrix_->colours(); }
  const NewtonMatrix& matrix() const { return *matrix_; }

  void form(LevelContext& context, const Linearization& at, const Increments& increments,
            Share share = {});
  // Must follow, once all shares are formed.
  void choose_units(LevelContext& context, const Linearization& at);
  // Zeroes the columns of the components that f leaves exactly as they are. False if there are
  // none.
  bool drop_resting_columns(LevelContext& context, const Linearization& at);
  // Of the components in the matrix; null if they are the user's.
  const double* units() const { return units_.data(); }

 private:
  void call_users(LevelContext& context, double t, const Vec& y);
  void form_by_differences(LevelContext& context, const Linearization& at,
                           const Increments& increments, Share share);

  Bound<ridc_jacobian_fn> users_;
  std::unique_ptr<NewtonMatrix> matrix_;
  Vec units_;
  // The columns in order of colour, and where each colour starts.
  std::vector<std::int64_t> columns_;
  std::vector<std::int64_t> colour_starts_;
};

}  // namespace ridc
