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
  Vec(const Vec& other) : data_(other.data_) {
    if (data_ != nullptr) holders(data_).fetch_add(1, std::memory_order_relaxed);
  }
  Vec(Vec&& other) noexcept : data_(std::exchange(other.data_, nullptr)) {}
  Vec& operator=(Vec other) noexcept {
    std::swap(data_, other.data_);
    return *this;
  }
  ~Vec() {
    if (data_ != nullptr) holders(data_).fetch_sub(1, std::memory_order_release);
  }

  double* data() const { return data_; }
  explicit operator bool() const { return data_ != nullptr; }

 private:
  friend class VectorPool;
  explicit Vec(double* data) : data_(data) {}

  // The count has the cache line before the data to itself.
  static std::atomic<int>& holders(double* data) {
    return *std::launder(reinterpret_cast<std::atomic<int>*>(data - kLineDoubles));
  }

  double* data_ = nullptr;
};

// Preallocated vectors. One thread at a time acquires; any thread may drop a handle.
class VectorPool {
 public:
  VectorPool(std::size_t n, std::size_t count);
  VectorPool(const VectorPool&) = delete;
  VectorPool& operator=(const VectorPool&) = delete;
  ~VectorPool();

  // Grows rather than fails if the planned count runs out.
  Vec acquire();

 private:
  struct Block;
  void grow(std::size_t count);

  std::size_t n_;
  std::vector<std::unique_ptr<Block>> blocks_;
  std::vector<double*> slots_;
  std::size_t cursor_ = 0;
  std::size_t touched_ = 0;  // slots handed out so far; the others' pages are not yet resident
};

}  // namespace ridc
