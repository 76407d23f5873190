#pragma once

#include <array>
#include <coroutine>
#include <cstddef>
#include <utility>

#include "pipeline/channel.hpp"
#include "pipeline/scheduler.hpp"
#include "problem/level_context.hpp"

namespace ridc {

// Inside a catch (...): the exception in flight, as a fault of that level. A thread's own end is
// thrown on.
Fault current_fault(const LevelContext& context);

// A level's coroutine. It waits on one channel at a time, and does one step or job in each turn.
class Worker : public Task {
 public:
  explicit Worker(LevelContext& context) : context_(context) {}
  Worker(const Worker&) = delete;
  Worker& operator=(const Worker&) = delete;
  ~Worker() override { abandon(); }

  bool take_turn() final;

  // The others need the worker at rest.
  void begin();
  void abandon();
  // Whether a callback left its last turn for good, by ending its thread.
  bool was_cut_off() const { return in_turn_; }
  Fault lost_thread() const {
    return {.status = RIDC_ERR_CALLBACK,
            .level = context_.level(),
            .callback = Callback::none,
            .t = context_.problem().clock.local(context_.latest_time())};
  }

 protected:
  struct Coroutine {
    struct promise_type {  // NOLINT(readability-identifier-naming): the language fixes the name
      static void* operator new(std::size_t size, Worker& worker) {
        if (size > worker.frame_.size()) throw std::bad_alloc();
        return worker.frame_.data();
      }
      static void operator delete(void* /*frame*/) {}

      Coroutine get_return_object() {
        return {std::coroutine_handle<promise_type>::from_promise(*this)};
      }
      std::suspend_always initial_suspend() noexcept { return {}; }
      std::suspend_always final_suspend() noexcept { return {}; }
      void return_void() {}
      // The loops catch the others; the solver reports a silent stop.
      void unhandled_exception() {
        if (thread_is_ending()) throw;
      }
    };
    std::coroutine_handle<> handle;
  };

  // Suspends until the awaited channel is ready, and always if it `ends_turn`.
  struct Wait {
    Worker& worker;
    bool ends_turn;
    bool await_ready() { return !ends_turn && worker.can_resume(); }
    void await_suspend(std::coroutine_handle<> /*self*/) {}
    void await_resume() { worker.awaits_node_ = worker.awaits_space_ = nullptr; }
  };
  struct Receive : Wait {
    Node await_resume() { return std::exchange(worker.awaits_node_, nullptr)->receive(); }
  };

  virtual Coroutine loop() = 0;

  Receive node_from(Channel* channel) {
    awaits_node_ = channel;
    return {{*this, false}};
  }
  Wait space_in(Channel* channel) {
    awaits_space_ = channel;
    return {*this, false};
  }
  // So that threads are shared fairly, and a lent one returns soon. The next turn needs a node in
  // `channel`, if there is one.
  Wait next_turn(Channel* channel = nullptr) {
    awaits_node_ = channel;
    return {*this, true};
  }

  LevelContext& context_;

 private:
  bool can_resume();

  bool in_turn_ = false;
  std::coroutine_handle<> coroutine_;
  Channel* awaits_node_ = nullptr;
  Channel* awaits_space_ = nullptr;
  // Holds the coroutine's frame, so that starting a segment allocates nothing.
  alignas(64) std::array<std::byte, 4096> frame_;
};

}  // namespace ridc
