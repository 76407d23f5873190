#pragma once

#include <bit>
#include <cstdint>
#include <numbers>

// For step controllers, where three digits will do and the next step waits for the result.
namespace ridc {

// Within 0.001, for a positive normal x.
inline double rough_log(double x) {
  constexpr std::uint64_t kFraction = (std::uint64_t{1} << 52U) - 1;
  const auto bits = std::bit_cast<std::uint64_t>(x);
  const double m =
      std::bit_cast<double>((bits & kFraction) | std::bit_cast<std::uint64_t>(1.0)) - 1;
  const auto exponent = static_cast<double>(static_cast<std::int64_t>(bits >> 52U) - 1023);
  return std::numbers::ln2 * ((exponent + m) + (m - m * m) * (0.4229 - 0.1564 * m));
}

// Within 0.02%, for |x| below 700.
inline double rough_exp(double x) {
  const double biased = x * std::numbers::log2e + 1023;
  const auto exponent = static_cast<std::int64_t>(biased);
  const double f = biased - static_cast<double>(exponent);
  return std::bit_cast<double>(static_cast<std::uint64_t>(exponent) << 52U) *
         ((1 + f) - (f - f * f) * (0.3041 + 0.0790 * f));
}

inline double rough_power(double x, double exponent) { return rough_exp(exponent * rough_log(x)); }

}  // namespace ridc
