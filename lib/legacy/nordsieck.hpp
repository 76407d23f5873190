#pragma once

#include <ridc/ridc.h>

#include <cstddef>

namespace ridc::legacy {

// A polynomial over the last step, as ODEPACK keeps it: column j holds h^j / j! times its j-th
// derivative at the step's end.
struct Nordsieck {
  static constexpr int kMaxDegree = 12;

  // Takes the solver's last step, through as many points as `degree` asks and the step can hold.
  // `y` is scratch.
  void fit(const ridc_solver* solver, double* y);
  void derivative(int order, double t, double* values) const;
  // With the originals' allowance for round-off.
  bool holds(double t) const;

  double* columns = nullptr;
  std::size_t stride = 0;
  std::size_t n = 0;
  int degree = 1;
  double end = 0;
  double h = 0;
};

}  // namespace ridc::legacy
