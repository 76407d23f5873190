#include "numerics/difference_table.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/gauss.hpp"

namespace ridc {

double time_scale(double span, double old_scale) {
  const bool in_range = span * old_scale > 0x1p-8 && span * old_scale < 0x1p8;
  return in_range ? old_scale : std::scalbn(1.0, -std::ilogb(span));
}

Weights bashforth_moments(Times nodes, double t, double scale) {
  return vectorized([&] {
    const double h = t - nodes[0];
    Weights moments;
    GaussProduct product(h * scale);
    moments[0] = h;
    for (std::size_t q = 0; q < nodes.size(); ++q) {
      product.multiply((nodes[0] - nodes[q]) * scale);
      moments[q + 1] = h * product.mean();
    }
    return moments;
  });
}

Weights moulton_moments(Times nodes, double t, double scale, const Weights& bashforth) {
  Weights moments;
  moments[0] = bashforth[0];
  for (std::size_t q = 0; q < nodes.size(); ++q) {
    moments[q + 1] = bashforth[q + 1] - (t - nodes[q]) * scale * bashforth[q];
  }
  return moments;
}

void DifferenceTable::assign(Times nodes, double h) {
  const int count = static_cast<int>(nodes.size());
  const double span = std::abs(h) + std::abs(nodes.front() - nodes.back());
  const bool in_range = time_scale(span, scale_) == scale_;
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
