// Models whose solutions have a closed form.
#include <algorithm>

#include "support/generated/model.hpp"

namespace support {
namespace {

// y' = g(t), given an antiderivative.
template <class Slope, class Integral>
Model running_integral(Real y0, double span, Slope slope, Integral integral) {
  return one_equation(
      y0, span, [=](double t, double) { return slope(t); },
      [=](Real from, Real y, Real to) { return y + (integral(to) - integral(from)); });
}

// The w with w + log w = x.
Real wright_omega(Real x) {
  Real log_w = x > 1 ? std::log(x) : x;
  for (int i = 0; i < 60; ++i) log_w -= (std::exp(log_w) + log_w - x) / (std::exp(log_w) + 1);
  return std::exp(log_w);
}

Model quadratic_drag(Draw& draw) {
  const double drag = draw.log_uniform(0.003, 0.1);
  Model model{.y0 = {0, draw.uniform(5, 40)}, .span = draw.uniform(4, 15)};
  model.flow_error = 1e-18 / drag;  // of a difference of depths
  model.f = [=](double, const double* y, double* f) {
    f[0] = y[1];
    f[1] = -9.8 - drag * std::abs(y[1]) * y[1];
    return 0;
  };
  model.flow = [=](Real from, const RealState& y, Real to) -> RealState {
    const Real terminal = std::sqrt(Real{9.8} / drag);
    const Real start = y[1] > 0 ? std::atan(y[1] / terminal) : std::atanh(y[1] / terminal);
    const Real end = start - (to - from) * terminal * drag;
    const auto depth = [&](Real phase) {
      return (phase > 0 ? -std::log(std::cos(phase)) : std::log(std::cosh(phase))) / drag;
    };
    return {y[0] + depth(start) - depth(end),
            terminal * (end > 0 ? std::tan(end) : std::tanh(end))};
  };
  return model;
}

Model early_hump(Draw& draw) {
  const Real y0 = draw.one_in(2) ? 0 : 1;
  return running_integral(
      y0, draw.log_uniform(5, 1e14), [](double t) { return t * std::exp(-t); },
      [](Real t) { return -(1 + t) * std::exp(-t); });
}

Model cusp(Draw& draw) {
  const double at = draw.uniform(0.3, 1.7);
  const double power = draw.uniform(0.2, 2.5);
  Model model = running_integral(
      0, 2, [=](double t) { return std::pow(std::abs(t - at), power); },
      [=, rise = power + 1.0L](Real t) {
        // From t = 0, in a form that keeps the digits of a very early state.
        const Real share =
            t < at ? -std::expm1(rise * std::log1p(-t / at)) : 1 + std::pow(t / at - 1, rise);
        return share * std::pow(Real{at}, rise) / rise;
      });
  model.switches = {at};
  return model;
}

Model steep_switch(Draw& draw) {
  const double at = draw.uniform(0.5, 3);
  const double width = draw.log_uniform(1e-6, 0.1);
  return running_integral(
      1, 4, [=](double t) { return std::cos(t) + std::tanh((t - at) / width); },
      [=](Real t) {
        const Real distance = std::abs(t - at);
        return std::sin(t) + distance + width * std::log1p(std::exp(-2 * distance / width));
      });
}

Model flame(Draw& draw) {
  const double seed = draw.log_uniform(1e-6, 1e-2);
  Model model = one_equation(
      seed, draw.uniform(1.5, 4) / seed, [](double, double y) { return y * y * (1 - y); },
      [](Real from, Real y, Real to) {
        const Real excess = 1 / y - 1;
        if (excess <= 0) return 1 + (y - 1) * std::exp(from - to);
        return 1 / (1 + wright_omega(excess + std::log(excess) - (to - from)));
      });
  model.stiff = true;
  model.largest_atol = seed / 10;
  model.nonnegative = true;
  return model;
}

// It ends long after the fuel has burnt, and the heat released then fixes the temperature.
Model ignition(Draw& draw) {
  const double activation = draw.uniform(25, 40);
  const double heat = draw.uniform(1.5, 4);
  Model model{.y0 = {1, 1}, .span = draw.uniform(3, 20), .stiff = true, .only_at_end = true};
  model.f = [=](double, const double* y, double* f) {
    f[0] = -y[0] * std::exp(activation * (1 - 1 / y[1])) / (activation * heat);
    f[1] = -heat * f[0];
    return 0;
  };
  model.flow = [=](Real, const RealState& y, Real) -> RealState { return {0, y[1] + heat * y[0]}; };
  model.largest_atol = 1e-2;
  model.conserved = {heat, 1};
  model.nonnegative = true;
  return model;
}

Model fading_stiffness(Draw& draw) {
  const double rate = draw.log_uniform(1e3, 1e10);
  const double fading = draw.uniform(2, 10);
  const auto path = [](auto t) { return 1 + std::exp(-t / 3) * std::cos(t); };
  Model model = one_equation(
      draw.uniform(0, 3), 12,
      [=](double t, double y) {
        return rate * std::exp(-fading * t) * (path(t) - y) -
               std::exp(-t / 3) * (std::sin(t) + std::cos(t) / 3);
      },
      [=](Real from, Real y, Real to) {
        const Real exposure = rate * (std::exp(-fading * from) - std::exp(-fading * to)) / fading;
        return path(to) + (y - path(from)) * std::exp(-exposure);
      });
  model.stiff = true;
  return model;
}

Model enzyme(Draw& draw) {
  const double half = draw.log_uniform(1e-6, 0.1);
  Model model = one_equation(
      1, draw.uniform(0.8, 3), [=](double, double y) { return -y / (half + y); },
      [=](Real from, Real y, Real to) {
        if (y <= 0) return y * std::exp((from - to) / half);
        return half * wright_omega(std::log(y / half) + (y - (to - from)) / half);
      });
  model.stiff = half < 1e-2;
  model.largest_atol = half / 10;
  model.nonnegative = true;
  return model;
}

// The same with its product. A user who flags both may leave atol above the substrate's last range.
Model enzyme_and_product(Draw& draw) {
  const Model substrate = enzyme(draw);
  Model model = substrate;
  model.y0 = {1, 0};
  model.f = [=](double t, const double* y, double* f) {
    substrate.f(t, y, f);
    f[1] = -f[0];
    return 0;
  };
  model.flow = [=](Real from, const RealState& y, Real to) -> RealState {
    const Real left = substrate.flow(from, y, to)[0];
    return {left, y[1] + (y[0] - left)};
  };
  model.conserved = {1, 1};
  model.largest_atol_if_nonnegative = 10;
  return model;
}

// B flows in and reacts at once, until A has run out.
Model titration(Draw& draw) {
  const double rate = draw.log_uniform(1e3, 1e9);
  Model model{.y0 = {1, 0}, .span = draw.uniform(1.5, 4), .stiff = true, .only_at_end = true};
  model.f = [=](double, const double* y, double* f) {
    f[0] = -rate * y[0] * y[1];
    f[1] = 1 + f[0];
    return 0;
  };
  model.flow = [](Real from, const RealState& y, Real to) -> RealState {
    return {0, y[1] - y[0] + (to - from)};
  };
  model.largest_atol = 1e-2 / std::sqrt(rate);
  model.nonnegative = true;
  return model;
}

Model refused_below_zero(Draw& draw) {
  const double weight = draw.log_uniform(0.1, 10);
  Model model{.y0 = {1}, .span = draw.log_uniform(5, 200)};
  model.f = [=](double, const double* y, double* f) {
    if (*y < 0) return 1;
    return *f = -*y - weight * *y * std::sqrt(*y), 0;
  };
  model.flow = [=](Real from, const RealState& y, Real to) -> RealState {
    const Real root = (1 / std::sqrt(y[0]) + weight) * std::exp((to - from) / 2) - weight;
    return {1 / (root * root)};
  };
  model.nonnegative = true;
  return model;
}

Model draining_tank(Draw& draw) {
  Model model = one_equation(
      1, draw.uniform(1.5, 5), [](double, double y) { return -std::sqrt(std::max(y, 0.0)); },
      [](Real from, Real y, Real to) {
        const Real root = std::max(std::sqrt(std::max(y, 0.0L)) - (to - from) / 2, 0.0L);
        return root * root + std::min(y, 0.0L);
      });
  model.lasting_size = 1;
  model.nonnegative = true;
  return model;
}

Model outbreak(Draw& draw) {
  const double seed = draw.log_uniform(1e-20, 1e-3);
  Model model = one_equation(
      seed, -std::log(seed) * draw.uniform(0.9, 1.3), [](double, double y) { return y * (1 - y); },
      [](Real from, Real y, Real to) { return y / (y + (1 - y) * std::exp(from - to)); });
  model.largest_atol = seed;
  model.nonnegative = true;
  return model;
}

Model recombination(Draw& draw) {
  const double span = draw.log_uniform(10, 1e15);
  Model model = one_equation(
      1, span, [](double, double y) { return -y * y; },
      [](Real from, Real y, Real to) { return y / (1 + y * (to - from)); });
  model.largest_atol = 1 / span;
  model.nonnegative = true;
  return model;
}

Model sliding_to_rest(Draw& draw) {
  const double push = draw.uniform(-0.8, 0.8);
  Model model = one_equation(
      1, draw.uniform(1.2, 10) / (1 - push),
      [=](double, double y) {
        return push - (y > 0 ? 1 : y < 0 ? -1 : 0);
      },
      [=](Real from, Real y, Real to) { return std::max(y - (1.0L - push) * (to - from), 0.0L); });
  model.slides = true;
  model.jacobian = [](double, const double*, double* values) { *values = 0; };
  return model;
}

}  // namespace

std::vector<Family> nonlinear_families() {
  return {{"quadratic drag", quadratic_drag},
          {"early hump, long span", early_hump},
          {"cusp", cusp},
          {"steep switch", steep_switch},
          {"flame", flame},
          {"ignition", ignition},
          {"fading stiffness", fading_stiffness},
          {"enzyme", enzyme},
          {"titration", titration},
          {"f refuses y < 0", refused_below_zero},
          {"draining tank", draining_tank},
          {"outbreak", outbreak},
          {"recombination", recombination},
          {"sliding to rest", sliding_to_rest},
          {"enzyme and product", enzyme_and_product}};
}

}  // namespace support
