#pragma once

#include <memory>

#include "linear/newton_matrix.hpp"
#include "methods/level_context.hpp"

namespace ridc {

// How the user wants (I - gamma J) x = b solved.
struct LinearSetting {
  enum class Kind { dense, banded, sparse, own };

  Kind kind = Kind::dense;
  std::int64_t lower = 0;
  std::int64_t upper = 0;
  std::shared_ptr<const SparsePattern> pattern;
  ridc_jacobian_fn jacobian = nullptr;
  ridc_linear_setup_fn setup = nullptr;
  ridc_linear_solve_fn solve = nullptr;
  void* user = nullptr;

  bool operator==(const LinearSetting&) const = default;
};

// One level's linear solver. Failures are noted in the level's context.
class LinearSolver {
 public:
  LinearSolver(LevelContext& context, LinearSetting setting);

  // False if every solve takes the current gamma and state, so that nothing can go stale.
  bool needs_setup() const { return matrix_ || setting_.setup != nullptr; }
  // What a new Jacobian costs, in calls of f.
  std::int64_t jacobian_cost() const;

  // Whether the Jacobian is the user's, and not formed from f.
  bool is_users() const { return columns_.empty(); }

  // Differences by `fine` increments are less accurate, but less apt to reach across a kink.
  enum class Jacobian { kept, renewed, fine };
  // `f` is the slope at (t, y).
  void set_up(double t, const Vec& y, const Vec& f, double gamma, Jacobian jacobian);
  Vec solve(double t, const Vec& y, double gamma, const Vec& b);

 private:
  void call_jacobian(double t, const Vec& y);
  double error_scale(std::size_t component, const Vec& y, const Vec& f, double gamma) const;
  void choose_units(const Vec& y, const Vec& f, double gamma);
  void difference_jacobian(double t, const Vec& y, const Vec& f, double gamma, double increment);

  LevelContext& context_;
  LinearSetting setting_;
  std::unique_ptr<NewtonMatrix> matrix_;
  Vec units_;  // of the components in the matrix; empty if they are the user's
  // The columns in order of colour, and where each colour starts.
  std::vector<std::int64_t> columns_;
  std::vector<std::int64_t> colour_starts_;
};

}  // namespace ridc
