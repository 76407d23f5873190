#pragma once

#include <cmath>
#include <vector>

#include "legacy/tolerances.hpp"
#include "numerics/lanes.hpp"

namespace ridc::legacy {

// So many vectors of zeros, each padded to whole Quads.
class PaddedVectors {
 public:
  PaddedVectors(std::size_t n, int count)
      : stride_((n + kQuad - 1) / kQuad * kQuad), storage_(stride_ / kQuad * count) {}

  double* operator[](int index) { return storage_.data()->values + index * stride_; }
  const double* operator[](int index) const { return storage_.data()->values + index * stride_; }
  std::size_t stride() const { return stride_; }

 private:
  struct alignas(sizeof(Quad)) Aligned {
    double values[kQuad];
  };

  std::size_t stride_;
  std::vector<Aligned> storage_;
};

// Sizes in tolerances, as the originals take them: the root mean square, or in DLSODA the largest.
class ErrorNorm {
 public:
  explicit ErrorNorm(std::size_t n)
      : n_(n), inverse_n_(1 / static_cast<double>(n)), vectors_(n, 3) {
    std::fill_n(vectors_[kAtol], vectors_.stride(), 1.0);
  }

  void set(const Tolerances& tolerances, bool takes_largest) {
    takes_largest_ = takes_largest;
    for (const auto& [given, own] :
         {std::pair(tolerances.rtol, vectors_[kRtol]), std::pair(tolerances.atol, vectors_[kAtol])})
      given.size() > 1 ? std::copy_n(given.data(), n_, own) : std::fill_n(own, n_, given[0]);
  }

  // At the larger of two states, or a component that passes zero would cut a step short by chance.
  void weigh_at(const double* y, const double* other) {
    pass([=, rtol = vectors_[kRtol], atol = vectors_[kAtol],
          weights = vectors_[kWeights]](auto& at) {
      const Quad size = at.size(y) > at.size(other) ? at.size(y) : at.size(other);
      at.put(weights, 1 / (at(rtol) * size + at(atol)));
    });
  }
  const double* atols() const { return vectors_[kAtol]; }
  // One over the error allowed.
  const double* weights() const { return vectors_[kWeights]; }

  template <class Body>
  void pass(const Body& body) const {
    pass_over<0>(0, n_, body);
  }

  // As a pass, whose body calls at.note(row, values). A size is NaN if a value was.
  template <int Rows, class Body>
  std::array<double, Rows> measure(const Body& body) const {
    return vectorized([this, &body] {
      const Body own = body;  // or every store would have its captures read again
      WeightedLanes<Rows> lanes;
      lanes.weights = weights();
      for (const std::size_t n = n_; lanes.first < n; lanes.first += kQuad) own(lanes);
      std::array<double, Rows> sizes;
      for (int row = 0; row < Rows; ++row) {
        const double sum = lane_sum(lanes.sums[row]);
        sizes[row] = std::sqrt(takes_largest_ && std::isfinite(sum) ? lane_max(lanes.largest[row])
                                                                    : sum * inverse_n_);
      }
      return sizes;
    });
  }

  double size(const double* vector) const {
    return measure<1>([=](auto& at) { at.note(0, at(vector)); })[0];
  }

 private:
  enum Vector { kRtol, kAtol, kWeights };

  template <int Rows>
  struct WeightedLanes : Lanes<0> {
    [[gnu::always_inline]] void note(int row, const Quad& values) {
      const Quad weighted = values * (*this)(weights);
      const Quad squares = weighted * weighted;
      sums[row] += squares;
      largest[row] = squares > largest[row] ? squares : largest[row];
    }

    const double* weights = nullptr;
    Quad sums[Rows] = {};
    Quad largest[Rows] = {};
  };

  std::size_t n_;
  double inverse_n_;
  bool takes_largest_ = false;
  PaddedVectors vectors_;
};

}  // namespace ridc::legacy
