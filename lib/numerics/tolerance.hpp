#pragma once

#include <cmath>
#include <cstddef>

namespace ridc {

enum class Norm { rms, max };

struct Tolerance {
  double rtol = 0;
  double atol = 0;
  const double* atol_profile = nullptr;  // multiplies atol by component; padded; null: all ones
  Norm norm = Norm::rms;
  const double* rtol_profile = nullptr;  // the same for rtol

  // The error allowed in one component.
  double of(std::size_t component, double value) const {
    const auto share = [=](const double* profile) {
      return profile != nullptr ? profile[component] : 1;
    };
    return atol * share(atol_profile) + rtol * share(rtol_profile) * std::abs(value);
  }
  bool operator==(const Tolerance&) const = default;
};

}  // namespace ridc
