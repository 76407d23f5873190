#pragma once

#include <atomic>

#include "pipeline/scheduler.hpp"

namespace ridc {

// A task that any number of threads may look for, also while it comes or goes.
class OpenTask {
 public:
  void open(Task& task) { task_ = &task; }
  // The task may be destroyed once this has returned true.
  bool close() { return task_ = nullptr, visitors_ == 0; }

  // False if there is none, or it has nothing to do.
  bool take_turn() {
    if (task_.load(std::memory_order_relaxed) == nullptr) return false;
    const Visit visit(visitors_);
    Task* task = task_;
    return task != nullptr && task->take_turn();
  }

 private:
  struct Visit {
    explicit Visit(std::atomic<int>& count) : visitors(count) { ++visitors; }
    ~Visit() { --visitors; }
    std::atomic<int>& visitors;
  };

  std::atomic<Task*> task_{nullptr};
  std::atomic<int> visitors_{0};
};

}  // namespace ridc
