#pragma once

#include "core/checks.hpp"

// What the tests of the sensitivities and of the adjoint share.
namespace support {

using Parametric = std::function<void(double t, const double* y, const double* p, double* dydt)>;

struct ParametricHandle : Handle {
  ParametricHandle(const Parametric& model, State y0, State parameters)
      : Handle(
            [model](double time, const double* state, double* dydt) {
              return model(time, state, ridc_current_parameters(), dydt), 0;
            },
            std::move(y0)),
        p(std::move(parameters)) {
    ridc_set_parameters(*this, std::ssize(p), p.data());
  }

  State p;
};

inline auto near(const State& expected, double tolerance) {
  return testing::Pointwise(testing::DoubleNear(tolerance), expected);
}

inline void decay_chain(double /*t*/, const double* y, const double* p, double* dydt) {
  dydt[0] = -p[0] * y[0];
  dydt[1] = p[0] * y[0] - p[1] * y[1];
}

// From (1, 0).
inline State exact_of_decay_chain(double a, double b, double t) {
  const double first = std::exp(-a * t);
  const double second = std::exp(-b * t);
  const double gap = a - b;
  return {-t * first, a * t * first / gap - b * (second - first) / (gap * gap), 0,
          a * (second - first) / (gap * gap) - a * t * second / gap};
}

inline void robertson_with(double /*t*/, const double* y, const double* p, double* dydt) {
  dydt[0] = -p[0] * y[0] + p[1] * y[1] * y[2];
  dydt[2] = p[2] * y[1] * y[1];
  dydt[1] = -dydt[0] - dydt[2];
}

// By SciPy's Radau at t = 40, with rtol = 1e-12 and the exact equations of the sensitivities.
inline const State kRobertsonRates = {0.04, 1e4, 3e7};
inline const State kRobertsonSensitivities = {-4.247558772e+00, 4.591196249e-05,  4.247512860e+00,
                                              1.373080797e-05,  -2.357192114e-10, -1.373057225e-05,
                                              -2.288355089e-09, -1.138059509e-13, 2.288468895e-09};

inline void expect_robertson(const State& dydp, double tolerance) {
  for (std::size_t i = 0; i < dydp.size(); ++i)
    EXPECT_NEAR(dydp[i] / kRobertsonSensitivities[i], 1, tolerance) << i;
}

inline std::vector<Method> main_methods() {
  std::vector<Method> methods = all_methods();
  std::erase_if(methods, [](const Method& method) {
    return std::string(" Default Bdf Dop853 Radau Auto Rosenbrock ")
               .find(" " + std::string(method.name) + " ") == std::string::npos;
  });
  for (Method& method : methods) method.levels = 0;
  return methods;
}

}  // namespace support
