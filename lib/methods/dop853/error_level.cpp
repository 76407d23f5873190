#include "methods/dop853/error_level.hpp"

#include <algorithm>

#include "methods/global_error/hermite_output.hpp"

namespace ridc {

void Dop853ErrorLevel::keep_thirds(const std::array<Node, 4>& thirds) {
  const double step = thirds[3].t - thirds[0].t;
  const std::size_t stride = padded(context_.n());
  trial_.dense = context_.wide_vector();
  for (std::size_t k = 0; k < kThirds.size(); ++k) {
    const Node& node = thirds[k + 1];
    double* state = trial_.dense.data() + 2 * k * stride;
    // The node's time is rounded, and its share of the step must not be.
    Combination sum;
    sum.add(node.f.data(), kThirds[k] * step - (node.t - thirds[0].t));
    sum.add(node.y.data(), 1);
    context_.kernel().combine(sum, state);
    std::copy_n(node.f.data(), stride, state + stride);
  }
}

}  // namespace ridc
