#pragma once

#include "methods/node.hpp"
#include "pipeline/ranks.hpp"

namespace ridc {

// When a request to stop takes effect. A single process stops at once. A rank cannot stop alone, so
// there the request travels with the nodes, and all stop at the first one that has it.
class Cancellation {
 public:
  Cancellation(Problem& problem, const Ranks& ranks)
      : problem_(problem), alone_(!ranks.is_distributed()) {}

  bool stops_at_once() const { return alone_; }
  bool is_due(const Node& last) const {
    return alone_ ? problem_.cancel_requested.load(std::memory_order_relaxed)
                  : last.signals.cancel_number > problem_.cancels_honoured;
  }
  // For a callback that asks to stop. True if the call may return now.
  bool stop_here() {
    if (!alone_) problem_.cancel_requested = true;
    return alone_;
  }
  void honour() {
    problem_.own_cancel_request = false;
    ++problem_.cancels_honoured;
  }

 private:
  Problem& problem_;
  bool alone_;
};

}  // namespace ridc
