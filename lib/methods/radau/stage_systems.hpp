#pragma once

#include "methods/radau/coefficients.hpp"
#include "nonlinear/iteration_matrix.hpp"

namespace ridc {

// The two systems (M - mu J) x = b of a Radau step, with the complex mu = h / eigenvalue. Two
// levels may each work on one at the same time. Failures are noted in the context of the level.
class StageSystems {
 public:
  // `matrix` is the real one for kRealGamma times the step, whose Jacobian they share.
  StageSystems(LevelContext& context, IterationMatrix& matrix);
  // Gives the second system to another level.
  void share_with(LevelContext& other);
  void restart() {
    if (second_) second_->restart();
  }

  // In these, `at.gamma` is kRealGamma times the step. A Jacobian that is stored must be formed.
  void factorize(int system, const Linearization& at, bool new_jacobian);
  // Each replaces the system's `values`, which hold b, by x. A `rough` x is right in size only.
  // An iterative solve aims at an error of `scale`.
  void solve(int system, const Linearization& at, const Tolerance& scale, bool rough = false);
  // By how many times `scale` the last solutions may be off.
  double residual_left() const { return std::max(residuals_left_[0], residuals_left_[1]); }
  Complex* values(int system) { return values_[system].data(); }

 private:
  LinearSolver& real_solver(int system) { return system == 1 && second_ ? *second_ : first_; }
  void follow_matrix(int system);
  void solve_by_real_solves(int system, const Linearization& at, const Tolerance& scale,
                            bool rough);

  template <class T>
  using PerSystem = std::array<T, radau::kSystems>;

  LinearSolver& first_;
  std::unique_ptr<LinearSolver> second_;  // for another level, where there is no stored Jacobian
  PerSystem<LevelContext*> contexts_;
  PerSystem<std::vector<Complex>> values_;
  PerSystem<std::vector<Complex>> right_sides_;
  PerSystem<std::shared_ptr<const NewtonMatrix>> matrices_;  // that the factors refer to
  PerSystem<std::unique_ptr<Factors<Complex>>> factors_;
  PerSystem<double> residuals_left_{};
};

}  // namespace ridc
