// Prints the results and counters of every method in full. A change that is meant to move no bit
// leaves this output as it was.
#include <cmath>
#include <iostream>

#include "support/handle.hpp"
#include "support/methods.hpp"

namespace {

using namespace support;

enum class Setting { plain, global_error, fixed_step, level_tolerance, adaptive_levels };

// A pendulum that is pushed from t = 1 on, with a running cost that has kinks.
int pendulum(double t, const double* y, double* f) {
  f[0] = y[1];
  f[1] = (t > 1 ? 0.3 : 0) - std::sin(y[0]);
  f[2] = std::abs(y[1]) - 3 * y[2];
  return 0;
}

int euler_step(double t, double h, double* y, void* /*user*/) {
  std::array<double, 3> f{};
  pendulum(t, y, f.data());
  for (std::size_t i = 0; i < f.size(); ++i) y[i] += h * f[i];
  return 0;
}

void print(const Method& method, Setting setting, double tolerance) {
  Handle handle(pendulum, {1, 0, 0});
  method.apply(handle);
  if (method.predictor == RIDC_STEPPER) ridc_set_stepper(handle, euler_step, nullptr);
  ridc_set_tol(handle, tolerance, tolerance);
  const bool has_errors = setting == Setting::global_error || setting == Setting::fixed_step;
  ridc_set_global_error(handle, has_errors ? 1 : 0);
  if (setting == Setting::fixed_step) ridc_set_fixed_step(handle, 0.03);
  if (setting == Setting::level_tolerance)
    ridc_set_level_tol(handle, method.levels - 1, 1e-6, 1e-6);
  if (setting == Setting::adaptive_levels) ridc_set_adaptive_levels(handle, 6);
  State states(6);
  State errors(6);
  std::cout << method << ' ' << static_cast<int>(setting) << ' '
            << ridc_step_outputs(handle, 2, State{2.5, 6}.data(), states.data(),
                                 has_errors ? errors.data() : nullptr, nullptr);
  for (const State& values : {states, errors}) {
    for (const double value : values) std::cout << ' ' << value;
  }
  for (int counter = 0; counter <= RIDC_LINEAR_SOLVES; ++counter)
    std::cout << ' ' << handle.count(counter);
  std::cout << '\n';
}

}  // namespace

int main() {
  std::vector<Method> methods = all_methods();
  methods.push_back({"Stepper", RIDC_STEPPER, RIDC_STEPPER, 4});
  std::cout << std::hexfloat;
  for (const Method& method : methods) {
    for (const Setting setting : {Setting::plain, Setting::global_error, Setting::fixed_step,
                                  Setting::level_tolerance, Setting::adaptive_levels}) {
      for (const double tolerance : {1e-3, 1e-7}) print(method, setting, tolerance);
    }
  }
}
