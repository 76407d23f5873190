#pragma once

#include <optional>

#include "support/generated/scenario.hpp"
#include "support/generated/small_lu.hpp"

namespace support {

// A generated problem as a scenario hands it to a solver: M y' = f(t, y), in the user's units. The
// model's components come first, then an algebraic one, then an uncontrolled one.
class PosedProblem {
 public:
  PosedProblem(const GeneratedProblem& generated, const Scenario& chosen);

  int f(double t, const double* y, double* dydt) const;
  // As good as the scenario says, and zero outside the pattern.
  SmallMatrix jacobian(double t, const double* y) const;
  SmallMatrix exact_jacobian(double t, const double* y) const;
  // A user's own solver for M - gamma J.
  bool factorize(double t, const double* y, double gamma, SmallLu<double>& lu) const;
  void solve(const SmallLu<double>& lu, const double* b, double* x) const;

  Components in_natural_units(const double* y) const;
  // What the added algebraic equation makes its component, in natural units.
  double auxiliary_value(double time, const Components& y) const;
  bool has_auxiliary() const { return scenario.form >= Scenario::Form::copy; }
  bool has_mass() const { return scenario.form != Scenario::Form::ode || algebraic.has_value(); }

  const GeneratedProblem& problem;
  const Scenario scenario;
  int n = 0;
  State y0;
  State units;
  Tolerances tolerances;
  State rtols;
  State atols;
  std::optional<int> algebraic;  // the component, and its equation
  int observed = 0;              // the model's component that an added equation depends on
  SmallMatrix mass{};
  SmallMatrix pattern{};  // 1 where the user expects an entry
  int lower = 0;          // the band of the pattern
  int upper = 0;
  bool has_wrong_matrix = false;
  State break_points;
  std::vector<std::size_t> outputs;  // among the problem's samples

 private:
  int model_slope(double time, Components y, double* dydt) const;
  double supply(double time, const Components& y) const;
  double algebraic_residual(double time, const Components& y, double slope) const;
  SmallMatrix natural_jacobian(double time, Components y) const;
  SmallMatrix in_units(SmallMatrix matrix, const SmallMatrix* distortion) const;
  void choose_tolerances(Draw& draw);
  void choose_start(Draw& draw);
  void choose_mass(Draw& draw);
  void choose_pattern(Draw& draw);
  void narrow_pattern(Draw& draw);
  void choose_jacobian(Draw& draw);
  void choose_times(Draw& draw);

  int model_size_ = 0;
  double total_ = 0;        // that an algebraic equation conserves
  double switched_on_ = 0;  // the diode's supply
  bool mixes_equations_ = false;
  bool hides_algebraic_ = false;
  SmallMatrix natural_mass_{};
  SmallMatrix distortion_{};  // a factor for each entry of the Jacobian
};

}  // namespace support
