// Models that try Newton's iteration, and the choice between explicit and implicit steps.
#include "support/generated/piecewise_linear.hpp"
#include "support/generated/reference_flow.hpp"

namespace support {
namespace {

Model robertson_kinetics(Draw& draw) {
  const double slow = 0.04 * draw.log_uniform(0.3, 3);
  const double fast = 3e7 * draw.log_uniform(0.3, 3);
  Model model = with_reference({1, 0, 0}, draw.log_uniform(40, 4e6), 1e-5, [=](auto* y, auto* f) {
    f[0] = 1e4 * y[1] * y[2] - slow * y[0];
    f[2] = fast * y[1] * y[1];
    f[1] = -f[0] - f[2];
  });
  model.conserved = {1, 1, 1};
  model.nonnegative = true;
  return model;
}

Model epidemic(Draw& draw) {
  const double people = std::round(draw.log_uniform(1e7, 2e10));
  const double contacts = draw.uniform(0.25, 0.5);
  Model model =
      with_reference({people - 1, 1, 0}, draw.uniform(80, 200), 1e-2, [=](auto* y, auto* f) {
        f[0] = -contacts * y[0] * y[1] / people;
        f[2] = 0.1 * y[1];
        f[1] = -f[0] - f[2];
      });
  model.stiff = false;
  model.conserved = {1, 1, 1};
  model.nonnegative = true;
  return model;
}

// A store keeps a pool full until it has run out. So fast a transfer is instant to within 1 / rate.
Model emptying_store(Draw& draw) {
  const double rate = draw.log_uniform(1e11, 1e14);
  const double store = draw.uniform(3, 10);
  Model model{
      .y0 = {store, 0}, .span = store + draw.uniform(0, 3), .stiff = true, .only_at_end = true};
  model.f = [=](double, const double* y, double* f) {
    f[0] = -rate * (1 - y[1]) * y[0];
    f[1] = -f[0] - y[1];
    return 0;
  };
  model.flow = [](Real from, const RealState& y, Real to) -> RealState {
    return {0, std::exp((y[0] + y[1] - 1) - (to - from))};
  };
  model.largest_atol = 1e-3;
  model.least_atol = 100 / rate;
  model.flow_error = 10 / rate;
  model.nonnegative = true;
  return model;
}

Model fast_logistic(Draw& draw) {
  const double rate = draw.log_uniform(1e2, 1e7);
  const double seed = draw.log_uniform(1e-14, 1e-6);
  Model model{.y0 = {seed, 1}, .span = 10, .stiff = true, .largest_atol = seed};
  model.f = [=](double, const double* y, double* f) {
    f[0] = rate * y[0] * (1 - y[0]);
    f[1] = -y[1] / 10;
    return 0;
  };
  model.flow = [=](Real from, const RealState& y, Real to) -> RealState {
    return {y[0] / (y[0] + (1 - y[0]) * std::exp(rate * (from - to))),
            y[1] * std::exp((from - to) / 10)};
  };
  model.nonnegative = true;
  return model;
}

Model growth_below_atol(Draw& draw) {
  Model model = fast_logistic(draw);
  model.largest_atol = 1e-3;
  model.grows_below_atol = true;
  return model;
}

// The acidity h of water, as a base takes the excess of acid a through zero. The equation for h has
// a negative root too, which goes straight on where the positive one turns.
Model two_branches(Draw& draw) {
  const double product = draw.log_uniform(1e-14, 1e-8);
  const auto acidity = [=](Real a) {
    const Real root = std::sqrt(a * a + 4 * product);
    return a > 0 ? (a + root) / 2 : 2 * product / (root - a);
  };
  const double acid = draw.uniform(2e-3, 8e-3);
  Model model{
      .y0 = {acid, acidity(acid)}, .span = 10, .stiff = true, .largest_atol = 100 * product};
  model.f = [=](double, const double* y, double* f) {
    f[0] = -1e-3;
    f[1] = y[1] - y[0] - product / y[1];
    return 0;
  };
  model.flow = [=](Real from, const RealState& y, Real to) -> RealState {
    const Real a = y[0] - 1e-3 * (to - from);
    return {a, acidity(a)};
  };
  model.ends_algebraic = true;
  return model;
}

// Explicit methods can afford it, at the limit of their stability.
Model forced_relaxation(Draw& draw) {
  const double rate = draw.log_uniform(20, 500);
  return one_equation(
      1.5, 10, [=](double t, double y) { return std::cos(t) - rate * (y - 1.5 - std::sin(t)); },
      [=](Real from, Real y, Real to) {
        return 1.5 + std::sin(to) + (y - 1.5 - std::sin(from)) * std::exp(rate * (from - to));
      });
}

// Its fast exchange lies outside the band that its other terms suggest.
Model distant_exchange(Draw& draw) {
  const double rate = draw.log_uniform(1e3, 1e9);
  Model model = piecewise_linear({1, 1, 1}, 5, 0, [=](auto&, auto* y, auto* f) {
    f[0] = -rate * (y[0] - y[2]);
    f[1] = y[0] / 2 - y[1];
    f[2] = -f[0] - y[2];
  });
  // By its two modes, since a matrix exponential would lose the rate times its round-off.
  model.flow = [r = Real{rate}](Real from, const RealState& y, Real to) {
    const Real fast = -(2 * r + 1 + std::sqrt(4 * r * r + 1)) / 2;
    const Real slow = r / fast;
    const Real fast_part = (r * (y[2] - y[0]) - slow * y[0]) / (fast - slow);
    const Real own_decay = std::exp(from - to);
    RealState end = {0, y[1] * own_decay, 0};
    for (const auto& [mode, part] : {std::pair{slow, y[0] - fast_part}, {fast, fast_part}}) {
      const Real decay = std::exp(mode * (to - from));
      end[0] += part * decay;
      end[1] += part * (decay - own_decay) / (2 * (mode + 1));
      end[2] += part * decay * (1 + mode / r);
    }
    return end;
  };
  model.stiff = true;
  model.nonnegative = true;
  return model;
}

// A fast oscillation whose amplitude is far below atol.
Model faint_ripple(Draw& draw) {
  const double frequency = draw.log_uniform(1e5, 1e8);
  Model model = piecewise_linear({0, 0, 1}, draw.uniform(1, 3), 0, [=](auto&, auto* y, auto* f) {
    f[0] = frequency * y[1] - y[2];
    f[1] = -frequency * y[0];
    f[2] = -y[2];
  });
  model.stiff = true;
  model.least_atol = 100 / frequency;
  return model;
}

}  // namespace

std::vector<Family> stiff_families() {
  return {{"Robertson", robertson_kinetics},
          {"epidemic", epidemic},
          {"emptying store", emptying_store},
          {"fast logistic", fast_logistic},
          {"growth below atol", growth_below_atol},
          {"two branches", two_branches},
          {"forced relaxation", forced_relaxation},
          {"distant exchange", distant_exchange},
          {"faint ripple", faint_ripple}};
}

}  // namespace support
