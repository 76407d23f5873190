// Coulomb's friction, which holds a body at rest for as long as the other forces are weaker.
#include "support/generated/piecewise_linear.hpp"

namespace support {
namespace {

// The state is a position and a velocity. The user writes sign(v); the exact flow is Filippov's.
template <class Force>
Model with_friction(RealState y0, double span, double friction, Force force) {
  Model model = piecewise_linear(std::move(y0), span, 1, [=](auto& in, auto* y, auto* f) {
    f[0] = y[1];
    f[1] = force(in, y[0]) - (in.when(y[1] > 0) ? friction : in.when(y[1] < 0) ? -friction : 0);
  });
  const auto sticking = [=](Inputs<Real>& in, const Real* y, Real* f) {
    constexpr Real kAtRest = 1e-24L;
    const Real push = force(in, y[0]);
    const bool rests = std::abs(y[1]) < kAtRest;
    f[0] = f[1] = 0;
    if (in.when(rests && std::abs(push) <= friction)) return;
    f[0] = y[1];
    f[1] = push - (in.when((rests ? push : y[1]) > 0) ? friction : -friction);
  };
  model.flow = piecewise_linear_flow(sticking, 2, span, 1);
  model.slides = true;
  model.least_atol = 1e-20;
  return model;
}

Model breakaway(Draw& draw) {
  const double speed = draw.uniform(0.05, 0.4);
  return with_friction({0, speed}, draw.uniform(1.5, 3), 1, [](auto& in, auto) { return in.t; });
}

Model shaken_block(Draw& draw) {
  const double friction = draw.uniform(0.55, 0.85);
  Model model = with_friction({0, 0.1}, draw.uniform(5, 15), friction,
                              [](auto& in, auto) { return in.sine; });
  for (double start = 0; start + std::asin(friction) < model.span; start += M_PI) {
    model.pulses.emplace_back(start + std::asin(friction), start + M_PI - std::asin(friction));
  }
  return model;
}

Model swinging_to_rest(Draw& draw) {
  const double friction = draw.uniform(0.15, 0.45);
  return with_friction({2, 0}, draw.uniform(10, 25), friction, [](auto&, auto x) { return -x; });
}

}  // namespace

std::vector<Family> friction_families() {
  return {{"breakaway", breakaway},
          {"shaken block", shaken_block},
          {"swinging to rest", swinging_to_rest}};
}

}  // namespace support
