#pragma once

#include "methods/radau/coefficients.hpp"
#include "nonlinear/linear_solver.hpp"

namespace ridc {

// The two systems (M - mu J) x = b of a Radau step, with the complex mu = h / eigenvalue. Two
// levels may each work on one at the same time. Failures are noted in the context of the level.
class StageSystems {
 public:
  StageSystems(LevelContext& context, const LinearSetting& setting);
  // Gives the second system to another level.
  void share_with(LevelContext& other);

  // Whether `form_jacobian` and `finish_jacobian` must come before a new Jacobian is factorised.
  bool stores_jacobian() const { return jacobian_.has_value(); }
  bool needs_setup() const { return jacobian_ || real_[0]->needs_setup(); }
  bool is_users() const { return jacobian_ ? jacobian_->is_users() : real_[0]->is_users(); }
  std::int64_t jacobian_cost() const { return jacobian_ ? jacobian_->cost() : 1; }

  // In these, `at.gamma` is kRealGamma times the step.
  void form_jacobian(LevelContext& context, const Linearization& at, bool fine, Share share);
  void finish_jacobian(const Linearization& at);
  void factorize(int system, const Linearization& at, bool new_jacobian);
  // Each replaces the system's `values`, which hold b, by x. A `rough` x is right in size only.
  void solve(int system, const Linearization& at, bool rough = false);
  Complex* values(int system) { return values_[system].data(); }

 private:
  LinearSolver& real_solver(int system) { return *(real_[system] ? real_[system] : real_[0]); }
  void solve_by_real_solves(int system, const Linearization& at, bool rough);

  template <class T>
  using PerSystem = std::array<T, radau::kSystems>;

  LinearSetting setting_;
  PerSystem<LevelContext*> contexts_;
  PerSystem<std::vector<Complex>> values_;
  PerSystem<std::vector<Complex>> right_sides_;
  std::optional<StoredJacobian> jacobian_;
  PerSystem<std::unique_ptr<Factors<Complex>>> factors_;
  PerSystem<std::unique_ptr<LinearSolver>> real_;  // where there is no matrix; one for each level
};

}  // namespace ridc
