#pragma once

#include <array>

namespace ridc {

// A product of linear factors at the eight Gauss-Legendre points of an interval, whose mean is
// exact up to degree 15. Expanding the product in powers of t instead is what loses digits.
class GaussProduct {
 public:
  GaussProduct() = default;
  explicit GaussProduct(double length) {
    for (int p = 0; p < kPairs; ++p) {
      values_[p] = Pair{1, 1};
      offsets_[p] = length * Pair{kPoints[p], 1 - kPoints[p]};
    }
  }

  // Multiplies by (t - node), given the interval's start minus the node.
  void multiply(double start_minus_node) {
    for (int p = 0; p < kPairs; ++p) values_[p] *= start_minus_node + offsets_[p];
  }

  double mean() const {
    const Pair sum = (kWeights[0] * values_[0] + kWeights[1] * values_[1]) +
                     (kWeights[2] * values_[2] + kWeights[3] * values_[3]);
    return sum[0] + sum[1];
  }

  double mean_times(GaussProduct other) const {
    for (int p = 0; p < kPairs; ++p) other.values_[p] *= values_[p];
    return other.mean();
  }

 private:
  using Pair [[gnu::vector_size(16)]] = double;  // two points that mirror each other
  static constexpr int kPairs = 4;
  static constexpr std::array kPoints = {0.019855071751231884158, 0.10166676129318663020,
                                         0.23723379504183550709, 0.40828267875217509753};
  static constexpr std::array kWeights = {0.050614268145188129576, 0.11119051722668723527,
                                          0.15685332293894364367, 0.18134189168918099148};

  Pair values_[kPairs];
  Pair offsets_[kPairs];
};

}  // namespace ridc
