#include "methods/dop853/error_level.hpp"

#include <Eigen/Core>

namespace ridc {

void Dop853ErrorLevel::fit_dense_output(const std::array<Node, 4>& thirds) {
  // Weights on the four states, less the first, and then on the four slopes times h.
  using Form = Eigen::Matrix<double, 8, 1>;
  const auto state = [](int node) -> Form { return Form::Unit(node); };
  const auto slope = [](int node) -> Form { return Form::Unit(4 + node); };
  const double step = thirds[3].t - thirds[0].t;

  // The cubic in the brackets of kDenseVectors, and its derivative, at the two inner nodes.
  std::array<double, 2> shares{};
  std::array<Form, 2> values;
  std::array<Form, 2> derivatives;
  for (int i = 0; i < 2; ++i) {
    const double s = shares[i] = (thirds[i + 1].t - thirds[0].t) / step;
    const double r = 1 - s;
    const Form cubic = s * s * (3 - 2 * s) * state(3) + s * r * (r * slope(0) - s * slope(3));
    const Form cubic_slope =
        6 * s * r * state(3) + r * (1 - 3 * s) * slope(0) + s * (3 * s - 2) * slope(3);
    const double bubble = s * s * r * r;
    values[i] = (state(i + 1) - cubic) / bubble;
    derivatives[i] = (slope(i + 1) - cubic_slope - 2 * s * r * (r - s) * values[i]) / bubble;
  }
  // In Newton's form on the nodes a, a, b, b, and from there in powers of s.
  const auto [a, b] = shares;
  const Form chord = (values[1] - values[0]) / (b - a);
  const Form second = (chord - derivatives[0]) / (b - a);
  const Form cubed = ((derivatives[1] - chord) / (b - a) - second) / (b - a);
  const Form squared = second - (2 * a + b) * cubed;
  const Form linear = derivatives[0] - 2 * a * second + a * (a + 2 * b) * cubed;
  const Form constant = values[0] - a * derivatives[0] + a * a * (second - b * cubed);
  const std::array<Form, kDenseVectors> forms = {constant, linear + squared + cubed,
                                                 -(squared + cubed), -cubed};

  trial_.dense = context_.dense_vector();
  for (int index = 0; index < kDenseVectors; ++index) {
    Combination sum;
    for (int node = 1; node < 4; ++node) sum.add(thirds[node].y.data(), forms[index][node]);
    sum.subtract_from_all(thirds[0].y.data());
    for (int node = 0; node < 4; ++node)
      sum.add(thirds[node].f.data(), step * forms[index][4 + node]);
    context_.kernel().combine(sum, trial_.dense.data() + index * padded(context_.n()));
  }
}

}  // namespace ridc
