#pragma once

#include <ridc/ridc.h>

#include <array>
#include <cmath>
#include <cstddef>
#include <limits>

namespace ridc::legacy {

// A polynomial over the last step, as ODEPACK keeps it: column j holds h^j / j! times its j-th
// derivative at the step's end.
struct Nordsieck {
  static constexpr int kMaxDegree = 12;

  // Takes the solver's last step, through as many points as `degree` asks and the step can hold.
  // `y` is scratch.
  void fit(const ridc_solver* solver, double* y);
  void derivative(int order, double t, double* values) const;
  void interpolate(double t, double* y) const {
    const Nordsieck own = *this;  // or every store would have it read again
    const double s = t != end && h != 0 ? (t - end) / h : 0;
    // Horner's rule waits for each product, so several components go side by side.
    const auto sum_up = [&]<std::size_t Count>(std::size_t first) {
      const double* terms = own.columns + first + (s != 0 ? own.degree : 0) * own.stride;
      std::array<double, Count> sums;
      for (std::size_t i = 0; i < Count; ++i) sums[i] = terms[i];
      while (terms != own.columns + first) {
        terms -= own.stride;
        for (std::size_t i = 0; i < Count; ++i) sums[i] = s * sums[i] + terms[i];
      }
      for (std::size_t i = 0; i < Count; ++i) y[first + i] = sums[i];
    };
    std::size_t done = 0;
    for (; done + 8 <= own.n; done += 8) sum_up.template operator()<8>(done);
    for (; done + 3 <= own.n; done += 3) sum_up.template operator()<3>(done);
    for (; done < own.n; ++done) sum_up.template operator()<1>(done);
  }
  // With the originals' allowance for round-off.
  bool holds(double t) const {
    return std::abs(t - (end - h / 2)) <= std::abs(h) / 2 + round_off(end, h);
  }
  bool is_lost_in_round_off() const { return std::abs(h) < 10 * round_off(end, 0); }
  static double round_off(double t, double h) {
    return 100 * std::numeric_limits<double>::epsilon() * (std::abs(t) + std::abs(h));
  }

  double* columns = nullptr;
  std::size_t stride = 0;
  std::size_t n = 0;
  int degree = 1;
  double end = 0;
  double h = 0;
};

}  // namespace ridc::legacy
