#include "pipeline/chain.hpp"

#include <algorithm>

namespace ridc {
namespace {

bool is_last(const Node& node) { return node.ends_segment || node.signals.fault; }

Node header_of(const Node& node) {
  Node header;
  header.follow(node);
  return header;
}

}  // namespace

void ChainWorker::fail(Node& node) {
  node = {};
  node.signals.fault = current_fault(context_);
  if (node.signals.fault.status == RIDC_ERR_CALLBACK) stop_request_ = node.signals.fault;
}

void Leader::restart() {
  ChainWorker::restart();
  limits_due_ = 0;
}

Worker::Coroutine Leader::loop() {
  while (true) {
    if (step_limits != nullptr && limits_due_++ > limit_lag_) {
      stepper_.limit_step((co_await node_from(step_limits)).step_limit);
      --limits_due_;
    }
    Node node;
    try {
      context_.timed([&] { stepper_.advance(node); });
      node.signals.cancel_number = context_.cancel_agreed();
    } catch (...) {
      fail(node);
    }
    const bool ends = is_last(node);
    co_await space_in(above);
    above->send(std::move(node));
    if (ends) break;
    co_await next_turn();
  }
}

bool LaggingLevel::try_step(Node& node) {
  context_.timed([&] { follower_.attempt(); });
  const Attempt attempt = follower_.judge(node);
  node.signals.cancel_number = std::max(node.signals.cancel_number, context_.cancel_agreed());
  context_.report(attempt);
  return attempt.accepted;
}

Worker::Coroutine LaggingLevel::loop() {
  while (true) {
    Node node;
    bool is_accepted = true;
    try {
      if (is_active) {
        while (follower_.needs_input()) follower_.take_input(co_await node_from(below));
        is_accepted = try_step(node);
      } else {
        node = co_await node_from(below);
      }
    } catch (...) {
      fail(node);
    }
    if (is_accepted) {
      if (!node.signals.fault) context_.reach(node.t, node.y);
      if (step_limits != nullptr && !node.signals.fault) {
        co_await space_in(step_limits);
        step_limits->send(header_of(node));
      }
      const bool ends = is_last(node);
      co_await space_in(above);
      above->send(std::move(node));
      if (ends) break;
    }
    co_await next_turn(!is_active || follower_.needs_input() ? below : nullptr);
  }
}

}  // namespace ridc
