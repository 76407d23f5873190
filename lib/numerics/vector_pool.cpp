#include "numerics/vector_pool.hpp"

#include <Eigen/Core>
#include <algorithm>

#include "platform/huge_pages.hpp"

namespace ridc {

struct VectorPool::Block {
  explicit Block(std::size_t doubles) : storage(doubles) {
    // The kernel reads a dozen streams at once, and small pages would interrupt each of them.
    ask_for_huge_pages(storage.data(), doubles * sizeof(double));
  }
  Eigen::VectorXd storage;
};

VectorPool::VectorPool(std::size_t n, std::size_t count, const bool* concurrent, std::size_t parts)
    : n_(n), size_(parts * padded(n)), concurrent_(concurrent) {
  if (count > 0) grow(count);
}
VectorPool::~VectorPool() = default;

void VectorPool::grow(std::size_t count) {
  // An odd number of lines apart, so that the kernel's streams fall in different cache sets.
  const std::size_t stride = ((size_ / kLineDoubles + 1) | 1U) * kLineDoubles;
  constexpr std::size_t kSpareLines = 16;  // for alignment, and for the kernel's prefetches
  slots_.reserve(slots_.size() + count);
  Block& block =
      *blocks_.emplace_back(std::make_unique<Block>(stride * count + kSpareLines * kLineDoubles));
  void* first = block.storage.data();
  std::size_t space = block.storage.size() * sizeof(double);
  std::align(kLineDoubles * sizeof(double), stride * count * sizeof(double), first, space);
  for (std::size_t i = 0; i < count; ++i) {
    slots_.push_back(static_cast<double*>(first) + i * stride + kLineDoubles);
  }
}

Vec VectorPool::search() {
  // The fewer vectors in circulation, the longer the search for a free one. Short ones cost
  // nothing.
  constexpr std::size_t kShort = 32;
  const bool searches = size_ > kShort || touched_ == slots_.size();
  for (std::size_t tried = 0; searches && tried < touched_; ++tried) {
    if (next_ == last_) next_ = slots_.data();
    if (double* slot = *next_++; take(slot)) return Vec(slot);
  }
  if (touched_ == slots_.size()) grow(1);
  double* data = slots_[touched_++];
  next_ = last_ = slots_.data() + touched_;
  new (data - kLineDoubles) Vec::Header{1, concurrent_};
  for (double* part = data; part != data + size_; part += padded(n_))
    std::fill(part + n_, part + padded(n_), 0.0);
  return Vec(data);
}

}  // namespace ridc
