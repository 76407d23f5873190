#pragma once

#include <atomic>
#include <cstddef>
#include <memory>
#include <new>
#include <utility>
#include <vector>

namespace ridc {

// Pooled vectors are padded with zeros to whole cache lines, so the kernel has no scalar tail.
constexpr std::size_t kLineDoubles = 8;
constexpr std::size_t padded(std::size_t n) {
  return (n + kLineDoubles - 1) / kLineDoubles * kLineDoubles;
}

// A shared handle to a pooled vector. Only the first holder writes, before it shares.
class Vec {
 public:
  Vec() = default;
  Vec(const Vec& other) : data_(other.data_) { count(1); }
  Vec(Vec&& other) noexcept : data_(std::exchange(other.data_, nullptr)) {}
  // NOLINTNEXTLINE(bugprone-unhandled-self-assignment): equal data covers it.
  Vec& operator=(const Vec& other) {
    if (data_ == other.data_) return *this;
    other.count(1);
    count(-1);
    data_ = other.data_;
    return *this;
  }
  Vec& operator=(Vec&& other) noexcept {
    double* data = std::exchange(other.data_, nullptr);
    count(-1);
    data_ = data;
    return *this;
  }
  ~Vec() { count(-1); }

  void reset() {
    if (data_ == nullptr) return;
    count(-1);
    data_ = nullptr;
  }

  double* data() const { return data_; }
  explicit operator bool() const { return data_ != nullptr; }

 private:
  friend class VectorPool;
  explicit Vec(double* data) : data_(data) {}

  // It has the cache line before the data to itself.
  struct Header {
    std::atomic<int> holders;
    const bool* concurrent;
  };
  static Header& header(double* data) {
    return *std::launder(reinterpret_cast<Header*>(data - kLineDoubles));
  }

  // Atomic updates would take a fifth of a small system's step.
  [[gnu::always_inline]] void count(int change) const {
    if (data_ == nullptr) return;
    auto& [holders, concurrent] = header(data_);
    if (*concurrent) {
      holders.fetch_add(change, std::memory_order_release);
    } else {
      holders.store(holders.load(std::memory_order_relaxed) + change, std::memory_order_relaxed);
    }
  }

  double* data_ = nullptr;
};

// Preallocated vectors. One thread at a time acquires. While `concurrent` points at true, any
// thread may copy or drop a handle.
class VectorPool {
 public:
  // Each vector is `parts` padded ones of n components, end to end.
  VectorPool(std::size_t n, std::size_t count, const bool* concurrent = &kNever,
             std::size_t parts = 1);
  VectorPool(const VectorPool&) = delete;
  VectorPool& operator=(const VectorPool&) = delete;
  ~VectorPool();

  // Grows rather than fails if the planned count runs out.
  Vec acquire() {
    // Short vectors are handed out in turn, so the next one is nearly always free.
    if (next_ != last_ && take(*next_)) return Vec(*next_++);
    return search();
  }

 private:
  static constexpr bool kNever = false;
  struct Block;
  void grow(std::size_t count);
  [[gnu::noinline]] Vec search();
  static bool take(double* slot) {
    std::atomic<int>& holders = Vec::header(slot).holders;
    if (holders.load(std::memory_order_acquire) != 0) return false;
    holders.store(1, std::memory_order_relaxed);
    return true;
  }

  std::size_t n_;
  std::size_t size_;  // of all parts
  const bool* concurrent_;
  std::vector<std::unique_ptr<Block>> blocks_;
  std::vector<double*> slots_;
  // Among those handed out before: the one to try first, and their end.
  double* const* next_ = nullptr;
  double* const* last_ = nullptr;
  std::size_t touched_ = 0;  // slots handed out so far; the others' pages are not yet resident
};

}  // namespace ridc
