#pragma once

#include <cmath>
#include <functional>
#include <random>
#include <vector>

namespace support {

using Real = long double;
using RealState = std::vector<Real>;

// A user-like problem in its natural units, from t = 0, with its exact solution.
struct Model {
  RealState y0;
  double span = 0;
  std::function<int(double, const double*, double*)> f;
  // The exact state at `to` of the solution through (from, y).
  std::function<RealState(Real from, const RealState& y, Real to)> flow;
  bool stiff = false;
  bool slides = false;       // along a switch of f, so that an error which says so is right too
  bool only_at_end = false;  // the flow is known to the end of the span, and not before
  double largest_atol = 1;   // over rtol: a user sets atol below the smallest size that matters
  double lasting_size = 0;   // of a state whose step can overshoot into where errors stay for good
  std::vector<std::pair<double, double>> pulses;  // which no solver sees unless it calls f there
};

// Seeded draws that are the same with every standard library.
class Draw {
 public:
  explicit Draw(unsigned seed) : engine_(seed) {}

  double uniform(double low, double high) {
    return low + (high - low) * static_cast<double>(engine_()) / 0x1p32;
  }
  double log_uniform(double low, double high) {
    return std::exp(uniform(std::log(low), std::log(high)));
  }
  bool one_in(unsigned count) { return engine_() % count == 0; }
  std::vector<double> several(int count, double low, double high) {
    std::vector<double> values(count);
    for (double& value : values) value = uniform(low, high);
    return values;
  }

 private:
  std::mt19937 engine_;
};

struct Family {
  const char* name;
  Model (*draw)(Draw&);
};

std::vector<Family> piecewise_linear_families();
std::vector<Family> nonlinear_families();

}  // namespace support
