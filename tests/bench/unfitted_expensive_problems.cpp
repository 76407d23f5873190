#include <algorithm>
#include <array>
#include <cmath>

#include "bench/large_problems.hpp"
#include "bench/unfitted_problems.hpp"

namespace bench {
namespace {

using support::Problem;
using support::State;
using Triple = std::array<double, 3>;

Triple gap(const double* x, int from, int to) {
  return {x[3 * to] - x[3 * from], x[3 * to + 1] - x[3 * from + 1],
          x[3 * to + 2] - x[3 * from + 2]};
}

double dot(const Triple& a, const double* b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }

// Landau and Lifshitz's equation for a square of dipoles, in a field from outside.
Problem magnet(int edge) {
  const int n = edge * edge;
  State sites(3 * n);
  State spins = uniform(3 * n, -1, 1, 21);
  for (int i = 0; i < n; ++i) {
    const std::div_t place = std::div(i, edge);
    sites[3 * i] = place.quot;
    sites[3 * i + 1] = place.rem;
    const double length = std::hypot(spins[3 * i], spins[3 * i + 1], spins[3 * i + 2]);
    for (int k = 0; k < 3; ++k) spins[3 * i + k] /= length;
  }
  return {std::to_string(n) + " magnetic dipoles", spins, 4,
          [n, sites](double, const double* m, double* f) {
            for_each(n, [&](int i) {
              Triple field = {0, 0, 1};
              for (int j = 0; j < n; ++j) {
                if (j == i) continue;
                const Triple r = gap(sites.data(), i, j);
                const double inverse = 1 / dot(r, r.data());
                const double along = 3 * dot(r, m + 3 * j) * inverse;
                for (int k = 0; k < 3; ++k)
                  field[k] += (along * r[k] - m[3 * j + k]) * inverse * std::sqrt(inverse);
              }
              const double* own = m + 3 * i;
              for (int k = 0; k < 3; ++k) {
                f[3 * i + k] = field[(k + 1) % 3] * own[(k + 2) % 3] -
                               field[(k + 2) % 3] * own[(k + 1) % 3] +
                               0.05 * (field[k] - dot(field, own) * own[k]);
              }
            });
          }};
}

// Smoluchowski's equation with a Brownian kernel, and a source of monomers that varies.
Problem coagulation(int sizes) {
  State radius(sizes);
  for (int i = 0; i < sizes; ++i) radius[i] = std::cbrt(i + 1.0);
  State start(sizes);
  start[0] = 1;
  return {"coagulation of " + std::to_string(sizes) + " sizes", start, 12,
          [sizes, radius](double t, const double* c, double* f) {
            const auto kernel = [&](int i, int j) {
              return 0.25 * (radius[i] + radius[j]) * (1 / radius[i] + 1 / radius[j]);
            };
            for_each(sizes, [&](int k) {
              // The longer sums alternate with the shorter, so that threads share them evenly.
              const int i = k % 2 == 0 ? k / 2 : sizes - 1 - k / 2;
              double rate = i == 0 ? 0.3 * (1 + std::sin(2 * t)) : 0;
              for (int j = 0; j < i; ++j) rate += kernel(j, i - 1 - j) * c[j] * c[i - 1 - j] / 2;
              for (int j = 0; j < sizes; ++j) rate -= kernel(i, j) * c[i] * c[j];
              f[i] = rate;
            });
          }};
}

// A cloud of particles that sinks through a viscous fluid, by regularised Stokeslets.
Problem sediment(int n) {
  return {std::to_string(n) + " sinking particles", uniform(3 * n, -1, 1, 22), 30,
          [n](double, const double* x, double* f) {
            constexpr double kCore = 0.04;
            for_each(n, [&](int i) {
              Triple velocity{};
              for (int j = 0; j < n; ++j) {
                const Triple r = gap(x, i, j);
                const double squared = dot(r, r.data()) + kCore;
                const double weight = 1 / (n * squared * std::sqrt(squared));
                for (int k = 0; k < 3; ++k) velocity[k] -= weight * r[k] * r[2];
                velocity[2] -= weight * (squared + kCore);
              }
              std::ranges::copy(velocity, f + 3 * i);
            });
          }};
}

// Competing species with random interactions, and a little immigration.
Problem ecosystem(int n) {
  const double spread = 2.2 / std::sqrt(n);
  return {"ecosystem of " + std::to_string(n) + " species", uniform(n, 0.1, 1, 23), 30,
          [n, effects = uniform(n * n, 4.0 / n - spread, 4.0 / n + spread, 24)](
              double, const double* y, double* f) {
            for_each(n, [&](int i) {
              double growth = 1 - y[i];
              for (int j = 0; j < n; ++j) growth -= effects[n * i + j] * y[j];
              f[i] = y[i] * growth + 1e-3;
            });
          }};
}

// Cucker and Smale's birds, which align their velocities and head for a roost.
Problem flock(int n) {
  return {"flock of " + std::to_string(n), uniform(6 * n, -2, 2, 25), 15,
          [n](double, const double* x, double* f) {
            const double* v = x + 3 * n;
            for_each(n, [&](int i) {
              const double speed = std::hypot(v[3 * i], v[3 * i + 1], v[3 * i + 2]);
              Triple force{};
              for (int j = 0; j < n; ++j) {
                const Triple r = gap(x, i, j);
                const double weight = 2 / (n * std::sqrt(1 + dot(r, r.data())));
                for (int k = 0; k < 3; ++k) force[k] += weight * (v[3 * j + k] - v[3 * i + k]);
              }
              for (int k = 0; k < 3; ++k) {
                f[3 * i + k] = v[3 * i + k];
                f[3 * (n + i) + k] =
                    force[k] + 0.5 * (1 - speed * speed) * v[3 * i + k] - 0.3 * x[3 * i + k];
              }
            });
          }};
}

// Charges in a trap that breathes, with softened repulsion.
Problem plasma(int n) {
  return {"plasma of " + std::to_string(n),
          joined(uniform(3 * n, -1, 1, 26), uniform(3 * n, -0.3, 0.3, 27)), 6,
          [n](double t, const double* x, double* f) {
            const double stiffness = 1 + 0.2 * std::cos(3 * t);
            for_each(n, [&](int i) {
              Triple force{};
              for (int j = 0; j < n; ++j) {
                const Triple r = gap(x, i, j);
                const double squared = dot(r, r.data()) + 0.01;
                const double weight = 1 / (n * squared * std::sqrt(squared));
                for (int k = 0; k < 3; ++k) force[k] -= weight * r[k];
              }
              for (int k = 0; k < 3; ++k) {
                f[3 * i + k] = x[3 * (n + i) + k];
                f[3 * (n + i) + k] = force[k] - stiffness * x[3 * i + k];
              }
            });
          }};
}

// Atoms on a spring chain that also feel each other by a Morse potential, as a protein model does.
Problem polymer(int n) {
  State start = uniform(6 * n, -0.1, 0.1, 28);
  for (int i = 0; i < n; ++i) {
    start[3 * i] += 1.3 * std::cos(0.8 * i);
    start[3 * i + 1] += 1.3 * std::sin(0.8 * i);
    start[3 * i + 2] += 0.17 * i;
  }
  return {"polymer of " + std::to_string(n) + " beads", start, 5,
          [n](double, const double* x, double* f) {
            for_each(n, [&](int i) {
              Triple force{};
              for (int j = 0; j < n; ++j) {
                if (j == i) continue;
                const Triple r = gap(x, i, j);
                const double distance = std::sqrt(dot(r, r.data()));
                const double decay = std::exp(2 * (1.4 - distance));
                const double pull =
                    std::abs(j - i) == 1 ? 30 * (distance - 1) : decay - decay * decay;
                for (int k = 0; k < 3; ++k) force[k] += pull * r[k] / distance;
              }
              std::copy_n(x + 3 * (n + i), 3, f + 3 * i);
              std::ranges::copy(force, f + 3 * (n + i));
            });
          }};
}

}  // namespace

std::vector<Problem> unfitted_expensive_problems() {
  return {magnet(14), coagulation(300), sediment(200), ecosystem(500),
          flock(200), plasma(250),      polymer(120)};
}

}  // namespace bench
