#pragma once

#include "legacy/hairer/lean_stepper.hpp"
#include "legacy/hairer/stage_matrix.hpp"

namespace ridc::legacy::hairer {

struct RadauSettings {
  std::int64_t most_iterations;
  bool starts_from_zero;    // not from the last step's polynomial
  double newton_tolerance;  // over the step's; 0 for the default
  double jacobian_rate;     // a Jacobian is kept while the iteration contracts as fast as this
  double least_kept_ratio;  // and with it the step and its factors, between these ratios
  double most_kept_ratio;
  bool is_watched;  // by a SOLOUT, which may change F between steps
};

// Radau IIA of order 5, with a simplified Newton iteration.
class Radau final : public LeanStepper {
 public:
  explicit Radau(Model& model);

  // After the settings.
  void set_tolerances(const Tolerances& tolerances) override;
  const Linearisation* linearisation() const override { return &system; }
  void start(double from, const double* state, double first_step) override;
  Integer step() override;
  bool publish(double* dense_array) override;

  RadauSettings settings{};
  Linearisation system;

 private:
  using Stages = std::array<double*, 3>;

  void prepare_start();
  bool factorize();
  void predict();
  double correct();
  double iterate();
  double filtered_error(const double* slope, const double* defect);
  double estimate_error();
  void conclude(double ratio, double log_error);

  StageMatrix<double> real_matrix_;
  StageMatrix<Complex> complex_matrix_;
  Stages z_;                            // the stages less y
  Stages w_;                            // the same, transformed
  Stages slopes_;                       // at the stages
  Stages room_;                         // for products with M
  std::array<double*, 3> differences_;  // the terms of radau_output after y
  double* slope_;                       // at the step's start
  double* weights_;
  double* stage_;
  double* real_;  // the right sides, and then the solutions
  Complex* complex_;

  double newton_tolerance_ = 0;
  double given_rtol_ = 0;  // the last that was transformed
  double transform_ = 0;   // and its factor
  double factored_step_ = 0;
  double rate_ = 0;              // of the last iteration's contraction
  double error_per_change_ = 0;  // rate / (1 - rate)
  int iterations_ = 0;
  bool wants_jacobian_ = true;
  bool has_fresh_jacobian_ = false;
  bool has_slope_ = false;
};

}  // namespace ridc::legacy::hairer
