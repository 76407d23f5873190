#pragma once

#include <cstddef>
#include <memory>

namespace ridc {

// A function on a stack of its own, which can wait in the middle. It stays on one thread.
class Fiber {
 public:
  // Null if the system has no such thing, or no memory for it. `body` begins at the first `resume`,
  // and must neither return nor throw. Fibers that take turns should have different numbers.
  static std::unique_ptr<Fiber> make(void (*body)(void*), void* argument, std::size_t number);
  Fiber(const Fiber&) = delete;
  Fiber& operator=(const Fiber&) = delete;
  ~Fiber();  // unwinds nothing

  // Runs it until it calls `suspend`.
  void resume();
  void suspend();

 private:
  struct State;
  explicit Fiber(std::unique_ptr<State> state);

  std::unique_ptr<State> state_;
};

}  // namespace ridc
