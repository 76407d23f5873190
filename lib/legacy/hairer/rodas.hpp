#pragma once

#include "legacy/hairer/lean_stepper.hpp"
#include "legacy/hairer/rodas_coefficients.hpp"
#include "legacy/hairer/stage_matrix.hpp"

namespace ridc::legacy::hairer {

struct RodasSettings {
  const rodas::Method* method;
  bool depends_on_x;
  Rhs x_derivative;  // DFX; null for a difference quotient
};

// A Rosenbrock method of order 4, with a new Jacobian at every step.
class Rodas final : public LeanStepper {
 public:
  explicit Rodas(Model& model);

  void set_tolerances(const Tolerances& tolerances) override;
  const Linearisation* linearisation() const override { return &system; }
  void start(double from, const double* state, double first_step) override;
  Integer step() override;
  bool publish(double* dense_array) override;

  RodasSettings settings{};
  Linearisation system;

 private:
  void differentiate();
  template <int Stage>
  void take_stage();
  double attempt();

  StageMatrix<double> matrix_;
  std::array<double*, rodas::kStages> k_;
  double* first_slope_;
  double* slope_;
  double* x_slope_;  // df/dx
  double* coupling_;
  double* room_;     // for its product with M
  double* other_y_;  // a stage or the new state during a step, and the old state after it
};

}  // namespace ridc::legacy::hairer
