#pragma once

#include <optional>

#include "methods/adams/slope_differences.hpp"
#include "methods/predictor.hpp"
#include "numerics/difference_table.hpp"
#include "numerics/order_control.hpp"

namespace ridc {

constexpr int kMaxAdamsOrder = 12;

// Adams-Bashforth with variable step and order.
//
// Its error estimate, Adams-Moulton minus Adams-Bashforth, is also the solution of the error
// equation over the step. With a `partner` it hands that corrected state up with the node and is
// reset to it at every step: the partner evaluates f there while this level evaluates f at the
// next prediction, and the partner's slope then replaces the predicted one in the history.
class AdamsPredictor final : public Predictor {
 public:
  AdamsPredictor(LevelContext& context, int max_order, const LevelContext* partner);

  void restart(const History& solution, const Restart& how) override;
  void rest() override;
  bool needs_feedback() const override { return awaits_partner_; }
  void take_feedback(Node&& node) override;

 private:
  void step() override;
  Assessment assess() override;
  void finish_trial() override;
  void accepted(const Node& node) override;
  int next_order() const override { return order_control_.order(); }
  bool is_starting() const override { return order_control_.is_starting(); }
  bool lacks_history() const override;
  double step_without_history() override;

  double unstable_start();
  double stiffness(const Vec& y, const Vec& f, const Vec& other_y, const Vec& other_f);
  void predict();
  Combination correction();
  double uncovered_error(const ErrorSizes& errors) const;
  double partner_error(const Combination& sum);
  void add_moulton(Combination& sum, const Weights& coefficients);
  void add_damping(Combination& sum, double weight) const;

  const LevelContext* partner_;
  OrderController order_control_;
  Stencil past_;
  // One of the two is used.
  std::optional<SlopeDifferences> differences_;
  std::optional<DifferenceTable> table_;
  double scale_ = 1;          // of the times in them
  Weights moments_{};         // of the step in hand
  double damping_share_ = 0;  // the corrector's next difference, over the next order's estimate
  bool awaits_partner_ = false;
  bool started_by_one_step_ = false;
  // The two slopes at the newest node that has both; their difference damps stiff components.
  Vec predicted_slope_;
  Vec corrected_slope_;
  Vec predicted_state_;  // there, while it watches the stiffness
  unsigned steps_ = 0;   // since it started
  int unstable_starts_ = 0;
  int vain_rejections_ = 0;
};

// The predictor's partner: it completes the corrected node with its slope.
class AdamsPartner final : public Method {
 public:
  explicit AdamsPartner(LevelContext& context) : context_(context) {}

  void restart(const History& solution, const Restart& how) override;
  void begin(const Segment& /*segment*/) override {}
  bool needs_input() const override { return !has_node_; }
  void take_input(Node&& node) override;
  void attempt() override;
  Attempt judge(Node& node) override;

 private:
  LevelContext& context_;
  double t_ = 0;
  Node node_;
  bool has_node_ = false;
};

}  // namespace ridc
