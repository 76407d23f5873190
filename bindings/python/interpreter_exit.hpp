#pragma once

#include <chrono>
#include <thread>

// Once the interpreter is exiting, it ends any other thread that asks for its lock. The frames that
// this would unwind need the lock to clean up, so such a thread waits for the process to end
// instead.
inline void wait_for_exit() {
  while (true) std::this_thread::sleep_for(std::chrono::hours(1));
}

// Runs `body`, which may ask for the lock and throws nothing.
template <class Body>
auto or_wait_for_exit(Body body) {
  try {
    return body();
  } catch (...) {
    wait_for_exit();
    throw;
  }
}
