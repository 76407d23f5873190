// Models that run for many periods.
#include <algorithm>

#include "support/generated/piecewise_linear.hpp"

namespace support {
namespace {

constexpr double kTurn = 2 * M_PI;

// Notes that the input is on while sin t exceeds `threshold`.
Model on_above(double threshold, Model model) {
  for (int k = 0; k * kTurn + std::asin(threshold) < model.span; ++k) {
    const double on = k * kTurn + std::asin(threshold);
    const double off = k * kTurn + M_PI - std::asin(threshold);
    model.pulses.emplace_back(on, off);
    model.switches.insert(model.switches.end(), {on, off});
  }
  model.nonnegative = true;
  return model;
}

Model daylight(Draw& draw) {
  const double horizon = draw.one_in(2) ? 0 : draw.uniform(-0.4, 0.6);
  const double loss = draw.log_uniform(1e-3, 0.3);
  const double span = kTurn * draw.uniform(5, 30);
  return on_above(horizon, piecewise_linear({0}, span, 1, [=](auto& in, auto* y, auto* f) {
                    f[0] = in.max(in.sine - horizon, 0) - loss * y[0];
                  }));
}

Model pulse_train(Draw& draw) {
  const double threshold = std::cos(M_PI * draw.log_uniform(0.03, 0.5));
  const double loss = draw.log_uniform(1e-2, 1);
  const double span = kTurn * draw.uniform(5, 25);
  return on_above(threshold, piecewise_linear({1, 0}, span, 1, [=](auto& in, auto* y, auto* f) {
                    f[0] = (in.when(in.sine > threshold) ? 1 : 0) - loss * y[0];
                    f[1] = loss * y[0] - 0.05 * y[1];
                  }));
}

// A fast stage follows each short pulse and feeds a slow one. The run begins within the first.
Model paced_relaxation(Draw& draw) {
  const double width = kTurn * draw.log_uniform(0.005, 0.05);
  const double fast = draw.log_uniform(10, 1e4) / width;
  const double loss = draw.log_uniform(1e-2, 1);
  const int count = 3 + draw.below(3);
  std::vector<double> edges;
  for (int k = 0; k < count; ++k) edges.insert(edges.end(), {k * kTurn + width, (k + 1) * kTurn});
  edges.pop_back();
  Model model = piecewise_linear({0, 0}, count * kTurn, 0, [=](auto& in, auto* y, auto* f) {
    f[0] = fast * ((in.passed(edges) % 2 == 0 ? 1 : 0) - y[0]);
    f[1] = y[0] / width - loss * y[1];
  });
  for (int k = 0; k < count; ++k) model.pulses.emplace_back(k * kTurn, k * kTurn + width);
  model.switches = edges;
  model.stiff = model.nonnegative = true;
  return model;
}

// By Kepler's equation for the change of the eccentric anomaly, and Lagrange's f and g.
RealState kepler_flow(Real from, const RealState& y, Real to) {
  const Real radius = std::hypot(y[0], y[1]);
  const Real axis = 1 / (2 / radius - (y[2] * y[2] + y[3] * y[3]));
  const Real motion = 1 / (axis * std::sqrt(axis));
  const Real e_cos = 1 - radius / axis;
  const Real e_sin = (y[0] * y[2] + y[1] * y[3]) / std::sqrt(axis);
  const Real mean = motion * (to - from);
  Real angle = mean;
  const auto distance = [&] { return 1 - e_cos * std::cos(angle) + e_sin * std::sin(angle); };
  for (int i = 0; i < 12; ++i) {
    const Real miss = angle - e_cos * std::sin(angle) + e_sin * (1 - std::cos(angle)) - mean;
    angle -= std::clamp(miss / distance(), -0.5L, 0.5L);
  }
  const Real f = 1 - axis / radius * (1 - std::cos(angle));
  const Real g = (radius / axis * std::sin(angle) + e_sin * (1 - std::cos(angle))) / motion;
  const Real df = -std::sin(angle) / (std::sqrt(axis) * distance() * radius);
  const Real dg = 1 - (1 - std::cos(angle)) / distance();
  return {f * y[0] + g * y[2], f * y[1] + g * y[3], df * y[0] + dg * y[2], df * y[1] + dg * y[3]};
}

Model kepler_orbit(Draw& draw) {
  const double e = draw.one_in(3) ? 0 : draw.uniform(0, 0.6);
  Model model{.y0 = {1 - e, 0, 0, std::sqrt((1 + e) / (1 - e))},
              .span = kTurn * draw.log_uniform(10, 1000),
              .flow = kepler_flow,
              .period = kTurn};
  model.f = [](double, const double* y, double* f) {
    const double square = y[0] * y[0] + y[1] * y[1];
    const double cube = square * std::sqrt(square);
    f[0] = y[2];
    f[1] = y[3];
    f[2] = -y[0] / cube;
    f[3] = -y[1] / cube;
    return 0;
  };
  return model;
}

// With sin(angle / 2) = k sin(phase), Landen's transformations lead to a phase that turns evenly.
RealState pendulum_flow(Real from, const RealState& y, Real to) {
  constexpr int kTransformations = 6;
  const Real k = std::hypot(std::sin(y[0] / 2), y[1] / 2);
  Real phase = std::atan2(std::sin(y[0] / 2), y[1] / 2);
  Real arithmetic = 1;
  Real geometric = std::sqrt(1 - k * k);
  std::array<Real, kTransformations> moduli{};
  for (Real& modulus : moduli) {
    const Real sine = std::sin(phase);
    const Real cosine = std::cos(phase);
    phase = 2 * phase - std::atan((arithmetic - geometric) * sine * cosine /
                                  (arithmetic * cosine * cosine + geometric * sine * sine));
    modulus = (arithmetic - geometric) / (arithmetic + geometric);
    const Real product = arithmetic * geometric;
    arithmetic = (arithmetic + geometric) / 2;
    geometric = std::sqrt(product);
  }
  phase += std::ldexp(arithmetic * (to - from), kTransformations);
  for (int i = kTransformations - 1; i >= 0; --i) {
    phase = (phase + std::asin(moduli[i] * std::sin(phase))) / 2;
  }
  return {2 * std::asin(k * std::sin(phase)), 2 * k * std::cos(phase)};
}

Model swinging_pendulum(Draw& draw) {
  const double amplitude = draw.uniform(0.2, 2.5);
  const double period = kTurn / std::sqrt(std::cos(amplitude / 2));  // to within 8%
  Model model{.y0 = {amplitude, 0},
              .span = period * draw.log_uniform(10, 1000),
              .flow = pendulum_flow,
              .period = period};
  model.flow_error = 1e-18;  // of the elliptic functions
  model.f = [](double, const double* y, double* f) {
    f[0] = y[1];
    f[1] = -std::sin(y[0]);
    return 0;
  };
  return model;
}

}  // namespace

std::vector<Family> periodic_families() {
  return {{"daylight", daylight},
          {"pulse train", pulse_train},
          {"Kepler orbit", kepler_orbit},
          {"pendulum", swinging_pendulum}};
}

std::vector<Family> paced_families() { return {{"paced relaxation", paced_relaxation}}; }

}  // namespace support
