#pragma once

#include <bit>

#include "solver/settings.hpp"

namespace ridc {

// Sums settings up in one number. Checkpoints store these, so what it makes of a value must stay.
class Digest {
 public:
  template <class... Values>
  Digest& add(const Values&... values) {
    (mix(values), ...);
    return *this;
  }
  double value() const { return static_cast<double>(state_ >> 12U); }

 private:
  template <class Value>
  void mix(const Value& value) {
    if constexpr (std::is_arithmetic_v<Value>) {
      // The finaliser of SplitMix64. Adding zero makes -0 and 0 alike.
      state_ += std::bit_cast<std::uint64_t>(static_cast<double>(value) + 0.0) + 0x9e3779b97f4a7c15;
      state_ = (state_ ^ state_ >> 30U) * 0xbf58476d1ce4e5b9;
      state_ = (state_ ^ state_ >> 27U) * 0x94d049bb133111eb;
      state_ ^= state_ >> 31U;
    } else if constexpr (requires { value.has_value(); }) {
      mix(value.has_value());
      if (value) mix(*value);
    } else {
      mix(value.size());
      for (const auto& element : value) mix(element);
    }
  }
  void mix(const MethodSpec* method) { mix(std::string_view(method->name)); }
  void mix(const SharedMass& mass) {
    mix(static_cast<bool>(mass));
    if (!mass) return;
    for (const auto& [row, column, value] : mass->entries) add(row, column, value);
  }
  void mix(const TolerancePair& pair) { add(pair.rtol, pair.atol); }
  void mix(const Impulse& impulse) { add(impulse.t, impulse.component, impulse.amount); }
  void mix(const GridSetting& grid) { add(grid.step, grid.points); }
  void mix(const ElementaryController& controller) {
    add(controller.safety, controller.max_change);
  }

  std::uint64_t state_ = 0;
};

}  // namespace ridc
