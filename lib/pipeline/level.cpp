#include "pipeline/level.hpp"

#include <algorithm>
#include <chrono>
#include <new>

namespace ridc {
namespace {

Fault current_fault(int level, double t) {
  try {
    throw;
  } catch (const LevelFailure& failure) {
    return failure.fault();
  } catch (const std::bad_alloc&) {
    return {.status = RIDC_ERR_MEMORY, .level = level, .t = t};
  } catch (...) {
    return {.status = RIDC_ERR_INTERNAL, .level = level, .t = t};
  }
}

// The predictor has no use for a corrector's state.
Node reply(const Node& node, Vec slope) {
  Node answer;
  answer.follow(node);
  answer.f = std::move(slope);
  return answer;
}

}  // namespace

struct Level::Coroutine {
  struct promise_type {  // NOLINT(readability-identifier-naming): the language fixes the name
    static void* operator new(std::size_t size, Level& level) {
      if (size > level.frame_.size()) throw std::bad_alloc();
      return level.frame_.data();
    }
    static void operator delete(void* /*frame*/) {}

    Coroutine get_return_object() {
      return {std::coroutine_handle<promise_type>::from_promise(*this)};
    }
    std::suspend_always initial_suspend() noexcept { return {}; }
    std::suspend_always final_suspend() noexcept { return {}; }
    void return_void() {}
    // The loop catches the others; the solver reports a silent stop.
    void unhandled_exception() {
      if (thread_is_ending()) throw;
    }
  };

  std::coroutine_handle<> handle;
};

// Suspends until the level's awaited channel is ready.
struct Level::Wait {
  Level& level;

  bool await_ready() { return level.can_resume(); }
  void await_suspend(std::coroutine_handle<> /*self*/) {}
  void await_resume() { level.awaits_space_ = nullptr; }
};

struct Level::Receive : Wait {
  Node await_resume() { return std::exchange(level.awaits_node_, nullptr)->receive(); }
};

Level::Receive Level::node_from(Channel* channel) {
  awaits_node_ = channel;
  return {{*this}};
}

Level::Wait Level::space_in(Channel* channel) {
  awaits_space_ = channel;
  return {*this};
}

Level::Coroutine Level::loop() {
  if (unpublished_) {
    const bool last = unpublished_->ends_segment || unpublished_->signals.fault;
    co_await space_in(ports.above);
    ports.above->send(*std::exchange(unpublished_, {}));
    if (last) co_return;
  }
  while (true) {
    Node node;
    bool last = false;
    bool accepted = true;
    try {
      if (active_) {
        while (method_.needs_input()) method_.take_input(co_await node_from(ports.below));
        if (!std::exchange(attempted_, false)) attempt();
        if (attempt_failure_) std::rethrow_exception(std::exchange(attempt_failure_, nullptr));
        while (method_.needs_feedback()) {
          method_.take_feedback(co_await node_from(feedback_channel()));
        }
        while (method_.needs_advice()) {
          method_.take_advice((co_await node_from(ports.advice_in)).step_limit);
        }
        accepted = judge(node);
        if (!ports.evaluators.empty()) hand_out_jobs();
      } else {
        node = co_await node_from(ports.below);
      }
    } catch (...) {
      if (thread_is_ending()) throw;
      fail(node);
    }

    if (accepted) {
      if (!node.signals.fault) note_latest(node);
      last = node.ends_segment || node.signals.fault;
      if (ports.feedback_out != nullptr && !node.signals.fault) {
        co_await space_in(ports.feedback_out);
        ports.feedback_out->send(reply(node, node.f));
      }
      if (ports.advice_out != nullptr && !node.signals.fault) {
        co_await space_in(ports.advice_out);
        ports.advice_out->send(reply(node, {}));
      }
      co_await space_in(ports.above);
      ports.above->send(std::move(node));
    }
    if (last) break;
    // A turn is one step, so that threads are shared fairly and a lent one returns soon.
    if (!active_ || method_.needs_input()) awaits_node_ = ports.below;
    co_await std::suspend_always{};
    awaits_node_ = nullptr;
  }
}

Channel* Level::feedback_channel() const {
  return ports.evaluators.empty() ? ports.feedback_in
                                  : ports.evaluators[method_.feedback_level() - 1].slopes;
}

// An evaluator has at most one job, so its channel has room. On one thread a plain call does.
void Level::hand_out_jobs() {
  const bool is_alone = !context_.helpers().concurrent() && context_.reducer() == nullptr;
  Node job;
  while (const int number = method_.hand_out(job)) {
    const EvaluatorLink& link = ports.evaluators[number - 1];
    if (!is_alone) {
      link.jobs->send(std::exchange(job, {}));
      continue;
    }
    link.level->method_.take_input(std::move(job));
    link.level->attempt_now();
    Node answer;
    link.level->judge_now(answer);
    method_.take_feedback(std::move(answer));
  }
}

// Makes the node report the exception in flight.
void Level::fail(Node& node) {
  node = {};
  node.signals.fault = current_fault(context_.level(), latest_time_);
  if (node.signals.fault.status == RIDC_ERR_CALLBACK) stop_request_ = node.signals.fault;
}

Fault Level::stop_request() const {
  // It may be waiting with a step that it has not judged. Slices have not agreed on such a fault.
  Fault pending = context_.pending_fault();
  if (stop_request_ || pending.status != RIDC_ERR_CALLBACK || context_.reducer() != nullptr)
    return stop_request_;
  pending.level = context_.level();
  return pending;
}

void Level::note_latest(const Node& node) {
  latest_time_ = node.t;
  latest_state_ = node.y;
}

void Level::attempt_now() {
  attempted_ = true;
  try {
    attempt();
  } catch (...) {
    if (thread_is_ending()) throw;
    attempt_failure_ = std::current_exception();
  }
}

bool Level::judge_now(Node& node) {
  attempted_ = false;
  try {
    if (attempt_failure_) std::rethrow_exception(std::exchange(attempt_failure_, nullptr));
    if (!judge(node)) return false;
    note_latest(node);
  } catch (...) {
    if (thread_is_ending()) throw;
    fail(node);
  }
  return true;
}

void Level::take_over(Node* unpublished) {
  if (unpublished != nullptr) unpublished_ = std::move(*unpublished);
  coroutine_ = loop().handle;
}

std::int64_t Level::burst_alone(const Burst& burst, History& solution) {
  if (trace_ || unpublished_) return 0;
  std::int64_t taken = 0;
  try {
    method_.take_burst(burst, taken);
  } catch (...) {
    if (thread_is_ending()) throw;
    fail(unpublished_.emplace());
  }
  if (taken > 0) solution.copy_history(*method_.history());
  return taken;
}

void Level::step_alone(Node& node) {
  if (unpublished_) return void(node = *std::exchange(unpublished_, {}));
  try {
    do {
      method_.attempt();
    } while (!judge(node));
    latest_time_ = node.t;
  } catch (...) {
    if (thread_is_ending()) throw;
    fail(node);
  }
}

void Level::attempt() {
  constexpr unsigned kFirstSamples = 3;
  constexpr unsigned kSampleInterval = 64;
  if (++attempts_ > kFirstSamples && attempts_ % kSampleInterval != 0) return method_.attempt();
  const auto start = std::chrono::steady_clock::now();
  method_.attempt();
  const std::chrono::duration<double> sample = std::chrono::steady_clock::now() - start;
  // The smaller of two samples, since one may have met a page fault or an interrupt.
  seconds_per_step_.store(std::min(sample.count(), last_sample_), std::memory_order_relaxed);
  last_sample_ = sample.count();
}

bool Level::judge(Node& node) {
  const Attempt attempt = method_.judge(node);
  node.signals.cancel_number = std::max(node.signals.cancel_number, context_.cancel_agreed());
  if (attempt.h == 0) return attempt.accepted;
  report(attempt);
  if (!attempt.accepted) return false;
  for (const EvaluatorLink& follower : ports.followers) {
    follower.level->report(attempt);
    follower.level->note_latest(node);
  }
  return true;
}

void Level::report(const Attempt& attempt) {
  context_.count(attempt.accepted ? RIDC_ACCEPTED_STEPS : RIDC_REJECTED_STEPS);
  if (trace_) {
    const CallingLevel calling(context_.level());
    try {
      trace_.function(context_.level(), context_.problem().clock.nearest(attempt.t), attempt.h,
                      attempt.accepted ? 1 : 0, attempt.error, attempt.y, trace_.user);
    } catch (...) {
      if (thread_is_ending()) throw;
      throw LevelFailure({.status = RIDC_ERR_CALLBACK,
                          .level = context_.level(),
                          .callback = Callback::trace,
                          .t = attempt.t});
    }
  }
}

bool Level::can_resume() {
  if (awaits_node_ != nullptr) return awaits_node_->can_receive();
  return awaits_space_ == nullptr || awaits_space_->can_send();
}

bool Level::take_turn() {
  if (in_turn_ || !coroutine_ || coroutine_.done() || !can_resume()) return false;
  in_turn_ = true;
  coroutine_.resume();
  in_turn_ = false;
  return !coroutine_.done() && can_resume();
}

void Level::abandon() {
  // A coroutine that was left in mid-turn cannot be destroyed. Its frame is the level's own memory.
  if (std::exchange(in_turn_, false)) coroutine_ = nullptr;
  if (coroutine_) std::exchange(coroutine_, nullptr).destroy();
  awaits_node_ = nullptr;
  awaits_space_ = nullptr;
  attempted_ = false;
  attempt_failure_ = nullptr;
  unpublished_.reset();
}

void Level::restart(const History& solution, const Restart& how) {
  abandon();
  context_.forget_fault();
  method_.restart(solution, how);
  stop_request_ = {};
  latest_time_ = solution[0].t;
  latest_clock_ = context_.problem().clock;
  latest_state_ = solution[0].y;
}

void Level::begin(const Segment& segment) {
  abandon();
  method_.begin(segment);
  coroutine_ = loop().handle;
}

}  // namespace ridc
