#include "pipeline/worker.hpp"

#include <new>

namespace ridc {

Fault current_fault(const LevelContext& context) {
  if (thread_is_ending()) throw;
  const double t = context.problem().clock.local(context.latest_time());
  try {
    throw;
  } catch (const LevelFailure& failure) {
    return failure.fault();
  } catch (const std::bad_alloc&) {
    return {.status = RIDC_ERR_MEMORY, .level = context.level(), .t = t};
  } catch (...) {
    return {.status = RIDC_ERR_INTERNAL, .level = context.level(), .t = t};
  }
}

bool Worker::can_resume() {
  if (awaits_node_ != nullptr) return awaits_node_->can_receive();
  return awaits_space_ == nullptr || awaits_space_->can_send();
}

bool Worker::take_turn() {
  if (in_turn_ || !coroutine_ || coroutine_.done() || !can_resume()) return false;
  in_turn_ = true;
  coroutine_.resume();
  in_turn_ = false;
  return !coroutine_.done() && can_resume();
}

void Worker::abandon() {
  // A coroutine that was left in mid-turn cannot be destroyed. Its frame is the worker's own
  // memory.
  if (std::exchange(in_turn_, false)) coroutine_ = nullptr;
  if (coroutine_) std::exchange(coroutine_, nullptr).destroy();
  awaits_node_ = awaits_space_ = nullptr;
}

void Worker::begin() {
  abandon();
  coroutine_ = loop().handle;
}

}  // namespace ridc
