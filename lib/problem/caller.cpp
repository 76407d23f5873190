#include "problem/caller.hpp"

#include <utility>

namespace ridc {

Caller& current_caller() {
  thread_local Caller caller;
  return caller;
}

CallerScope::CallerScope(const Caller& caller)
    : current_(current_caller()), outer_(std::exchange(current_, caller)) {}

}  // namespace ridc
