#pragma once

#include <optional>

#include "nonlinear/implicit_equation.hpp"
#include "nonlinear/iteration_matrix.hpp"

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
  // Whether the algebraic equations fail to determine their components, on steps of h and shorter,
  // and nothing else calls for steps so short.
  bool has_high_index(const Point& here, double h);

 private:
  void keep_traces(double t, const Vec& given, const Vec& y, const Vec& slope);
  void settle(double t, double longest, const Vec& given, Vec& root);
  void correct_once(double t, double first, Vec& y, Vec& slope);
  bool succeeds_without_guess(double t, double first, Vec& y, Vec& slope);
  bool is_own_slope(const Point& at, const Vec& slope, double h);
  // If it fails, `closest` is where the first step has got to.
  bool extrapolates_back(double t, double first, Vec& y, Vec& slope, Vec& closest);
  // Whether any component that is 1 in `weights` bends within the next two steps of gamma.
  bool bends(const Linearization& at, const Vec& weights);
  // Solves M (u - from) = h f(t, u). False if it cannot; u is then the last iterate.
  bool euler_step(double t, double h, const Vec& from, Vec& u);
  bool solve(ImplicitEquation& equation, Iterate& at);
  std::optional<Iterate> damped_step(ImplicitEquation& equation, const Iterate& from);
  bool is_confirmed(ImplicitEquation& equation, const Iterate& at);
  OwnedTolerance scale() const;
  // The tightest, but one that sees every component.
  OwnedTolerance tolerance() const;
  // Of the iterate's change, in the scale at `sizes`.
  double size(const Iterate& at, const Vec& sizes);
  bool keeps_differential_part(const Vec& from, const Vec& to, double share);
  std::int64_t worst_equation(double t, const Vec& y);

  LevelContext& context_;
  IterationMatrix matrix_;
  ConvergenceTest test_;
};

}  // namespace ridc
