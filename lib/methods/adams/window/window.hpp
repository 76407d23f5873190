#pragma once

#include <optional>

#include "methods/adams/window/secants.hpp"
#include "methods/adams/window/shapes.hpp"
#include "methods/adams/window/slope_polynomial.hpp"
#include "methods/method_spec.hpp"

#include "numerics/order_control.hpp"

namespace ridc {

// Adams levels as a window that slides over the newest nodes. In a round all its calls of f run at
// once, and then one sweep corrects every node in it and predicts the next ones.
//
// It is for a smooth f only. On any doubt it gives up the nodes that it has not published, and the
// pair takes over.
class AdamsWindow {
 public:
  AdamsWindow(const Recipe& recipe, Predictor::Discontinuities& discontinuities);

  // Whether `prepare` may succeed later in a run from here. It calls no f.
  bool may_gain(const Node& here);
  // Chooses its shape, for which it may call f. False if the pair does as well.
  bool prepare(const History& history, double horizon);

  // Goes on from the pair's history.
  void restart(const History& history);
  // Lets go of its vectors.
  void rest();
  void begin(double horizon);
  // Publishes the next node, and returns the step to it. Throws LevelFailure if it gives up.
  double advance(Node& node);
  int order() const { return order_control_->order(); }
  // Gives up, unless it has nodes or a fault to publish first.
  void give_way();

 private:
  using Number = WindowNodes::Number;

  // The estimates of the steps after a kink magnify it. A node is published after this many.
  static constexpr int kHeldBack = 2;
  // At a segment's end there are none, and no error may exceed this many tolerances.
  static constexpr double kLastAllowance = 4;
  // What a further sweep may change in a published state, in tolerances. Where stability limits the
  // step the sweeps hardly converge, and that change is an error of the state.
  static constexpr double kLargestChange = 4;
  // A block that was too long for the sweeps is tried again after this many.
  static constexpr int kRoundsToWiden = 32;

  bool reaches_horizon() const { return nodes_[nodes_.newest()].t == horizon_; }
  int spanned_nodes() const { return static_cast<int>(last_judged_ - base_) + 1; }
  void take_round();
  Fault call_f();
  double publish(Node& node);

  // In window_rounds.cpp. A node is settled once it has had a call for each level.
  Number last_settled() const;
  void finish_round(const Fault& evaluators_fault);
  void take_slope(Number number, Vec slope);
  void start_first_round();
  double follow_secants();
  void slide(double ratio);
  void sweep(Number base, double ratio);
  void predict(double ratio);
  void close_segment();
  void correct_all();
  void advance_base(Number base);
  void start_calls();
  void salvage(const Fault& stop);

  // In window_control.cpp.
  int wanted_width() const;
  int block() const;
  double allowance(double error) const;
  void watch_for_kinks(double error);
  void reject(const ErrorSizes& errors);
  void reject_window(double change);
  bool is_graded(double step) const;
  void retake_from(Number last, double step);
  double change_of(const WindowNode& node);
  double last_change(Number number);
  void remember_new_nodes();
  [[noreturn]] void give_up(const Fault& fault);
  [[noreturn]] void give_up_at(Number number);

  LevelContext& context_;
  Door& door_;
  int cores_;
  int max_order_;
  bool finds_copies_;
  Predictor::Discontinuities& discontinuities_;
  PulseGuard& pulse_guard_;
  const WindowShape* shape_ = nullptr;

  WindowNodes nodes_;
  Copies copies_;
  SlopePolynomial polynomial_;
  std::optional<Secants> secants_;
  std::optional<OrderController> order_control_;
  StepController steps_;
  double horizon_ = 0;
  double largest_error_ = 0;  // in tolerances, of any state that f is to see

  // Sweeps start from this node, whose state they no longer change.
  Number base_ = 0;
  Vec base_state_;
  Number published_ = 0;
  Number last_judged_ = 0;  // the nodes after it are this round's new ones
  double largest_ratio_ = 0;
  int width_ = 0;  // of the sweeps
  int largest_block_ = 1;
  std::int64_t rounds_to_widen_ = 0;
  double last_rejected_time_ = 0;
  int rejections_ = 0;  // before that time was passed
  Number last_retaken_ = -1;
  int retakes_ = 0;  // from that base
  int closing_rounds_ = 0;

  // The calls of a round are at the nodes from this one on. Level 0 takes the newest.
  Number first_call_ = 0;
  bool in_round_ = false;
  std::array<Vec, RIDC_MAX_LEVELS> new_slopes_;  // by node, from the first call's

  Fault stop_;  // a callback's request, which follows the last nodes
};

}  // namespace ridc
