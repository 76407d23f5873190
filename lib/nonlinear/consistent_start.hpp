#pragma once

#include <optional>

#include "nonlinear/linear_solver.hpp"
#include "nonlinear/residual_scale.hpp"

namespace ridc {

// With a singular mass matrix, some equations are algebraic, and a start must satisfy them. A very
// short backward Euler step does so while it keeps M y, whatever the form of M.
class ConsistentStart {
 public:
  ConsistentStart(LevelContext& context, const LinearSetting& linear);

  // Corrects y if it has to, and gives its slope, for a run of about `span`. Throws if it cannot.
  void correct(double t, double span, Vec& y, Vec& slope);

  struct Point {
    double t;
    Vec y;
  };
  // An algebraic component jumps where f does, and no step across that meets a tolerance. This
  // gives the point just beyond such a jump, if one lies between h and `reach` ahead.
  std::optional<Point> past_jump(const Point& here, double h, double reach);

 private:
  // Solves M (u - from) = h f(t, u). False if it cannot; u is then the last iterate.
  bool euler_step(double t, double h, const Vec& from, Vec& u);
  Vec residual(double h, const Vec& from, const Vec& u, const Vec& f);
  double size(const Vec& change, const Vec& y);
  bool keeps_differential_part(const Vec& from, const Vec& to, double share);
  std::int64_t worst_equation(double t, const Vec& y);

  LevelContext& context_;
  LinearSolver linear_;
  ResidualScale residual_scale_;
  double factorized_step_ = 0;
  LinearSolver::Jacobian jacobian_ = LinearSolver::Jacobian::renewed;
};

}  // namespace ridc
