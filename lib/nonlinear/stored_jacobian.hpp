#pragma once

#include "nonlinear/linear_setting.hpp"
#include "nonlinear/linearization.hpp"
#include "problem/round.hpp"

namespace ridc {

// The state with every component shifted as for its own column of differences.
Vec shifted_state(LevelContext& context, const Linearization& at, const Increments& increments);

// A dense, banded or sparse Jacobian, from the user's callback or from differences of f. Failures
// are noted in the context.
class StoredJacobian {
 public:
  StoredJacobian(std::size_t n, std::shared_ptr<NewtonMatrix> matrix,
                 Bound<ridc_jacobian_fn> users);

  // In calls of f.
  std::int64_t cost() const { return users_ ? 1 : colouring_.count(); }
  const std::shared_ptr<NewtonMatrix>& matrix() const { return matrix_; }

  // The columns are a round, if there is a door.
  void form(LevelContext& context, const Linearization& at, const Increments& increments,
            Door* door);
  // Zeroes the columns of the components that f leaves exactly as they are, and that no other will
  // set in motion. False if there are none.
  bool drop_resting_columns(LevelContext& context, const Linearization& at);
  // Of the components in the matrix; null if they are the user's.
  const double* units() const { return is_rescaled_ ? units_.data() : nullptr; }

  // A copy holds its values, and then its units.
  std::size_t size_of_copy() const { return matrix_->values().size() + n_; }
  void copy_to(double* copy) const;
  void take_copy(LevelContext& context, const double* copy);

 private:
  struct Colours {
    std::int64_t first;
    std::int64_t end;
    std::int64_t stride;
  };

  void call_users(LevelContext& context, double t, const Vec& y);
  void form_columns(LevelContext& context, const Colours& colours);
  void form_columns_in_batches(LevelContext& context);
  void choose_units(LevelContext& context, const Linearization& at, const Vec& scales);

  std::size_t n_;
  Bound<ridc_jacobian_fn> users_;
  std::shared_ptr<NewtonMatrix> matrix_;
  Colouring colouring_;
  Vec units_;
  bool is_rescaled_ = false;
  // Of the differences in hand.
  Linearization at_;
  Vec shifted_;
  const Increments* increments_ = nullptr;
  int levels_ = 1;
};

}  // namespace ridc
