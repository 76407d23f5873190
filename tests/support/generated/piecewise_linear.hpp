#pragma once

#include <array>
#include <cstdint>
#include <limits>
#include <optional>

#include "support/generated/model.hpp"

namespace support {

// What f may depend on besides the state, and the conditions that it branches on.
template <class Number>
class Inputs {
 public:
  Inputs(Number time, Number sine_value, std::optional<std::uint64_t> frozen = {})
      : t(time), sine(sine_value), frozen_(frozen) {}

  // Every branch of f goes through here, so that f can be held to one linear piece.
  bool when(bool condition) {
    const std::uint64_t bit = std::uint64_t{1} << branches_++;
    if (frozen_) return (*frozen_ & bit) != 0;
    if (condition) piece_ |= bit;
    return condition;
  }
  Number max(Number a, Number b) { return when(a > b) ? a : b; }
  Number abs(Number x) { return max(x, -x); }
  Number clamp(Number x, Number bound) { return when(x > bound) ? bound : max(x, -bound); }
  // Linear between values at `spacing`, from x = 0, and beyond the ends.
  Number look_up(const std::vector<double>& values, double spacing, Number x) {
    std::size_t cell = 0;
    while (cell + 2 < values.size() && when(x > spacing * static_cast<Number>(cell + 1))) ++cell;
    const Number share = x / spacing - static_cast<Number>(cell);
    return values[cell] + share * (static_cast<Number>(values[cell + 1]) - values[cell]);
  }
  // How many of the ascending `times` have passed.
  std::size_t passed(const std::vector<double>& times) {
    std::size_t count = 0;
    while (count < times.size() && when(t > times[count])) ++count;
    return count;
  }

  std::uint64_t piece() const { return piece_; }

  const Number t;
  const Number sine;  // of the frequency times t

 private:
  std::optional<std::uint64_t> frozen_;
  std::uint64_t piece_ = 0;
  unsigned branches_ = 0;
};

// Differences over so long an arm keep the round-off of f's constant out of its matrix.
constexpr double kArm = 0x1p40;

using PiecewiseRhs = std::function<void(Inputs<Real>&, const Real*, Real*)>;

// The exact flow, by the matrix exponential of each piece. No piece may last under span / 2000,
// unless it comes right after a switch.
decltype(Model::flow) piecewise_linear_flow(PiecewiseRhs f, int n, double span, double frequency);

// `f(inputs, y, dydt)` is generic, and on each of its pieces affine in y and the inputs.
template <class Generic>
Model piecewise_linear(RealState y0, double span, double frequency, Generic f) {
  Model model{.y0 = std::move(y0), .span = span};
  model.f = [=](double t, const double* y, double* dydt) {
    Inputs<double> inputs(t, std::sin(frequency * t));
    f(inputs, y, dydt);
    return 0;
  };
  model.jacobian = [=, n = model.y0.size()](double t, const double* y, double* values) {
    Inputs<double> inputs(t, std::sin(frequency * t));
    f(inputs, y, values);
    const auto on_piece = [&](const double* state, double* dydt) {
      Inputs<double> frozen(0, 0, inputs.piece());
      f(frozen, state, dydt);
    };
    std::array<double, kMostComponents> state{};
    std::array<double, kMostComponents> constant{};
    on_piece(state.data(), constant.data());
    for (std::size_t j = 0; j < n; ++j) {
      state[j] = kArm;
      on_piece(state.data(), values + n * j);
      state[j] = 0;
      for (std::size_t i = 0; i < n; ++i)
        values[i + n * j] = (values[i + n * j] - constant[i]) / kArm;
    }
  };
  model.flow_error = 100 * static_cast<double>(std::numeric_limits<Real>::epsilon());
  model.flow = piecewise_linear_flow(f, static_cast<int>(model.y0.size()), span, frequency);
  return model;
}

}  // namespace support
