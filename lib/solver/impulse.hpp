#pragma once

#include <compare>
#include <span>
#include <vector>

namespace ridc {

struct Impulse {
  auto operator<=>(const Impulse&) const = default;

  double t;
  std::size_t component;
  double amount;
};

// Of impulses in order, each time once.
inline std::vector<double> times_of(std::span<const Impulse> impulses) {
  std::vector<double> times;
  for (const Impulse& impulse : impulses) {
    if (times.empty() || times.back() != impulse.t) times.push_back(impulse.t);
  }
  return times;
}

}  // namespace ridc
