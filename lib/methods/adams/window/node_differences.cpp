#include "methods/adams/window/node_differences.hpp"

#include <algorithm>
#include <bit>

#include "platform/instruction_set.hpp"

namespace ridc {

NodeDifferences::NodeDifferences(std::size_t n, int most_changed)
    : length_(padded(n)),
      used_length_((n + kQuad - 1) / kQuad * kQuad),
      mask_(std::bit_ceil(most_changed + 1U) - 1),
      storage_(new double[(mask_ + 1) * kMostTerms * length_]()) {}

void NodeDifferences::update(const WindowNodes& nodes, WindowNodes::Number first,
                             WindowNodes::Number newest, bool afresh, double scale) {
  if (afresh) oldest_ = first;
  vectorized([&, length = length_, used = used_length_] {
    for (WindowNodes::Number number = first; number <= newest; ++number) {
      const int count = std::min(
          static_cast<int>(std::min<WindowNodes::Number>(number - oldest_ + 1, kMostTerms)),
          nodes.count(number));
      const double t = nodes[number].t;
      Weights inverse_gaps;
      for (int age = 1; age < count; age += kQuad) {
        const auto time = [&](int lane) {
          return nodes[number - std::min(age + lane, count - 1)].t;
        };
        store(&inverse_gaps[age - 1], 1 / ((t - Quad{time(0), time(1), time(2), time(3)}) * scale));
      }
      const double* older = column(number - 1);
      double* own = column(number);
      for (std::size_t i = 0; i < used; i += kQuad) {
        Quad difference;
        load(difference, nodes[number].slope.data() + i);
        store(own + i, difference);
        for (int q = 1; q < count; ++q) {
          Quad old;
          load(old, older + (q - 1) * length + i);
          difference = (difference - old) * inverse_gaps[q - 1];
          store(own + q * length + i, difference);
        }
      }
    }
  });
  newest_ = column(newest);
}

void NodeDifferences::sum(const Weights& once, const Weights& twice, int terms, const double* start,
                          double h, double* state, double* changes) const {
  vectorized([&, length = length_, used = used_length_] {
    for (std::size_t i = 0; i < used; i += kQuad) {
      Quad first = {};
      Quad second = {};
      Quad term;
      for (int q = terms - 1; q >= 0; --q) {
        load(term, newest_ + q * length + i);
        first += once[q] * term;
        second += twice[q] * term;
      }
      load(term, start + i);
      store(state + i, first + term);
      store(changes + i, second + h * term);
    }
  });
}

}  // namespace ridc
