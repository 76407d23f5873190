#pragma once

#include "numerics/kernel.hpp"
#include "numerics/vector_pool.hpp"

namespace ridc {

// A level's vectors, and the kernel that forms sums of them.
class Workspace {
 public:
  Workspace(std::size_t n, std::size_t vectors, Helpers& helpers)
      : n_(n), pool_(n, vectors, &helpers.concurrent()), kernel_(n, &helpers) {}

  std::size_t n() const { return n_; }
  const Kernel& kernel() const { return kernel_; }
  Vec vector() { return pool_.acquire(); }

  Vec combine(const Combination& sum) {
    Vec result = vector();
    kernel_.combine(sum, result.data());
    return result;
  }

 private:
  std::size_t n_;
  VectorPool pool_;
  Kernel kernel_;
};

}  // namespace ridc
