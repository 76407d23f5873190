#pragma once

#include <complex>

#include "support/problem.hpp"

namespace bench {

using Complex = std::complex<double>;

// A problem with parameters, whose results are wanted at evenly spaced outputs.
struct Model {
  int n() const { return static_cast<int>(y0.size()); }
  int count() const { return static_cast<int>(p.size()); }
  support::State times() const {
    support::State all;
    for (int k = 1; k <= outputs; ++k) all.push_back(t_end * k / outputs);
    return all;
  }
  // The gradient is that of the outputs' sum with these weights.
  support::State weights() const {
    support::State all;
    for (int k = 0; k < outputs * n(); ++k) all.push_back(1 + std::sin(0.7 * k * k));
    return all;
  }

  std::string name;
  bool is_stiff = false;
  support::State y0;
  support::State p;
  double t_end = 0;
  std::function<void(double t, const double* y, const double* p, double* f)> f;
  // The same, for the reference's exact derivatives by a complex step.
  std::function<void(double t, const Complex* y, const Complex* p, Complex* f)> complex_f;
  // It adds to both results, and skips one that is null.
  std::function<void(const double* y, const double* p, const double* v, double* by_y, double* by_p)>
      vjp;
  int outputs = 10;
  int half_band = 0;  // 0: the Jacobian is dense
};

// The library was tuned on the `watched` ones, and on no others.
std::vector<Model> small_models(bool watched);
std::vector<Model> expensive_models();
// With about 1,000 parameters, and a vjp.
std::vector<Model> large_models(bool watched);

}  // namespace bench
