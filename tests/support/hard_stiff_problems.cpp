#include "support/hard_stiff_problems.hpp"

#include <array>
#include <cmath>
#include <numbers>

namespace support {
namespace {

constexpr int kSegments = 40;
using PerSegment = std::array<double, kSegments>;

// The two tridiagonal matrices of the beam's angles: C has minus the cosines of the bends beside
// its diagonal, and D their sines.
struct Bends {
  explicit Bends(const double* angles) {
    for (int i = 1; i < kSegments; ++i) {
      sine[i] = std::sin(angles[i] - angles[i - 1]);
      cosine[i] = std::cos(angles[i] - angles[i - 1]);
    }
  }
  static double diagonal(int i) { return i == 0 ? 1 : i + 1 == kSegments ? 3 : 2; }
  static double at(const PerSegment& v, int i) { return i >= 0 && i < kSegments ? v[i] : 0; }

  double times_c(const PerSegment& v, int i) const {
    return diagonal(i) * v[i] - cosine[i] * at(v, i - 1) - cosine[i + 1] * at(v, i + 1);
  }
  double times_d(const PerSegment& v, int i) const {
    return sine[i + 1] * at(v, i + 1) - sine[i] * at(v, i - 1);
  }
  void solve_c(PerSegment& w) const {
    PerSegment pivots = {diagonal(0)};
    for (int i = 1; i < kSegments; ++i) {
      pivots[i] = diagonal(i) - cosine[i] * cosine[i] / pivots[i - 1];
      w[i] += cosine[i] / pivots[i - 1] * w[i - 1];
    }
    for (int i = kSegments - 1; i >= 0; --i)
      w[i] = (w[i] + cosine[i + 1] * at(w, i + 1)) / pivots[i];
  }

  std::array<double, kSegments + 1> sine{};
  std::array<double, kSegments + 1> cosine{};
};

}  // namespace

Problem beam() {
  const auto f = [](double t, const double* y, double* dydt) {
    constexpr double kSquare = kSegments * kSegments;
    const Bends bends(y);
    const double force = t <= std::numbers::pi ? 1.5 * std::sin(t) * std::sin(t) : 0;
    PerSegment moments;
    for (int i = 0; i < kSegments; ++i) {
      const double bend = (i > 0 ? y[i - 1] : -y[0]) - 2 * y[i] + y[std::min(i + 1, kSegments - 1)];
      moments[i] = kSquare * (kSquare * bend + force * (std::cos(y[i]) + std::sin(y[i])));
    }
    PerSegment tensions;
    for (int i = 0; i < kSegments; ++i)
      tensions[i] = bends.times_d(moments, i) + y[kSegments + i] * y[kSegments + i];
    bends.solve_c(tensions);
    for (int i = 0; i < kSegments; ++i) {
      dydt[i] = y[kSegments + i];
      dydt[kSegments + i] = bends.times_c(moments, i) + bends.times_d(tensions, i);
    }
  };
  return {"BEAM", State(2UL * kSegments), 5, f};
}

Problem plate() {
  const auto f = [](double t, const double* y, double* dydt) {
    constexpr int kWidth = 8;
    constexpr int kHeight = 5;
    constexpr int kPoints = kWidth * kHeight;
    constexpr double kSpacing = 2.0 / (kWidth + 1);
    // The plate is simply supported: it and its Laplacian vanish on the edge.
    const auto laplacian = [](const double* u, int i) {
      return (i % kWidth > 0 ? u[i - 1] : 0) + (i % kWidth + 1 < kWidth ? u[i + 1] : 0) +
             (i >= kWidth ? u[i - kWidth] : 0) + (i + kWidth < kPoints ? u[i + kWidth] : 0) -
             4 * u[i];
    };
    std::array<double, kPoints> curvature{};
    for (int i = 0; i < kPoints; ++i) curvature[i] = laplacian(y, i);
    for (int i = 0; i < kPoints; ++i) {
      const double ahead = t - (i % kWidth + 1) * kSpacing;
      const double wheels =
          std::exp(-5 * std::pow(ahead - 2, 2)) + std::exp(-5 * std::pow(ahead - 5, 2));
      dydt[i] = y[kPoints + i];
      dydt[kPoints + i] = -1000 * y[kPoints + i] -
                          100 / std::pow(kSpacing, 4) * laplacian(curvature.data(), i) +
                          (i / kWidth % 2 == 1 ? 200 * wheels : 0);
    }
  };
  return {"PLATE", State(80), 7, f};
}

Problem detest_b5() {
  return {"DETEST B5", State(6, 1), 20, [](double, const double* y, double* f) {
            constexpr std::array kRates = {10.0, 10.0, 4.0, 1.0, 0.5, 0.1};
            for (int i = 0; i < 6; ++i) f[i] = -kRates[i] * y[i];
            f[0] += 100 * y[1];
            f[1] -= 100 * y[0];
          }};
}

Problem forced_stiff_oscillator() {
  return {"forced oscillator", {1e-4, 0}, 10, [](double t, const double* y, double* f) {
            f[0] = 1e4 * y[1] - 10 * y[0];
            f[1] = std::cos(t) - 1e4 * y[0] - 10 * y[1];
          }};
}

Problem relaxation_oscillator(double mu) {
  return {"van der Pol, mu = " + std::to_string(std::lround(mu)),
          {2, 0},
          3 * mu,
          [mu](double, const double* y, double* f) {
            f[0] = y[1];
            f[1] = mu * (1 - y[0] * y[0]) * y[1] - y[0];
          }};
}

Problem oregonator() {
  return {"Oregonator", {1, 2, 3}, 360, [](double, const double* y, double* f) {
            f[0] = 77.27 * (y[1] + y[0] * (1 - 8.375e-6 * y[0] - y[1]));
            f[1] = (y[2] - (1 + y[0]) * y[1]) / 77.27;
            f[2] = 0.161 * (y[0] - y[2]);
          }};
}

// The second component is the fuel burnt, over the time, and so remembers when the flame caught.
Problem flame(double first_radius) {
  return {"flame", {first_radius, 0}, 2 / first_radius, [=](double, const double* y, double* f) {
            f[0] = y[0] * y[0] * (1 - y[0]);
            f[1] = first_radius * y[0];
          }};
}

Problem stiff_by_turns() {
  return {"stiff by turns", {1, 0, 0}, 60, [](double t, const double* y, double* f) {
            f[0] = y[1];
            f[1] = -y[0];
            f[2] = std::exp(12 * std::sin(t / 5)) * (-y[1] - y[2]) + std::cos(t);
          }};
}

MassProblem with_mass(Problem problem, const std::vector<State>& mass, State exact) {
  MassProblem result{std::move(problem), {0}, {}, {}, std::move(exact)};
  for (int column = 0; column < result.n(); ++column) {
    for (int row = 0; row < result.n(); ++row) {
      if (mass[row][column] == 0) continue;
      result.rows.push_back(row);
      result.values.push_back(mass[row][column]);
    }
    result.column_starts.push_back(std::ssize(result.rows));
  }
  return result;
}

MassProblem transistor_amplifier() {
  const auto f = [](double t, const double* y, double* currents) {
    constexpr double kResistance = 9000;
    currents[0] = (y[0] - 0.1 * std::sin(200 * std::numbers::pi * t)) / 1000;
    for (const int base : {1, 4}) {
      const double emitted = 1e-6 * std::expm1((y[base] - y[base + 1]) / 0.026);
      currents[base] = (2 * y[base] - 6) / kResistance + 0.01 * emitted;
      currents[base + 1] = y[base + 1] / kResistance - emitted;
      currents[base + 2] = (y[base + 2] - 6) / kResistance + 0.99 * emitted;
    }
    currents[7] = y[7] / kResistance;
  };
  std::vector<State> mass(8, State(8));
  // Capacitors between two nodes, or to the ground.
  for (const auto& [node, capacity] : {std::pair{0, 1e-6}, {3, 3e-6}, {6, 5e-6}}) {
    mass[node][node] = mass[node + 1][node + 1] = -capacity;
    mass[node][node + 1] = mass[node + 1][node] = capacity;
  }
  mass[2][2] = -2e-6;
  mass[5][5] = -4e-6;
  return with_mass({"transistor amplifier", {0, 3, 3, 6, 3, 3, 6, 0}, 0.2, f}, mass,
                   {-0.5562145012262709e-2, 3.006522471903042, 2.849958788608128, 2.926422536206241,
                    2.704617865010554, 2.761837778393145, 4.770927631616772, 1.236995868091548});
}

MassProblem akzo_nobel() {
  static constexpr double kEquilibrium = 115.83;
  const auto f = [](double, const double* y, double* rates) {
    const double root = std::sqrt(y[1]);
    const std::array r = {18.7 * std::pow(y[0], 4) * root, 0.58 * y[2] * y[3],
                          0.58 / 34.4 * y[0] * y[4], 0.09 * y[0] * y[3] * y[3],
                          0.42 * y[5] * y[5] * root};
    rates[0] = -2 * r[0] + r[1] - r[2] - r[3];
    rates[1] = -r[0] / 2 - r[3] - r[4] / 2 + 3.3 * (0.9 / 737 - y[1]);
    rates[2] = r[0] - r[1] + r[2];
    rates[3] = -r[1] + r[2] - 2 * r[3];
    rates[4] = r[1] - r[2] + r[4];
    rates[5] = kEquilibrium * y[0] * y[3] - y[5];
  };
  std::vector<State> mass(6, State(6));
  for (int i = 0; i < 5; ++i) mass[i][i] = 1;
  return with_mass(
      {"Akzo Nobel", {0.444, 0.00123, 0, 0.007, 0, kEquilibrium * 0.444 * 0.007}, 180, f}, mass,
      {0.1150794920661702, 0.1203831471567715e-2, 0.1611562887407974, 0.3656156421249283e-3,
       0.1708010885264404e-1, 0.4873531310307455e-2});
}

}  // namespace support
