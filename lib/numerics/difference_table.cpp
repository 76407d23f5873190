#include "numerics/difference_table.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/gauss.hpp"

namespace ridc {

void DifferenceTable::assign(Times nodes, double h) {
  const int count = static_cast<int>(nodes.size());
  const double span = std::abs(h) + std::abs(nodes.front() - nodes.back());
  const bool in_range = span * scale_ > 0x1p-8 && span * scale_ < 0x1p8;
  if (in_range && count <= count_ && std::equal(nodes.begin(), nodes.end(), times_.begin())) return;
  scale_ = std::scalbn(1.0, -std::ilogb(span));
  for (int j = 1; j <= count; ++j) push(nodes[count - j], j);
}

void DifferenceTable::push(double t, int count) {
  count_ = count;
  std::copy_backward(times_.begin(), times_.end() - 1, times_.end());
  times_[0] = t;
  vectorized([&] {
    Weights inverse_gaps;  // from each older node to the new one
    for (int first = 0; first < count - 1; first += kQuad) {
      Quad inverse;
      for (int j = 0; j < kQuad; ++j) {
        inverse[j] = first + j + 1 < count ? (times_[first + j + 1] - t) * scale_ : 1;
      }
      inverse = 1 / inverse;
      store(&inverse_gaps[first], inverse);
    }
    for (int first = (count - 2) / kQuad * kQuad; first >= 0 && count > 1; first -= kQuad) {
      Quad inverse;
      load(inverse, &inverse_gaps[first]);
      for (int order = count - 1; order > first; --order) {
        Quad lower;
        load(lower, &rows_[order - 1][first]);
        store(&rows_[order][first + 1], lower * inverse);
      }
    }
    double newest = rows_[0][0] = 1;
    for (int order = 1; order < count; ++order)
      rows_[order][0] = newest *= -inverse_gaps[order - 1];
  });
}

Weights DifferenceTable::bashforth_moments(double t, int count) const {
  return vectorized([&] {
    const double h = t - times_[0];
    Weights moments;
    GaussProduct product(h * scale_);
    moments[0] = h;
    for (int q = 1; q < count; ++q) {
      product.multiply((times_[0] - times_[q - 1]) * scale_);
      moments[q] = h * product.mean();
    }
    return moments;
  });
}

Weights DifferenceTable::moulton_moments(const Weights& bashforth, int count) const {
  Weights moments;
  moments[0] = bashforth[0];
  for (int q = 1; q < count; ++q) {
    moments[q] = bashforth[q] - (times_[0] - times_[q]) * scale_ * bashforth[q - 1];
  }
  return moments;
}

DifferenceTable::Row DifferenceTable::expand(const Weights& coefficients, int count) const {
  return vectorized([&] {
    Quad sums[kMaxStencil / kQuad] = {};
    for (int q = count - 1; q > 0; --q) {
      for (int block = 0; block < kMaxStencil / kQuad; ++block) {
        Quad row;
        load(row, &rows_[q][block * kQuad + 1]);
        sums[block] += coefficients[q] * row;
      }
    }
    Row weights;
    // The first weight makes the sum exact, so that round-off cannot bias a constant slope.
    weights[0] = coefficients[0] - lane_sum((sums[3] + sums[2]) + sums[1] + sums[0]);
    for (int block = 0; block < kMaxStencil / kQuad; ++block)
      store(&weights[block * kQuad + 1], sums[block]);
    return weights;
  });
}

}  // namespace ridc
