#include "bench/unfitted_problems.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace bench {
namespace {

using support::Problem;
using support::State;

template <class Value>
State tabulated(int count, const Value& value) {
  State values(count);
  for (int i = 0; i < count; ++i) values[i] = value(i);
  return values;
}

Problem roessler() {
  return {"Roessler", {1, 1, 0}, 60, [](double, const double* y, double* f) {
            f[0] = -y[1] - y[2];
            f[1] = y[0] + 0.2 * y[1];
            f[2] = 0.2 + y[2] * (y[0] - 5.7);
          }};
}

// Elowitz and Leibler's three genes.
Problem repressilator() {
  return {"repressilator", {1, 0, 0, 2, 1, 3}, 40, [](double, const double* y, double* f) {
            for (int i = 0; i < 3; ++i) {
              const double repressor = y[3 + (i + 2) % 3];
              f[i] = 30 / (1 + repressor * repressor) + 0.03 - y[i];
              f[3 + i] = y[i] - y[3 + i];
            }
          }};
}

Problem neurons() {
  constexpr int kN = 20;
  return {"FitzHugh-Nagumo ring", tabulated(2 * kN, [](int i) { return std::cos(0.31 * i); }), 60,
          [](double, const double* y, double* f) {
            for (int i = 0; i < kN; ++i) {
              const double coupling = 0.1 * (y[(i + 1) % kN] + y[(i + kN - 1) % kN] - 2 * y[i]);
              f[i] = y[i] - y[i] * y[i] * y[i] / 3 - y[kN + i] + 0.5 + coupling;
              f[kN + i] = 0.08 * (y[i] + 0.7 - 0.8 * y[kN + i]);
            }
          }};
}

// Classical Heisenberg spins on a ring.
Problem spins() {
  constexpr int kN = 16;
  const auto start = [](int i) {
    const int site = i / 3;
    const double tilt = 1 + 0.6 * std::sin(1.3 * site);
    return i % 3 == 2 ? std::cos(tilt) : std::sin(tilt) * std::cos(0.8 * site - i % 3 * 1.5708);
  };
  return {"spin chain", tabulated(3 * kN, start), 12, [](double, const double* s, double* f) {
            for (int i = 0; i < 3 * kN; ++i) {
              const int site = i - i % 3;
              const auto field = [&](int axis) {
                return s[(site + 3) % (3 * kN) + axis] + s[(site + 3 * kN - 3) % (3 * kN) + axis];
              };
              const int a = (i + 1) % 3;
              const int b = (i + 2) % 3;
              f[i] = s[site + a] * field(b) - s[site + b] * field(a);
            }
          }};
}

// The discrete nonlinear Schroedinger equation, in real and imaginary parts.
Problem waveguides() {
  constexpr int kN = 32;
  const auto start = [](int i) { return (i < kN ? 1.2 : 0.3) / std::cosh(0.4 * (i % kN - 15)); };
  return {"Schroedinger lattice", tabulated(2 * kN, start), 15,
          [](double, const double* u, double* f) {
            for (int i = 0; i < kN; ++i) {
              const auto energy = [&](const double* w) {
                return w[(i + 1) % kN] + w[(i + kN - 1) % kN] +
                       (u[i] * u[i] + u[kN + i] * u[kN + i]) * w[i];
              };
              f[i] = -energy(u + kN);
              f[kN + i] = energy(u);
            }
          }};
}

// Susceptible and infected shares of ten towns, with seasons and waning immunity.
Problem epidemic() {
  constexpr int kN = 10;
  const auto start = [](int i) { return i < kN ? 0.9 : 0.02 / (1 + (i - kN) * (i - kN)); };
  return {"epidemic", tabulated(2 * kN, start), 100, [](double t, const double* y, double* f) {
            for (int i = 0; i < kN; ++i) {
              const double contacts = y[kN + i] + 0.05 * y[kN + (i + 1) % kN];
              const double infections =
                  (0.9 + 0.03 * i) * (1 + 0.3 * std::cos(0.2 * t)) * y[i] * contacts;
              f[i] = 0.04 * (1 - y[i] - y[kN + i]) - infections;
              f[kN + i] = infections - 0.35 * y[kN + i];
            }
          }};
}

// Eight tracers in the Arnold-Beltrami-Childress flow.
Problem tracers() {
  constexpr int kN = 24;
  return {"ABC flow", tabulated(kN, [](int i) { return 3 * std::sin(2.1 * i); }), 15,
          [](double, const double* x, double* f) {
            constexpr std::array kSizes = {1.0, 0.8165, 0.5774};
            for (int i = 0; i < kN; ++i) {
              const int first = i - i % 3;
              f[i] = kSizes[i % 3] * std::sin(x[first + (i + 2) % 3]) +
                     kSizes[(i + 2) % 3] * std::cos(x[first + (i + 1) % 3]);
            }
          }};
}

template <class Force>
Problem newtonian(const char* name, State start, double t_end, Force force) {
  const std::size_t half = start.size() / 2;
  return {name, std::move(start), t_end, [half, force](double t, const double* y, double* f) {
            std::copy_n(y + half, half, f);
            force(t, y, f + half);
          }};
}

// Adds inverse-square forces in `dimensions`; a negative strength repels.
void add_pulls(int dimensions, const State& strengths, const double* q, double* a) {
  const auto count = static_cast<int>(strengths.size());
  for (int i = 0; i < count; ++i) {
    for (int j = 0; j < count; ++j) {
      const auto gap = [&](int axis) {
        return q[dimensions * j + axis] - q[dimensions * i + axis];
      };
      double squared = 0;
      for (int axis = 0; axis < dimensions; ++axis) squared += gap(axis) * gap(axis);
      for (int axis = 0; axis < dimensions && i != j; ++axis)
        a[dimensions * i + axis] += strengths[j] * gap(axis) / (squared * std::sqrt(squared));
    }
  }
}

Problem gravitating(const char* name, int dimensions, const State& masses, State start,
                    double t_end) {
  return newtonian(name, std::move(start), t_end, [=](double, const double* q, double* a) {
    std::fill_n(a, dimensions * masses.size(), 0.0);
    add_pulls(dimensions, masses, q, a);
  });
}

Problem henon_heiles() {
  return newtonian("Henon-Heiles", {0, 0.2, 0.35, 0.1}, 60, [](double, const double* q, double* a) {
    a[0] = -q[0] - 2 * q[0] * q[1];
    a[1] = -q[1] - q[0] * q[0] + q[1] * q[1];
  });
}

// Chenciner and Montgomery's orbit, with Simo's initial values.
Problem figure_eight() {
  return gravitating("figure of eight", 2, {1, 1, 1},
                     {0.97000436, -0.24308753, -0.97000436, 0.24308753, 0, 0, 0.466203685,
                      0.43236573, 0.466203685, 0.43236573, -0.93240737, -0.86473146},
                     19);
}

Problem planets() {
  return gravitating("three planets", 3, {1, 1e-3, 3e-3, 2e-3},
                     {0, 0, 0, 1, 0,   0,    0,    1.9, 0.1, -3.4, 0,    0.2,
                      0, 0, 0, 0, 1.1, 0.05, -0.7, 0,   0,   0,    -0.5, 0.02},
                     60);
}

Problem ion_trap() {
  const auto start = [](int i) { return i < 12 ? 2.5 * std::sin(1.9 * i * i + 1) : 0; };
  return newtonian("ions in a Paul trap", tabulated(24, start), 20,
                   [charges = State(4, -1)](double t, const double* q, double* a) {
                     for (int i = 0; i < 12; ++i)
                       a[i] = -(0.1 + (i % 3 == 2 ? -2 : 1) * 0.3 * std::cos(2 * t)) * q[i];
                     add_pulls(3, charges, q, a);
                   });
}

Problem pendulums() {
  constexpr int kN = 24;
  const auto start = [](int i) { return i < kN ? 2.5 / std::cosh(0.5 * (i - 11.0)) : 0; };
  return newtonian("sine-Gordon chain", tabulated(2 * kN, start), 30,
                   [](double, const double* q, double* a) {
                     for (int i = 0; i < kN; ++i)
                       a[i] = q[(i + 1) % kN] + q[(i + kN - 1) % kN] - 2 * q[i] - std::sin(q[i]);
                   });
}

// In a flattened logarithmic potential.
Problem stars() {
  const auto start = [](int i) { return (i < 18 ? 1.2 : 0.6) * std::cos(1.7 * i * i + 0.4); };
  return newtonian(
      "stars in a galaxy", tabulated(36, start), 20, [](double, const double* q, double* a) {
        for (int i = 0; i < 18; i += 3) {
          const double depth = 0.1 + q[i] * q[i] + q[i + 1] * q[i + 1] + q[i + 2] * q[i + 2] / 0.64;
          for (int axis = 0; axis < 3; ++axis)
            a[i + axis] = -q[i + axis] / (axis == 2 ? 0.64 : 1) / depth;
        }
      });
}

Problem comet() {
  return gravitating("comet and planet", 2, {1, 1e-3, 0},
                     {0, 0, 2, 0, -4, 0, 0, 0, 0, 0.707, 0, -0.2}, 45);
}

// Fermi, Pasta, Ulam and Tsingou's chain with cubic forces.
Problem chain() {
  constexpr int kN = 32;
  const auto start = [](int i) {
    return i % 2 == 0 ? std::sin(0.19 * (i + 2)) + 0.2 * std::sin(i) : 0;
  };
  return {"FPUT chain, interleaved", tabulated(2 * kN, start), 40,
          [](double, const double* y, double* f) {
            const auto force = [](double stretch) { return stretch + stretch * stretch * stretch; };
            for (int i = 0; i < 2 * kN; i += 2) {
              f[i] = y[i + 1];
              f[i + 1] = force((i + 2 < 2 * kN ? y[i + 2] : 0) - y[i]) -
                         force(y[i] - (i > 0 ? y[i - 2] : 0));
            }
          }};
}

// Free enzyme, substrate, their complex and the product.
Problem enzyme() {
  return {"enzyme kinetics", {0.05, 1, 0, 0}, 20, [](double, const double* y, double* f) {
            const double binding = 1e4 * y[0] * y[1] - 2e3 * y[2];
            f[0] = 2 * y[2] - binding;
            f[1] = -binding;
            f[2] = -f[0];
            f[3] = 2 * y[2];
          }};
}

// Two intermediates, one of them short-lived, under a feed that varies.
Problem reactor() {
  return {"stirred reactor", {1, 0, 0, 1}, 30, [](double t, const double* y, double* f) {
            const double first = y[0] * std::exp(4 * (1 - 1 / y[3]));
            f[0] = 1 + 0.5 * std::sin(t) - y[0] - first;
            f[1] = first - (1 + 5e4 * y[3]) * y[1];
            f[2] = 5e4 * y[3] * y[1] - y[2];
            f[3] = 2 * (1 - y[3]) + 0.8 * first;
          }};
}

Problem burgers() {
  constexpr int kN = 60;
  const auto start = [](int i) { return std::sin(6.2832 * (i + 1) / (kN + 1)) + 0.01 * i; };
  return {"viscous Burgers", tabulated(kN, start), 2, [](double, const double* u, double* f) {
            constexpr double kSpacing = 1.0 / (kN + 1);
            for (int i = 0; i < kN; ++i) {
              const double left = i > 0 ? u[i - 1] : 0;
              const double right = i + 1 < kN ? u[i + 1] : 0.6;
              f[i] = 0.05 * (left - 2 * u[i] + right) / (kSpacing * kSpacing) -
                     (right * right - left * left) / (4 * kSpacing);
            }
          }};
}

// A diode charges a capacitor from a sine wave, and a filter follows.
Problem rectifier() {
  return {"rectifier", {0, 0, 0}, 15, [](double t, const double* y, double* f) {
            const double diode = 1e-4 * std::expm1((y[0] - y[1]) / 0.05);
            f[0] = 1e4 * (2 * std::sin(t) - y[0] - diode);
            f[1] = diode - 0.2 * y[1];
            f[2] = 3 * (y[1] - y[2]);
          }};
}

// Each member decays ten times as fast as the last, and the first is fed.
Problem decay_chain() {
  constexpr int kN = 7;
  return {"decay chain", State(kN, 1), 40, [](double t, const double* y, double* f) {
            double inflow = 1 / (1 + t * t);
            double rate = 0.05;
            for (int i = 0; i < kN; ++i, rate *= 10) {
              f[i] = inflow - rate * y[i];
              inflow = rate * y[i];
            }
          }};
}

}  // namespace

std::vector<Problem> unfitted_stiff_problems() {
  return {enzyme(), reactor(), burgers(), rectifier(), decay_chain()};
}

// With a forcing of 8.
Problem lorenz_96(int n, double t_end) {
  return {"Lorenz 96", tabulated(n, [](int i) { return 2 + 3 * std::sin(0.7 * i * i); }), t_end,
          [n](double, const double* x, double* f) {
            const auto at = [&](int i) { return x[i < 0 ? i + n : i < n ? i : 0]; };
            for (int i = 0; i < n; ++i) f[i] = (at(i + 1) - at(i - 2)) * at(i - 1) - x[i] + 8;
          }};
}

std::vector<Problem> unfitted_first_order_problems() {
  return {lorenz_96(40, 3), roessler(),   repressilator(), neurons(),
          spins(),          waveguides(), epidemic(),      tracers()};
}

std::vector<Problem> unfitted_mechanical_problems() {
  return {henon_heiles(), figure_eight(), planets(), ion_trap(),
          pendulums(),    stars(),        comet(),   chain()};
}

}  // namespace bench
