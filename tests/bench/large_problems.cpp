#include "bench/large_problems.hpp"

#include <cmath>
#include <numbers>
#include <random>

namespace bench {

int rhs_threads = 1;

using support::Problem;
using support::State;

// The standard distributions differ between libraries; this does not.
State uniform(int count, double low, double high, unsigned seed) {
  std::mt19937 engine(seed);
  State values(count);
  for (double& value : values) value = low + (high - low) * static_cast<double>(engine()) / 0x1p32;
  return values;
}

State joined(State first, const State& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

namespace {

constexpr double kPi = std::numbers::pi;

// Particles in space under a pair force; `pull` gives it over the distance, from its square.
template <class Pull>
auto particles(int n, Pull pull) {
  return [n, pull](double, const double* u, double* f) {
    const double* x = u;
    const double* y = x + n;
    const double* z = y + n;
    for_each(n, [&](int i) {
      double ax = 0;
      double ay = 0;
      double az = 0;
      for (int j = 0; j < n; ++j) {
        if (j == i) continue;
        const double dx = x[j] - x[i];
        const double dy = y[j] - y[i];
        const double dz = z[j] - z[i];
        const double strength = pull(dx * dx + dy * dy + dz * dz);
        ax += strength * dx;
        ay += strength * dy;
        az += strength * dz;
      }
      for (int axis = 0; axis < 3; ++axis) f[axis * n + i] = u[(3 + axis) * n + i];
      f[3 * n + i] = ax;
      f[4 * n + i] = ay;
      f[5 * n + i] = az;
    });
  };
}

}  // namespace

Problem cluster(int bodies) {
  const auto softened = [mass = 1.0 / bodies](double r2) {
    return mass / ((r2 + 0.0025) * std::sqrt(r2 + 0.0025));
  };
  return {std::to_string(bodies) + "-body cluster",
          joined(uniform(3 * bodies, -1, 1, 1), uniform(3 * bodies, -0.6, 0.6, 2)), 1,
          particles(bodies, softened)};
}

Problem molecule(int edge) {
  const int n = edge * edge * edge;
  State position = uniform(3 * n, -0.03, 0.03, 3);
  for (int i = 0; i < n; ++i) {
    for (int axis = 0, rest = i; axis < 3; ++axis, rest /= edge) {
      position[axis * n + i] += 1.1 * (rest % edge);
    }
  }
  const auto lennard_jones = [](double r2) {
    const double inverse6 = 1 / (r2 * r2 * r2);
    return 24 * inverse6 * (1 - 2 * inverse6) / r2;
  };
  return {std::to_string(n) + " Lennard-Jones atoms",
          joined(position, uniform(3 * n, -0.5, 0.5, 4)), 2, particles(n, lennard_jones)};
}

Problem vortices(int count) {
  const auto f = [n = count](double, const double* u, double* dudt) {
    for_each(n, [&](int i) {
      double vx = 0;
      double vy = 0;
      for (int j = 0; j < n; ++j) {
        const double dx = u[i] - u[j];
        const double dy = u[n + i] - u[n + j];
        const double strength = (j % 3 == 0 ? -1.0 : 1.0) / (n * (dx * dx + dy * dy + 0.01));
        vx -= strength * dy;
        vy += strength * dx;
      }
      dudt[i] = vx;
      dudt[n + i] = vy;
    });
  };
  return {std::to_string(count) + " vortex blobs", uniform(2 * count, -1, 1, 5), 10, f};
}

Problem kuramoto(int oscillators) {
  const int n = oscillators;
  const auto f = [n, speed = uniform(n, -2, 2, 6), coupling = uniform(n * n, 0, 4.0 / n, 7)](
                     double, const double* phase, double* dphase) {
    for_each(n, [&](int i) {
      double sum = speed[i];
      for (int j = 0; j < n; ++j) sum += coupling[i * n + j] * std::sin(phase[j] - phase[i]);
      dphase[i] = sum;
    });
  };
  return {std::to_string(n) + " Kuramoto oscillators", uniform(n, 0, 2 * kPi, 8), 40, f};
}

Problem neural_network(int neurons) {
  const int n = neurons;
  const double bound = 2 * std::sqrt(3.0 / n);
  const auto f = [n, weights = uniform(n * n, -bound, bound, 9)](double, const double* v,
                                                                 double* dv) {
    for_each(n, [&](int i) {
      double input = 0;
      for (int j = 0; j < n; ++j) input += weights[i * n + j] * v[j];
      dv[i] = std::tanh(input) - v[i];
    });
  };
  return {std::to_string(n) + "-neuron network", uniform(n, -1, 1, 10), 40, f};
}

Problem toda_lattice(int particles) {
  const auto f = [n = particles](double, const double* u, double* dudt) {
    for_each(n, [&](int i) {
      dudt[i] = u[n + i];
      dudt[n + i] =
          std::exp(u[i > 0 ? i - 1 : n - 1] - u[i]) - std::exp(u[i] - u[i + 1 < n ? i + 1 : 0]);
    });
  };
  return {"Toda lattice of " + std::to_string(particles), uniform(2 * particles, -1, 1, 11), 20, f};
}

// The Brusselator on a periodic square. Its diffusion limits an explicit method's step.
Problem reaction_diffusion(int edge) {
  const int n = edge * edge;
  State y0(2UL * n);
  for (int i = 0; i < n; ++i) {
    const int row = i / edge;
    y0[i] = 1.5 + std::sin(2 * kPi * row / edge);
    y0[n + i] = 3 + 2 * std::cos(2 * kPi * (i % edge) / edge);
  }
  const auto f = [edge, n](double, const double* u, double* dudt) {
    const double diffusion = 0.002 * edge * edge;
    for_each(edge, [&](int row) {
      const int up = (row + 1) % edge * edge;
      const int down = (row + edge - 1) % edge * edge;
      for (int column = 0; column < edge; ++column) {
        const int i = row * edge + column;
        const int left = column > 0 ? i - 1 : i + edge - 1;
        const int right = column + 1 < edge ? i + 1 : i - edge + 1;
        const auto spread = [&](const double* w) {
          return diffusion * (w[left] + w[right] + w[up + column] + w[down + column] - 4 * w[i]);
        };
        const double reaction = u[i] * u[i] * u[n + i];
        dudt[i] = 1 + reaction - 4.4 * u[i] + spread(u);
        dudt[n + i] = 3.4 * u[i] - reaction + spread(u + n);
      }
    });
  };
  return {"2-D Brusselator, " + std::to_string(edge) + " squared", y0, 10, f};
}

// Wave packets of eight points to the wavelength, on a periodic line with unit spacing.
Problem wave(int points, double t_end) {
  State y0(2UL * points);
  for (int i = 0; i < points; ++i)
    y0[i] = std::sin(kPi * i / 4) * std::pow(std::sin(kPi * i / 100), 2);
  const auto f = [n = points](double, const double* u, double* dudt) {
    for_each(n, [&](int i) {
      dudt[i] = u[n + i];
      dudt[n + i] = u[i > 0 ? i - 1 : n - 1] - 2 * u[i] + u[i + 1 < n ? i + 1 : 0];
    });
  };
  return {"wave, n = " + std::to_string(2 * points), y0, t_end, f};
}

State wave_reference(const Problem& problem) {
  constexpr int kPeriod = 200;  // of the wave's shape
  const State period = support::reference(wave(kPeriod, problem.t_end));
  State exact(problem.n());
  for (int i = 0; i < problem.n(); ++i)
    exact[i] = period[i % kPeriod + (2 * i < problem.n() ? 0 : kPeriod)];
  return exact;
}

}  // namespace bench
