#pragma once

#include "numerics/kernel.hpp"
#include "numerics/vector_pool.hpp"

namespace ridc {

// The vectors that lie one after another in a wide one, for a one-step method's dense output.
constexpr int kDenseVectors = 4;

struct VectorCounts {
  std::size_t plain = 0;
  std::size_t wide = 0;
  std::size_t parts_of_wide = kDenseVectors;  // more for a level that lends its Jacobians
};

// A level's vectors, and the kernel that forms sums of them.
class Workspace {
 public:
  Workspace(std::size_t n, VectorCounts vectors, Helpers& helpers)
      : n_(n),
        wide_size_(vectors.wide > 0 ? vectors.parts_of_wide * padded(n) : 0),
        pool_(n, vectors.plain, &helpers.concurrent()),
        wide_pool_(n, vectors.wide, &helpers.concurrent(), vectors.parts_of_wide),
        helpers_(helpers),
        kernel_(n, &helpers) {}

  std::size_t n() const { return n_; }
  const Kernel& kernel() const { return kernel_; }
  Helpers& helpers() const { return helpers_; }
  Vec vector() { return pool_.acquire(); }
  Vec wide_vector() { return wide_pool_.acquire(); }
  // 0 if the level has none.
  std::size_t wide_size() const { return wide_size_; }

  Vec combine(const Combination& sum) {
    Vec result = vector();
    kernel_.combine(sum, result.data());
    return result;
  }
  // a + factor b
  Vec add_multiple(const Vec& a, double factor, const Vec& b) {
    Vec result = vector();
    kernel_.pass([a = a.data(), factor, b = b.data(), sum = result.data()](auto& at) {
      at.put(sum, at(a) + factor * at(b));
    });
    return result;
  }

 private:
  std::size_t n_;
  std::size_t wide_size_;
  VectorPool pool_;
  VectorPool wide_pool_;
  Helpers& helpers_;
  Kernel kernel_;
};

}  // namespace ridc
