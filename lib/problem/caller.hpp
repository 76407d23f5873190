#pragma once

#include <cstdint>

namespace ridc {

// What a callback can ask about the call that it is in.
struct Caller {
  const double* parameters = nullptr;
  std::int64_t member = -1;
  int level = -1;
};

// That of the callback that runs on this thread.
Caller& current_caller();

// Names the caller for as long as it lives.
class CallerScope {
 public:
  explicit CallerScope(const Caller& caller);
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
