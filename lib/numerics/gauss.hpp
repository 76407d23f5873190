#pragma once

#include "platform/instruction_set.hpp"

namespace ridc {

// A product of linear factors at the eight Gauss-Legendre points of an interval, whose mean is
// exact up to degree 15. Expanding the product in powers of t instead is what loses digits.
class GaussProduct {
 public:
  GaussProduct() = default;
  explicit GaussProduct(double length)
      : values_{Quad{} + 1, Quad{} + 1}, offsets_{length * kPoints, length * (1 - kPoints)} {}

  // Multiplies by (t - node), given the interval's start minus the node.
  void multiply(double start_minus_node) {
    values_[0] *= start_minus_node + offsets_[0];
    values_[1] *= start_minus_node + offsets_[1];
  }

  double mean() const { return lane_sum(kWeights * (values_[0] + values_[1])); }

  // Multiplies by four such factors in turn, and gives the mean after each.
  void multiply_and_average(const Quad& starts_minus_nodes, Quad& means) {
    average_after_each([&](int j) { multiply(starts_minus_nodes[j]); }, means);
  }
  // The same for the factors 1 + rate (t - start).
  void scale_and_average(const Quad& rates, Quad& means) {
    average_after_each(
        [&](int j) {
          values_[0] *= 1 + rates[j] * offsets_[0];
          values_[1] *= 1 + rates[j] * offsets_[1];
        },
        means);
  }

  double mean_times(const GaussProduct& other) const {
    return lane_sum(kWeights * (values_[0] * other.values_[0] + values_[1] * other.values_[1]));
  }

 private:
  template <class Multiply>
  void average_after_each(const Multiply& multiply_by, Quad& means) {
    Quad terms[kQuad];
#pragma GCC unroll 4
    for (int j = 0; j < kQuad; ++j) {
      multiply_by(j);
      terms[j] = kWeights * (values_[0] + values_[1]);
    }
    const Quad low = Quad{terms[0][0], terms[1][0], terms[0][2], terms[1][2]} +
                     Quad{terms[0][1], terms[1][1], terms[0][3], terms[1][3]};
    const Quad high = Quad{terms[2][0], terms[3][0], terms[2][2], terms[3][2]} +
                      Quad{terms[2][1], terms[3][1], terms[2][3], terms[3][3]};
    means = Quad{low[0], low[1], high[0], high[1]} + Quad{low[2], low[3], high[2], high[3]};
  }

  static constexpr Quad kPoints = {0.019855071751231884158, 0.10166676129318663020,
                                   0.23723379504183550709, 0.40828267875217509753};
  static constexpr Quad kWeights = {0.050614268145188129576, 0.11119051722668723527,
                                    0.15685332293894364367, 0.18134189168918099148};

  // At the points of the interval's first half, and at their mirror images.
  Quad values_[2];
  Quad offsets_[2];
};

}  // namespace ridc
