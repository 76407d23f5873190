#pragma once

#include "methods/follower.hpp"
#include "pipeline/worker.hpp"

namespace ridc {

// A worker that publishes nodes to the level above it, or to the solver. A fault goes up as a last
// node, so that the levels above finish what is good.
class ChainWorker : public Worker {
 public:
  using Worker::Worker;

  virtual void restart() { stop_request_ = {}; }
  // Set if a callback asked this level to stop, since its last restart.
  const Fault& stop_request() const { return stop_request_; }

  Channel* above = nullptr;

 protected:
  // Makes the node report the exception in flight.
  void fail(Node& node);

 private:
  Fault stop_request_;
};

// Feeds the stepper's nodes to the levels that follow it.
class Leader final : public ChainWorker {
 public:
  // It waits for a follower's step limit once it is more than `limit_lag` nodes ahead of that.
  Leader(LevelContext& context, Stepper& stepper, int limit_lag)
      : ChainWorker(context), stepper_(stepper), limit_lag_(limit_lag) {}

  void restart() override;

  Channel* step_limits = nullptr;

 private:
  Coroutine loop() override;

  Stepper& stepper_;
  int limit_lag_;
  int limits_due_ = 0;
};

// Feeds a follower the nodes that it asks for, and publishes what it accepts.
class LaggingLevel final : public ChainWorker {
 public:
  LaggingLevel(LevelContext& context, Follower& follower)
      : ChainWorker(context), follower_(follower) {}

  Channel* below = nullptr;
  Channel* step_limits = nullptr;
  bool is_active = true;  // if not, it passes the nodes from below on as they are

 private:
  Coroutine loop() override;
  bool try_step(Node& node);

  Follower& follower_;
};

}  // namespace ridc
