#pragma once

#include <atomic>
#include <cstdint>

#include "numerics/helpers.hpp"

namespace ridc {

// One shared job at a time. Its owner takes pieces from the front and helpers from the back, so
// that each core tends to get the part of the vectors that it had last time.
class JobBoard {
 public:
  // False if another job is up.
  bool post(int pieces, Helpers::Job job) {
    if (occupied_.exchange(true, std::memory_order_acquire)) return false;
    job_ = job;
    unfinished_.store(pieces, std::memory_order_relaxed);
    range_ = static_cast<std::uint32_t>(pieces) << kBackShift;
    return true;
  }

  bool has_pieces() const { return !empty(range_); }

  // Runs pieces until none is left, and `before_first` once it has one.
  template <class Action>
  void take_pieces(bool from_front, Action before_first) {
    int taken = 0;
    for (std::uint32_t range = range_; !empty(range);) {
      const std::uint32_t rest = from_front ? range + 1 : range - (1U << kBackShift);
      if (!range_.compare_exchange_weak(range, rest)) continue;
      if (taken++ == 0) before_first();
      job_.run(job_.context,
               static_cast<int>(from_front ? range & kFrontMask : rest >> kBackShift));
      range = range_;
    }
    unfinished_ -= taken;
  }

  // For the owner: true once the helpers have finished too, which frees the board.
  bool take_down() {
    if (unfinished_ != 0) return false;
    occupied_.store(false, std::memory_order_release);
    return true;
  }

 private:
  static constexpr unsigned kBackShift = 16;
  static constexpr std::uint32_t kFrontMask = (1U << kBackShift) - 1;
  static bool empty(std::uint32_t range) { return (range & kFrontMask) == range >> kBackShift; }

  std::atomic<bool> occupied_{false};
  Helpers::Job job_{};
  std::atomic<std::uint32_t> range_{0};
  std::atomic<int> unfinished_{0};
};

}  // namespace ridc
