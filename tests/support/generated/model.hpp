#pragma once

#include <cmath>
#include <functional>
#include <random>
#include <vector>

namespace support {

using Real = long double;
using RealState = std::vector<Real>;

// Of a problem, with the components that a scenario adds.
constexpr int kMostComponents = 8;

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

  // Writes J(i, j) to i + n j. Without it, differences of f serve.
  std::function<void(double, const double*, double*)> jacobian;
  std::vector<double> switches;   // times at which f jumps or bends
  std::vector<double> conserved;  // the weights of a constant sum
  bool nonnegative = false;
  double largest_atol_if_nonnegative = 0;  // where the flags let a user be less careful
  double least_atol = 0;                   // below which the flow, or the model, means nothing
  double flow_error = 0;                   // absolute, beside the round-off of each component
  double period = 0;                       // of an orbit, in which errors are never damped
  bool ends_algebraic = false;             // the last equation is 0 = f
  bool grows_below_atol = false;           // so that a run may miss it, but must not vouch for that
};

// y' = slope(t, y), whose solution through (from, y) is flow(from, y, to).
template <class Slope, class Flow>
Model one_equation(Real y0, double span, Slope slope, Flow flow) {
  return {.y0 = {y0},
          .span = span,
          .f = [=](double t, const double* y, double* f) { return *f = slope(t, *y), 0; },
          .flow = [=](Real from, const RealState& y, Real to) -> RealState {
            return {flow(from, y[0], to)};
          }};
}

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
  int below(std::size_t count) { return static_cast<int>(engine_() % count); }
  template <class Value>
  Value among(std::initializer_list<Value> values) {
    return values.begin()[below(values.size())];
  }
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
std::vector<Family> periodic_families();
std::vector<Family> friction_families();
std::vector<Family> stiff_families();
std::vector<Family> paced_families();

}  // namespace support
