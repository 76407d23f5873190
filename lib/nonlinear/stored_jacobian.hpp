#pragma once

#include "nonlinear/linear_setting.hpp"
#include "problem/level_context.hpp"

namespace ridc {

// Where the matrix M - gamma J is taken.
struct Linearization {
  // About how far a step takes a component.
  double motion(const Problem& problem, std::size_t component) const {
    const double rate = f.data()[component];
    return std::abs(gamma * (problem.mass ? rate * problem.mass->rough_inverse[component] : rate));
  }
  // The error allowed in it, or a stand-in where any is.
  double error_scale(const Problem& problem, const Tolerance& tolerance,
                     std::size_t component) const {
    const double value = std::abs(y.data()[component]);
    const double own = tolerance.of(component, value);
    return std::isinf(own) ? tolerance.rtol * (value + motion(problem, component)) : own;
  }

  double t = 0;
  Vec y;
  Vec f;  // at (t, y)
  double gamma = 0;
};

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

  // Differences by `fine` increments are less accurate, but less apt to reach across a kink.
  void form(LevelContext& context, const Linearization& at, bool fine, Share share = {});
  // Must follow, once all shares are formed.
  void choose_units(LevelContext& context, const Linearization& at);
  // Of the components in the matrix; null if they are the user's.
  const double* units() const { return units_.data(); }

 private:
  void call_users(LevelContext& context, double t, const Vec& y);
  void form_by_differences(LevelContext& context, const Linearization& at, double increment,
                           Share share);

  Bound<ridc_jacobian_fn> users_;
  std::unique_ptr<NewtonMatrix> matrix_;
  Vec units_;
  // The columns in order of colour, and where each colour starts.
  std::vector<std::int64_t> columns_;
  std::vector<std::int64_t> colour_starts_;
};

}  // namespace ridc
