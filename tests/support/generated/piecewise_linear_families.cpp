// Models that are linear between their switches.
#include "support/generated/piecewise_linear.hpp"

namespace support {
namespace {

Model as_stiff(Model model) {
  model.stiff = true;
  return model;
}

Model switching_at(std::vector<double> times, Model model) {
  model.switches = std::move(times);
  return model;
}

Model switching_every(double gap, Model model) {
  for (int k = 1; k * gap < model.span; ++k) model.switches.push_back(k * gap);
  return model;
}

// The components are amounts, and their sum is constant.
Model as_closed(Model model) {
  model.nonnegative = true;
  model.conserved.assign(model.y0.size(), 1);
  return model;
}

// Ascending, with gaps from half of `gap` to one and a half.
std::vector<double> switching_times(Draw& draw, int count, double gap) {
  std::vector<double> times = draw.several(count, 0.5 * gap, 1.5 * gap);
  for (int i = 1; i < count; ++i) times[i] += times[i - 1];
  return times;
}

Model rectified_integral(Draw& draw) {
  return switching_every(
      M_PI, piecewise_linear({0}, draw.uniform(4, 35), 1,
                             [](auto& in, auto*, auto* f) { f[0] = in.abs(in.sine); }));
}

Model running_cost(Draw& draw) {
  const double damping = draw.uniform(0, 0.3);
  return piecewise_linear({1, 0, 0}, draw.uniform(3, 20), 0, [=](auto& in, auto* y, auto* f) {
    f[0] = y[1];
    f[1] = -y[0] - damping * y[1];
    f[2] = in.abs(y[0]);
  });
}

Model time_above_threshold(Draw& draw) {
  const double threshold = draw.uniform(-0.3, 0.3);
  return piecewise_linear({1, 0, 0}, draw.uniform(5, 20), 0, [=](auto& in, auto* y, auto* f) {
    f[0] = y[1];
    f[1] = -y[0];
    f[2] = in.when(y[0] < threshold) ? 1 : 0;
  });
}

Model step_input(Draw& draw) {
  const double at = draw.uniform(0.5, 3);
  const double height = draw.log_uniform(1e-5, 1e3);
  const double base = draw.one_in(4) ? 0 : 1;
  return switching_at({at}, piecewise_linear({0}, 4, 0, [=](auto& in, auto* y, auto* f) {
                        f[0] = base - y[0] + (in.when(in.t > at) ? height : 0);
                      }));
}

Model square_wave(Draw& draw) {
  const double rate = draw.log_uniform(0.1, 30);
  Model model = piecewise_linear({0.2}, draw.uniform(5, 25), 1, [=](auto& in, auto* y, auto* f) {
    f[0] = rate * ((in.when(in.sine > 0) ? 1 : -0.5) - y[0]);
  });
  for (double start = M_PI; start < model.span; start += M_PI) {
    model.pulses.emplace_back(start, start + M_PI);
  }
  return switching_every(M_PI, model);
}

Model ramp_input(Draw& draw) {
  const double at = draw.uniform(0.5, 3);
  const double slope = draw.log_uniform(1e-3, 1e2);
  return switching_at({at}, piecewise_linear({1, 0}, 6, 0, [=](auto& in, auto* y, auto* f) {
                        f[0] = y[1];
                        f[1] = slope * in.max(in.t - at, 0) - 4 * y[0] - 0.2 * y[1];
                      }));
}

Model table_in_time(Draw& draw) {
  const int cells = static_cast<int>(draw.uniform(4, 40));
  const double roughness = draw.log_uniform(1e-3, 1);
  std::vector<double> table = draw.several(cells + 1, -roughness, roughness);
  for (int i = 0; i <= cells; ++i) table[i] += 1.5 + std::sin(8.0 * i / cells);
  return switching_every(8.0 / cells,
                         piecewise_linear({1, 0}, 8, 0, [=](auto& in, auto* y, auto* f) {
                           f[0] = in.look_up(table, 8.0 / cells, in.t) - y[0];
                           f[1] = y[0];
                         }));
}

Model table_in_state(Draw& draw) {
  const std::vector<double> force = switching_times(draw, 9, 0.3);
  return piecewise_linear({1, 0}, draw.uniform(4, 12), 0, [=](auto& in, auto* y, auto* f) {
    f[0] = y[1];
    f[1] = force[4] - in.look_up(force, 0.3, y[0] + 1.2) - 0.1 * y[1];
  });
}

Model held_samples(Draw& draw) {
  const std::vector<double> times = switching_times(draw, 12, 0.6);
  const double spread = draw.log_uniform(1e-3, 1);
  const std::vector<double> values = draw.several(13, 1 - spread, 1 + spread);
  Model model = piecewise_linear({0, 0}, times.back() + 1, 0, [=](auto& in, auto* y, auto* f) {
    f[0] = values[in.passed(times)] - y[0];
    f[1] = y[0] - 0.3 * y[1];
  });
  for (int i = 1; i < 12; ++i) model.pulses.emplace_back(times[i - 1], times[i]);
  return switching_at(times, model);
}

Model clamped_controller(Draw& draw) {
  const double gain = draw.uniform(1, 8);
  const double bound = draw.uniform(1.1, 2);
  return piecewise_linear({-2, 0}, draw.uniform(5, 15), 0, [=](auto& in, auto* y, auto* f) {
    f[0] = in.clamp(gain * (1 - y[0]) + y[1], bound) - y[0];
    f[1] = gain * (1 - y[0]);
  });
}

Model backlash(Draw& draw) {
  const double gap = draw.uniform(0.1, 0.7);
  const double spring = draw.log_uniform(1, 100);
  return piecewise_linear({1, 0}, draw.uniform(3, 10), 0, [=](auto& in, auto* y, auto* f) {
    f[0] = y[1];
    f[1] = -spring * (y[0] - in.clamp(y[0], gap)) - 0.1 * y[1];
  });
}

Model soft_contact(Draw& draw) {
  const double spring = draw.log_uniform(1e3, 1e6);
  const double damper = draw.uniform(0, 0.2) * std::sqrt(spring);
  return piecewise_linear({1, 0}, draw.uniform(0.6, 2.5), 0, [=](auto& in, auto* y, auto* f) {
    f[0] = y[1];
    f[1] = -9.8 - (in.when(y[0] < 0) ? spring * y[0] + damper * y[1] : 0);
  });
}

Model dry_friction(Draw& draw) {
  const double friction = draw.log_uniform(1e-4, 0.05);
  return piecewise_linear({1, 0.1}, draw.uniform(4, 20), 0, [=](auto& in, auto* y, auto* f) {
    f[0] = y[1];
    f[1] = -y[0] - (in.when(y[1] > 0) ? friction : -friction);
  });
}

Model stick_and_slip(Draw& draw) {
  const double steepness = draw.log_uniform(1e3, 1e7);
  const double friction = draw.uniform(0.3, 0.8);
  Model model = as_stiff(piecewise_linear({0, 0}, 12, 1, [=](auto& in, auto* y, auto* f) {
    f[0] = y[1];
    f[1] = in.sine - 0.2 * y[0] - friction * in.clamp(steepness * y[1], 1);
  }));
  // A stuck body shows nothing of the force that will move it.
  for (double start = 0; start < 10; start += M_PI) {
    model.pulses.emplace_back(start + std::asin(friction), start + M_PI - std::asin(friction));
  }
  return model;
}

Model relay(Draw& draw) {
  return piecewise_linear({1, 0}, draw.uniform(3, 20), 0, [](auto& in, auto* y, auto* f) {
    f[0] = y[1];
    f[1] = in.when(y[0] > 0) ? -1 : 1;
  });
}

Model rectifier(Draw& draw) {
  const double conductance = draw.log_uniform(1e3, 1e9);
  const double load = draw.uniform(0.15, 1);
  return as_stiff(piecewise_linear({0}, draw.uniform(3, 15), 1, [=](auto& in, auto* y, auto* f) {
    f[0] = conductance * in.max(in.sine - y[0], 0) - load * y[0];
  }));
}

// One fast process stops and starts again while another goes on.
Model switched_rate(Draw& draw) {
  const double switched = draw.log_uniform(1e3, 1e9);
  const double steady = draw.log_uniform(1, 1e8);
  const std::vector<double> times = switching_times(draw, 3, 2);
  Model model = piecewise_linear({1, 2}, times.back() + 2, 1, [=](auto& in, auto* y, auto* f) {
    f[0] = (in.passed(times) % 2 == 0 ? switched : 0) * (1 + 0.3 * in.sine - y[0]) - 0.5 * y[0];
    f[1] = steady * (2 + in.sine - y[1]);
  });
  model.pulses = {{times[0], times[1]}, {times[1], times[2]}};
  return switching_at(times, as_stiff(model));
}

Model infusions(Draw& draw) {
  const double length = draw.log_uniform(0.1, 3);
  std::vector<double> edges;
  std::vector<std::pair<double, double>> pulses;
  for (const double start : switching_times(draw, 4, 8)) {
    edges.insert(edges.end(), {start, start + length});
    pulses.emplace_back(start, start + length);
  }
  const Real first_dose = draw.one_in(3) ? 0 : 1;
  Model model =
      piecewise_linear({first_dose, 0, 0}, edges.back() + 5, 0, [=](auto& in, auto* y, auto* f) {
        f[0] = (in.passed(edges) % 2 == 1 ? 1 / length : 0) - 1.1 * y[0] + 0.3 * y[1];
        f[1] = 0.7 * y[0] - 0.3 * y[1];
        f[2] = y[0];
      });
  model.pulses = pulses;
  model.nonnegative = true;
  return switching_at(edges, model);
}

Model conserved_chain(Draw& draw) {
  std::vector<double> k = draw.several(5, -1, 7);
  for (double& rate : k) rate = std::pow(10, rate);
  return as_closed(as_stiff(
      piecewise_linear({1, 0, 0, 0}, draw.log_uniform(0.1, 30), 0, [=](auto&, auto* y, auto* f) {
        const auto first = k[0] * y[0] - k[1] * y[1];
        const auto second = k[2] * y[1];
        const auto third = k[3] * y[2] - k[4] * y[3];
        f[0] = -first;
        f[1] = first - second;
        f[2] = second - third;
        f[3] = third;
      })));
}

Model decay_chain(Draw& draw) {
  const double parent = draw.log_uniform(0.1, 3);
  const double daughter = draw.log_uniform(0.1, 3);
  return as_closed(piecewise_linear({1, 0, 0}, draw.uniform(1, 8), 0, [=](auto&, auto* y, auto* f) {
    f[0] = -parent * y[0];
    f[1] = parent * y[0] - daughter * y[1];
    f[2] = daughter * y[1];
  }));
}

Model overflowing_tank(Draw& draw) {
  const double weir = draw.log_uniform(1e2, 1e7);
  const double brim = draw.uniform(1.1, 1.5);
  return as_stiff(piecewise_linear({0, 0}, draw.uniform(4, 16), 1, [=](auto& in, auto* y, auto* f) {
    f[1] = weir * in.max(y[0] - brim, 0);
    f[0] = 1 + in.sine - y[0] - f[1];
  }));
}

Model voltage_doubler(Draw& draw) {
  const double conductance = draw.log_uniform(1e2, 1e7);
  const double load = draw.uniform(0.05, 0.4);
  return as_stiff(piecewise_linear({0, 0}, draw.uniform(6, 20), 1, [=](auto& in, auto* y, auto* f) {
    const auto clamped = conductance * in.max(-(in.sine + y[0]), 0);
    const auto passed = conductance * in.max(in.sine + y[0] - y[1], 0);
    f[0] = clamped - passed - 0.1 * y[0];
    f[1] = passed - load * y[1];
  }));
}

Model quenched_rod(Draw& draw) {
  constexpr int kCells = 6;
  const double diffusion = draw.log_uniform(1, 1e4);
  const double cooling = draw.log_uniform(1, 1e5);
  const double at = draw.uniform(0.5, 2);
  return switching_at(
      {at}, as_stiff(piecewise_linear(RealState(kCells, 1), 3, 0, [=](auto& in, auto* y, auto* f) {
        for (int i = 0; i < kCells; ++i) {
          f[i] = diffusion *
                 ((y[std::max(i - 1, 0)] - y[i]) + (y[std::min(i + 1, kCells - 1)] - y[i]));
        }
        f[0] += 3;
        if (in.when(in.t > at)) f[kCells - 1] -= cooling * y[kCells - 1];
      })));
}

Model colliding_carts(Draw& draw) {
  const double spring = draw.log_uniform(1e2, 1e5);
  const double mass = draw.uniform(0.3, 3);
  return piecewise_linear({-1, 0, 0.3, 0}, draw.uniform(2.5, 6), 0,
                          [=](auto& in, auto* y, auto* f) {
                            const auto force = spring * in.max(y[0] - y[2], 0);
                            f[0] = y[1];
                            f[1] = -y[0] - force;
                            f[2] = y[3];
                            f[3] = (force - 2 * (y[2] - 0.3)) / mass;
                          });
}

Model battery_with_taper(Draw& draw) {
  const double taper = draw.log_uniform(2, 100);
  const double relaxation = draw.log_uniform(0.3, 10);
  return piecewise_linear({0.1, 0, 0}, draw.uniform(1.5, 4), 0, [=](auto& in, auto* y, auto* f) {
    f[0] = in.clamp(taper * (1 - y[0] - y[1]), 1);
    f[1] = relaxation * (0.2 * f[0] - y[1]);
    f[2] = in.abs(f[0] - 0.3);
  });
}

}  // namespace

std::vector<Family> piecewise_linear_families() {
  return {{"integral of abs(sin t)", rectified_integral},
          {"running cost", running_cost},
          {"time above a threshold", time_above_threshold},
          {"step input", step_input},
          {"square wave", square_wave},
          {"ramp input", ramp_input},
          {"table in time", table_in_time},
          {"table in the state", table_in_state},
          {"held samples", held_samples},
          {"clamped controller", clamped_controller},
          {"backlash", backlash},
          {"soft contact", soft_contact},
          {"dry friction", dry_friction},
          {"stick and slip", stick_and_slip},
          {"relay", relay},
          {"rectifier", rectifier},
          {"switched rate", switched_rate},
          {"infusions", infusions},
          {"conserved chain", conserved_chain},
          {"decay chain", decay_chain},
          {"overflowing tank", overflowing_tank},
          {"voltage doubler", voltage_doubler},
          {"quenched rod", quenched_rod},
          {"colliding carts", colliding_carts},
          {"battery with a taper", battery_with_taper}};
}

}  // namespace support
