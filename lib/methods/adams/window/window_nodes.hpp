#pragma once

#include <array>
#include <cstdint>

#include "numerics/vector_pool.hpp"

namespace ridc {

struct WindowNode {
  double t = 0;
  int calls = 0;  // of f here, so far
  int order = 1;  // of its prediction
  double error = 0;
  Vec state;         // where f was last called
  Vec called_slope;  // what it gave
  Vec slope;         // the same, or else what the secants make of it
  Vec corrected;     // the state that the last sweep formed
};

// The window's nodes and the history behind them, by their numbers since the restart.
class WindowNodes {
 public:
  using Number = std::int64_t;

  WindowNode& operator[](Number number) { return ring_[number & (kCapacity - 1)]; }
  const WindowNode& operator[](Number number) const { return ring_[number & (kCapacity - 1)]; }
  Number newest() const { return newest_; }
  // Of those up to `last`.
  int count(Number last) const { return static_cast<int>(last - oldest_ + 1); }

  WindowNode& append(double t) {
    WindowNode& node = (*this)[++newest_];
    node.t = t;
    node.calls = 0;
    return node;
  }
  void drop_newest() { (*this)[newest_--] = {}; }
  void drop_before(Number number) {
    while (oldest_ < number) (*this)[oldest_++] = {};
  }
  void clear() {
    drop_before(newest_ + 1);
    oldest_ = 0;
    newest_ = -1;
  }

 private:
  static constexpr Number kCapacity = 32;

  std::array<WindowNode, kCapacity> ring_;
  Number oldest_ = 0;
  Number newest_ = -1;
};

}  // namespace ridc
