#pragma once

#include "methods/bdf/stability_watch.hpp"
#include "methods/corrector.hpp"
#include "methods/difference_block.hpp"
#include "methods/method_spec.hpp"
#include "methods/predictor.hpp"
#include "nonlinear/newton.hpp"

#include "numerics/order_control.hpp"

namespace ridc {

constexpr int kMaxBdfOrder = 5;

// Backward differentiation with variable step and order.
class BdfPredictor final : public Predictor {
 public:
  // Nodes carry slopes only if a corrector `needs_slopes`.
  BdfPredictor(const Recipe& recipe, bool needs_slopes);

  void restart(const History& solution, const Restart& how) override;

 private:
  void step() override;
  Assessment assess() override;
  void finish_trial() override;
  void accepted(const Node& node) override;
  int next_order() const override { return order_control_.order(); }
  bool lacks_history() const override;
  double step_without_history() override;
  void predict(int order, const Vec& guess, const Vec& known);
  ErrorSizes estimates(const Tolerance& tolerance);
  [[gnu::noinline]] ErrorSizes first_estimate(const Tolerance& tolerance);
  Vec first_step_error();
  double error_if_rough(double error) const;
  void check_earlier_nodes(double error) const;
  bool needs_verifying() const;

  Newton newton_;
  OrderController order_control_;
  StabilityWatch stability_;
  bool needs_slopes_;
  bool lends_jacobian_;
  DifferenceBlock states_;
  // Of the step in hand, and of the formula of each order there.
  double gamma_ = 0;
  std::array<double, kMaxBdfOrder + 2> inverse_gammas_{};
  int unverified_nodes_ = 0;  // the newest, in a row
  int steps_to_vote_ = 0;
};

// BDF on the error equation. Its defect comes from the states of the level below, whose slopes
// would magnify the errors of stiff components:
//
//   BDF(y - y_below) + wide derivative of y_below = f(t, y)
class BdfCorrector final : public SharedGridCorrector {
 public:
  BdfCorrector(LevelContext& context, const CorrectorShape& shape, const LinearSetting& linear,
               bool given_grid);

  void restart(const History& solution, const Restart& how) override;

 private:
  void step() override;
  Combination estimate() override { return departure_from_guess(guess_, 0.2); }
  OwnedTolerance attainable_tolerance() const override { return newton_.attainable_tolerance(); }
  int stable_order() const;
  bool is_rough();
  bool holds_step_back();
  void follow_factorizations();
  void borrow_jacobians();

  Newton newton_;
  bool given_grid_;
  Vec guess_;
  double last_hint_time_ = 0;
  int limiting_steps_ = 0;
  int resting_steps_ = 0;
};

}  // namespace ridc
