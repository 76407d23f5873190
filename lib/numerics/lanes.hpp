#pragma once

#include <algorithm>
#include <array>
#include <complex>
#include <cstddef>
#include <limits>

#include "numerics/tolerance.hpp"
#include "platform/instruction_set.hpp"

namespace ridc {

// Four components of padded vectors, in a pass that is written out rather than described as a
// Combination. On a small system that description would cost more than the sums.
//
// A Quad is passed by value only between functions that are always inlined.
template <int Rows>
class Lanes {
 public:
  [[gnu::always_inline]] Quad operator()(const double* vector) const {
    Quad quad;
    load(quad, vector + first);
    return quad;
  }
  [[gnu::always_inline]] void put(double* vector, const Quad& quad) const {
    store(vector + first, quad);
  }

  template <std::size_t Terms>
  [[gnu::always_inline]] Quad sum(const std::array<double, Terms>& weights,
                                  const std::array<double*, Terms>& vectors) const {
    Quad total = weights[0] * (*this)(vectors[0]);
    for (std::size_t j = 1; j < Terms; ++j) total += weights[j] * (*this)(vectors[j]);
    return total;
  }

  // The same components of a padded complex vector.
  struct Parts {
    Quad real;
    Quad imaginary;
  };
  [[gnu::always_inline]] Parts operator()(const std::complex<double>* vector) const {
    Quad a;
    Quad b;
    load(a, reinterpret_cast<const double*>(vector + first));
    load(b, reinterpret_cast<const double*>(vector + first + kQuad / 2));
    return {Quad{a[0], a[2], b[0], b[2]}, Quad{a[1], a[3], b[1], b[3]}};
  }
  [[gnu::always_inline]] void put(std::complex<double>* vector, const Quad& real,
                                  const Quad& imaginary) const {
    auto* const parts = reinterpret_cast<double*>(vector + first);
    store(parts, Quad{real[0], imaginary[0], real[1], imaginary[1]});
    store(parts + kQuad, Quad{real[2], imaginary[2], real[3], imaginary[3]});
  }

  [[gnu::always_inline]] Quad size(const double* vector) const {
    Quad result;
    magnitude(result, (*this)(vector));
    return result;
  }
  // With zeros after the n-th component.
  [[gnu::always_inline]] Quad unpadded(const Quad& quad, std::size_t n) const {
    return Quad{0, 1, 2, 3} < static_cast<double>(static_cast<std::int64_t>(n - first)) ? quad
                                                                                        : Quad{};
  }

  // The error allowed at a state.
  [[gnu::always_inline]] Quad allowed(const Tolerance& tolerance, const Quad& state) const {
    Quad size;
    magnitude(size, state);
    return allowed_at_size(tolerance, size);
  }
  // One over that, at the larger of two states.
  [[gnu::always_inline]] Quad weight(const Tolerance& tolerance, const Quad& old,
                                     const Quad& state) {
    Quad size;
    Quad other;
    magnitude(size, old);
    magnitude(other, state);
    poison_ += 0 * state;
    return 1 / (allowed_at_size(tolerance, size > other ? size : other) +
                std::numeric_limits<double>::min());
  }

  // Takes a value into that row's maximum norm.
  [[gnu::always_inline]] void note(int row, const Quad& value) {
    Quad size;
    magnitude(size, value);
    largest_[row] = size > largest_[row] ? size : largest_[row];
    if (row == 0) poison_ += 0 * value;
  }

  // All are infinite if a state, or a value of the first row, was not finite.
  [[gnu::always_inline]] std::array<double, Rows> norms() const {
    std::array<double, Rows> result;
    for (int row = 0; row < Rows; ++row) result[row] = lane_max(largest_[row]);
    if (Rows > 0 && lane_sum(poison_) != 0) result.fill(std::numeric_limits<double>::infinity());
    return result;
  }

  std::size_t first = 0;

 private:
  [[gnu::always_inline]] Quad allowed_at_size(const Tolerance& tolerance, const Quad& size) const {
    const Quad share =
        tolerance.rtol_profile != nullptr ? size * (*this)(tolerance.rtol_profile) : size;
    Quad atol = Quad{} + tolerance.atol;
    if (tolerance.atol_profile != nullptr) atol *= (*this)(tolerance.atol_profile);
    return atol + tolerance.rtol * share;
  }

  Quad largest_[std::max(Rows, 1)] = {};
  Quad poison_ = {};  // turns NaN, which a maximum would lose
};

// Calls body(lanes) for the components from `begin` to `end`.
template <int Rows, class Body>
std::array<double, Rows> pass_over(std::size_t begin, std::size_t end, const Body& body) {
  return vectorized([&body, begin, end] {
    const Body own = body;  // or every store would have its captures read again
    Lanes<Rows> lanes;
    for (lanes.first = begin; lanes.first < end; lanes.first += kQuad) own(lanes);
    return lanes.norms();
  });
}

}  // namespace ridc
