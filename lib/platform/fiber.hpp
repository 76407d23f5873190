#pragma once

#include <cstddef>
#include <memory>

namespace ridc {

// A stack on which work can wait in the middle. It stays on one thread.
class Fiber {
 public:
  // The thread's own stack.
  Fiber();
  // `body` begins when the fiber is first given control, and must neither return nor throw. Fibers
  // that take turns should have different numbers.
  Fiber(void (*body)(void*), void* argument, std::size_t number);
  Fiber(const Fiber&) = delete;
  Fiber& operator=(const Fiber&) = delete;
  ~Fiber();  // unwinds nothing

  // False if the system has no such thing, or no memory for it.
  explicit operator bool() const { return state_ != nullptr; }
  // From this one, which is running. It returns when another passes control back.
  void pass_to(Fiber& other);
  // Fetches the top of a waiting fiber's stack into the cache.
  void prefetch() const {
    constexpr int kBytes = 768;
    for (int offset = 0; offset < kBytes && place_ != nullptr; offset += 64)
      __builtin_prefetch(static_cast<const char*>(place_) + offset);
  }

 private:
  struct State;

  void* place_ = nullptr;  // on its stack, where it waits; null until it has begun
  std::unique_ptr<State> state_;
};

}  // namespace ridc
