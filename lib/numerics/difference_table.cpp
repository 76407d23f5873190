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
  Weights inverse_gap;  // from each older node to the new one
  for (int j = 0; j < count - 1; ++j) inverse_gap[j] = 1 / ((times_[j] - t) * scale_);
  std::copy_backward(times_.begin(), times_.end() - 1, times_.end());
  times_[0] = t;
  for (int order = count - 1; order > 0; --order) {
    const double* __restrict lower = rows_[order - 1].data();
    double* __restrict row = rows_[order].data();
    for (int j = 0; j < order; ++j) row[j + 1] = lower[j] * inverse_gap[j];
  }
  rows_[0][0] = 1;
  for (int order = 1; order < count; ++order) {
    rows_[order][0] = -rows_[order - 1][0] * inverse_gap[order - 1];
  }
}

Weights DifferenceTable::bashforth_moments(double t, int count) const {
  const double h = t - times_[0];
  Weights moments;
  GaussProduct product(h * scale_);
  moments[0] = h;
  for (int q = 1; q < count; ++q) {
    product.multiply((times_[0] - times_[q - 1]) * scale_);
    moments[q] = h * product.mean();
  }
  return moments;
}

Weights DifferenceTable::moulton_moments(const Weights& bashforth, int count) const {
  Weights moments;
  moments[0] = bashforth[0];
  for (int q = 1; q < count; ++q) {
    moments[q] = bashforth[q] - (times_[0] - times_[q]) * scale_ * bashforth[q - 1];
  }
  return moments;
}

Weights DifferenceTable::expand(const Weights& coefficients, int count) const {
  Weights weights{};
  constexpr int kBlock = 4;
  for (int first = 0; first < kMaxStencil; first += kBlock) {
    std::array<double, kBlock> block{};
    for (int q = count - 1; q >= first; --q) {
      for (int j = 0; j < kBlock; ++j) block[j] += coefficients[q] * rows_[q][first + j];
    }
    std::copy(block.begin(), block.end(), weights.begin() + first);
  }
  // The first weight makes the sum exact, so that round-off cannot bias a constant slope.
  double others = 0;
  for (int j = count - 1; j > 0; --j) others += weights[j];
  weights[0] = coefficients[0] - others;
  return weights;
}

}  // namespace ridc
