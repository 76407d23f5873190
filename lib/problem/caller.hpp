#pragma once

#include <cstdint>
#include <utility>

namespace ridc {

// What a callback can ask about the call that it is in.
struct Caller {
  const double* parameters = nullptr;
  std::int64_t member = -1;  // negative unless there is exactly one
  int level = -1;
  int parameter_count = 0;
};

// That of the callback that runs on this thread.
inline Caller& current_caller() {
  constinit thread_local Caller caller;
  return caller;
}

// Names the caller for as long as it lives.
class CallerScope {
 public:
  explicit CallerScope(const Caller& caller)
      : current_(current_caller()), outer_(std::exchange(current_, caller)) {}
  CallerScope(const CallerScope&) = delete;
  CallerScope& operator=(const CallerScope&) = delete;
  ~CallerScope() { current_ = outer_; }

  // Another of the host's tasks may have used this thread while a callback waited.
  void renew(const Caller& caller) const { current_ = caller; }

 private:
  Caller& current_;
  Caller outer_;
};

}  // namespace ridc
