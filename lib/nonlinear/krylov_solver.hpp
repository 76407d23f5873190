#pragma once

#include "nonlinear/linear_setting.hpp"
#include "nonlinear/linearization.hpp"

namespace ridc {

class Gmres;

// Solves (M - gamma J) x = b by GMRES, with each product J v from a difference of f. The user's
// preconditioner acts from the right, so the residual that stops it is the true one.
class KrylovSolver {
 public:
  KrylovSolver(LevelContext& context, const LinearSetting& setting);

  // A solve stops once every residual seems to be within `residual` times `scale`, and at most the
  // share `most_left` of what it was. A fall alone would not do: the residuals of stiff modes can
  // be so large that they hide a slow one. With `residual` = 0 it asks for that fall alone.
  struct Goal {
    Tolerance scale;
    double residual = 0;
    double most_left = 1e-5;
  };
  // For the solves that follow.
  void aim(const Linearization& at, const Goal& goal, const Increments& increments);
  // `setup_gamma` is the preconditioner's.
  Vec solve(const Vec& b, double setup_gamma);
  // Whether the last solve met its goal.
  bool converged() const { return converged_; }
  // Whether that goal could also allow for all of the amplification.
  bool is_reliable() const { return converged_ && !is_ill_conditioned_; }
  // The residual that it left, in the goal's scale. The solution may be off by as much.
  double residual_left() const { return residual_left_; }
  // How many times its residual an error has lately been, if that is far more than once. It is
  // where a component with a loose tolerance drives one with a tight one. Goals allow for it.
  double amplification() const { return amplification_; }
  std::int64_t products() const { return products_; }  // since the restart
  // Solves fail once there have been so many more. 0: never.
  void give_up_after(std::int64_t more) { last_product_ = more > 0 ? products_ + more : 0; }
  void restart() {
    amplification_ = 1;
    products_ = last_product_ = 0;
  }

 private:
  class Products;

  std::array<double, 4> choose_units(const Vec& round_off);
  void widen_unbounded_units();
  void weigh_equations();
  // The change of state that GMRES means by v.
  Vec direction_of(const double* v, double setup_gamma);
  Vec shifted_slope(const Vec& direction, double step);
  Vec slope_clear_of_kinks(const Vec& direction, double step);

  LevelContext& context_;
  Bound<ridc_linear_solve_fn> preconditioner_;
  std::shared_ptr<Gmres> gmres_;  // which, unlike a unique one, needs no Eigen here
  Linearization at_;
  Goal goal_;
  Vec units_;           // of the components: their tolerances
  Vec equation_units_;  // the same, unless there is a mass matrix
  double shift_ = 0;    // the length, in those units, of a difference's step
  bool converged_ = false;
  bool is_ill_conditioned_ = false;
  bool may_straddle_kink_ = false;
  double residual_left_ = 0;
  double amplification_ = 1;
  std::int64_t products_ = 0;
  std::int64_t last_product_ = 0;
};

}  // namespace ridc
