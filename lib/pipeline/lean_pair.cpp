#include "pipeline/lean_pair.hpp"

namespace ridc {
namespace {

bool is_last(const Node& node) { return node.ends_segment || node.signals.fault; }

}  // namespace

void LeanPair::begin(const Segment& segment) {
  predictor_.begin_alone(segment);
  partner_.begin_alone(segment);
  running_ = true;
  has_started_ = has_ended_ = false;
}

void LeanPair::abandon() {
  if (!std::exchange(running_, false)) return;
  holds_node_ = false;
  predicted_ = {};
  held_ = {};
}

// Judges attempts until one is accepted, and makes the next.
void LeanPair::predict() {
  while (!predictor_.judge_now(predicted_)) predictor_.attempt_now();
  if (!is_last(predicted_)) predictor_.attempt_now();
}

void LeanPair::correct(Node& corrected) {
  Method& predictor = predictor_.method();
  if (!std::exchange(has_started_, true)) {
    predictor_.attempt_now();
    if (predictor.needs_feedback())
      predictor.take_feedback(predictor_.ports.feedback_in->receive());
    predict();
  }
  partner_.method().take_input(std::move(predicted_));
  partner_.attempt_now();
  partner_.judge_now(corrected);
  has_ended_ = is_last(corrected);
  if (corrected.signals.fault) return;
  feedback_.f = corrected.f;
  // The next segment may not be a lean one.
  if (has_ended_) return partner_.ports.feedback_out->send(std::move(feedback_));
  predictor.take_feedback(std::move(feedback_));
  predict();
}

void LeanPair::next(History& solution) {
  Channel& output = *partner_.ports.above;
  if (channel_may_hold_nodes_ && output.can_receive()) return solution.receive(output.receive());
  channel_may_hold_nodes_ = false;
  if (std::exchange(holds_node_, false)) return solution.receive(std::move(held_));
  correct(solution.arriving());
  solution.take_arrival();
}

bool LeanPair::step_ahead() {
  Channel& output = *partner_.ports.above;
  if (holds_node_) {
    if (!output.can_send()) return false;
    output.send(std::move(held_));
    channel_may_hold_nodes_ = true;
  }
  holds_node_ = !has_ended_;
  if (holds_node_) correct(held_);
  return holds_node_;
}

void LeanPair::hand_over() {
  if (has_started_ && !has_ended_) {
    const bool predictor_has_ended = is_last(predicted_);
    predictor_.ports.above->send(std::move(predicted_));
    if (!predictor_has_ended) predictor_.take_over(nullptr);
  } else if (!has_started_) {
    predictor_.take_over(nullptr);
  }
  if (holds_node_ || !has_ended_) partner_.take_over(holds_node_ ? &held_ : nullptr);
  running_ = holds_node_ = false;
}

}  // namespace ridc
