#pragma once

#include <ridc/ridc.h>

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
    for (std::size_t i = 0; i < own.n; ++i) {
      const double* term = own.columns + i + (s != 0 ? own.degree : 0) * own.stride;
      double sum = *term;
      while (term != own.columns + i) sum = s * sum + *(term -= own.stride);
      y[i] = sum;
    }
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
