#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>

namespace ridc {

// Samples how long a level's work on one step takes, for choosing the number of threads.
class WorkTimer {
 public:
  using Time = std::chrono::steady_clock::time_point;

  bool is_due() { return ++steps_ <= kFirstSamples || steps_ % kSampleInterval == 0; }
  static Time now() { return std::chrono::steady_clock::now(); }
  // The smaller of two samples counts, since one may have met a page fault or an interrupt.
  void note(Time start) {
    const double sample = std::chrono::duration<double>(now() - start).count();
    seconds_.store(std::min(sample, last_sample_), std::memory_order_relaxed);
    last_sample_ = sample;
  }
  // Safe from any thread.
  double seconds() const { return seconds_.load(std::memory_order_relaxed); }

 private:
  static constexpr unsigned kFirstSamples = 3;
  static constexpr unsigned kSampleInterval = 64;

  unsigned steps_ = 0;
  double last_sample_ = 0;
  alignas(64) std::atomic<double> seconds_{0};
};

}  // namespace ridc
