#pragma once

#include <optional>

#include "methods/corrector.hpp"
#include "methods/method_spec.hpp"
#include "nonlinear/newton.hpp"

namespace ridc {

// The state from which the user's stepper made a node.
auto& stepper_input(auto& node) { return node.family.vector; }

// A first-order step that may be implicit: the user's own stepper, or else backward Euler.
class FirstOrderStep {
 public:
  explicit FirstOrderStep(const Recipe& recipe);

  bool is_users() const { return !newton_; }
  void restart(const Restart& how);
  // Fills in the state and slope at to.t, stepping from (t, input).
  void take(double t, const Vec& input, const Vec& guess, bool is_last, Node& to);
  // Throws if the step from t has cast doubt on them.
  void check_earlier_nodes(double t, double h) const;

 private:
  int call_users(double t, double h, const Vec& input, const Vec& result) const;

  LevelContext& context_;
  Bound<ridc_stepper_fn> stepper_;
  std::optional<Newton> newton_;
};

class FirstOrderPredictor final : public Predictor {
 public:
  FirstOrderPredictor(LevelContext& context, FirstOrderStep step);

  void restart(const History& solution, const Restart& how) override;

 private:
  void step() override;
  Assessment assess() override;

  FirstOrderStep step_;
};

// Gains one order with one call of the step S, whatever S does inside:
//
//   y(n+1) = S(input),  input = y(n) + [input_below - y_below(n+1) + integral of Q(f_below)]
//
// For backward Euler the bracket is Q - h f_below(n+1), the classic implicit RIDC.
class FirstOrderCorrector final : public SharedGridCorrector {
 public:
  FirstOrderCorrector(LevelContext& context, const CorrectorShape& shape, FirstOrderStep step);

  void restart(const History& solution, const Restart& how) override;

 private:
  void step() override;
  Combination estimate() override { return departure_from_guess(guess_, 0.5); }

  FirstOrderStep step_;
  Vec guess_;
};

}  // namespace ridc
