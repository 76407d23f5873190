#pragma once

#include "methods/adams/formulas.hpp"
#include "methods/method_spec.hpp"

#include "numerics/order_control.hpp"

namespace ridc {

constexpr int kMaxAdamsOrder = 12;

// Adams-Bashforth with variable step and order.
//
// Its error estimate, Adams-Moulton minus Adams-Bashforth, is also the solution of the error
// equation over the step. With a partner it is reset to that corrected state at every step. In one
// round the partner evaluates f there and this level at the next prediction, and the partner's
// slope then replaces the predicted one in the history.
class AdamsPredictor : public Predictor {
 public:
  explicit AdamsPredictor(const Recipe& recipe);

  void restart(const History& solution, const Restart& how) override;
  void advance(Node& node) override;

 protected:
  // The halves of the pair's step. The second has the next prediction in its round, if it
  // `looks_ahead`.
  void take_predicted_step();
  void correct(Node& node, bool looks_ahead);
  // Of node 0, until the next prediction takes it up.
  const Vec& corrected_slope() const { return partners_slope_; }
  // Whether its step and order are still rising from those of a start.
  bool is_starting() const { return order_control_.is_starting(); }
  // Lets go of its vectors. Only `restart` leads on.
  void rest();

 private:
  void step() override;
  Assessment assess() override;
  void finish_trial() override;
  void accepted(const Node& node) override;
  int next_order() const override { return order_control_.order(); }

  bool lacks_history() const override;
  double step_without_history() override;

  void evaluate(const Call& own);
  void check_corrected_slope(double h);
  double unstable_start();
  double stiffness(const Vec& y, const Vec& f, const Vec& other_y, const Vec& other_f);
  double stiffness_by_probe();
  ErrorSizes correct_trial(const Tolerance& tolerance, bool needs_all);
  double uncovered_error(const ErrorSizes& errors) const;

  Door& door_;
  const LevelContext* partner_;
  OrderController order_control_;
  std::unique_ptr<AdamsFormulas> formulas_;
  int used_ = 0;               // nodes, in the step in hand
  bool is_attempted_ = false;  // the trial, in the last round
  Vec corrected_state_;        // of the trial
  Call partners_call_;         // that the next round is to make
  Vec partners_slope_;
  Fault partners_fault_;
  double last_error_ = 0;  // of an accepted step
  bool error_has_risen_ = false;
  bool started_by_one_step_ = false;
  // The two slopes at the newest node that has both; their difference damps stiff components.
  Vec predicted_slope_;
  Vec corrected_slope_;
  Vec predicted_state_;          // there, while it watches the stiffness
  double pairs_stiffness_ = -1;  // that they show, on the step in hand
  unsigned steps_ = 0;           // since it started
  int unstable_starts_ = 0;
};

}  // namespace ridc
