#include "support/small_problems.hpp"

#include <cmath>

namespace support {

using std::cos;
using std::sin;
using std::sqrt;

Problem decay(double t_end) {
  return in_both_precisions("decay", {1}, t_end, [](auto, auto y, auto f) { f[0] = -y[0]; });
}

Problem oscillator(double t_end) {
  return in_both_precisions("oscillator", {1, 0}, t_end, [](auto, auto y, auto f) {
    f[0] = y[1];
    f[1] = -y[0];
  });
}

Problem auzinger(double t_end) {
  return in_both_precisions("Auzinger", {1, 0}, t_end, [](auto, auto y, auto f) {
    const auto r = 1 - y[0] * y[0] - y[1] * y[1];
    f[0] = -y[1] + y[0] * r;
    f[1] = y[0] + 3 * y[1] * r;
  });
}

Problem lorenz(double t_end) {
  return in_both_precisions("Lorenz", {1, 1, 1}, t_end, [](auto, auto y, auto f) {
    f[0] = 10 * (y[1] - y[0]);
    f[1] = 28 * y[0] - y[1] - y[0] * y[2];
    f[2] = y[0] * y[1] - 8.0 / 3 * y[2];
  });
}

Problem orbit() {
  const auto f = [](auto, auto y, auto dy) {
    constexpr double kMoon = 0.012277471;
    constexpr double kEarth = 1 - kMoon;
    const auto r1 = (y[0] + kMoon) * (y[0] + kMoon) + y[1] * y[1];
    const auto r2 = (y[0] - kEarth) * (y[0] - kEarth) + y[1] * y[1];
    const auto earth = kEarth / (r1 * sqrt(r1));
    const auto moon = kMoon / (r2 * sqrt(r2));
    dy[0] = y[2];
    dy[1] = y[3];
    dy[2] = y[0] + 2 * y[3] - earth * (y[0] + kMoon) - moon * (y[0] - kEarth);
    dy[3] = y[1] - 2 * y[2] - (earth + moon) * y[1];
  };
  return in_both_precisions("orbit", {0.994, 0, 0, -2.00158510637908252240537862224},
                            17.0652165601579625588917206249, f);
}

Problem pleiades() {
  const State y0 = {3, 3, -1, -3, 2, -2,   2,    3, -3, 2, 0,     0, -4, 4,
                    0, 0, 0,  0,  0, 1.75, -1.5, 0, 0,  0, -1.25, 1, 0,  0};
  return in_both_precisions("Pleiades", y0, 3, [](auto, auto y, auto f) {
    for (int i = 0; i < 14; ++i) {
      f[i] = y[14 + i];
      f[14 + i] = 0;
    }
    for (int i = 0; i < 7; ++i) {
      for (int j = 0; j < 7; ++j) {
        if (i == j) continue;
        const auto dx = y[j] - y[i];
        const auto dy = y[7 + j] - y[7 + i];
        const auto pull = (j + 1) / ((dx * dx + dy * dy) * sqrt(dx * dx + dy * dy));
        f[14 + i] += pull * dx;
        f[21 + i] += pull * dy;
      }
    }
  });
}

Problem kepler(double eccentricity, double t_end) {
  const State y0 = {1 - eccentricity, 0, 0, sqrt((1 + eccentricity) / (1 - eccentricity))};
  const std::string name = "Kepler e=" + std::to_string(eccentricity).substr(0, 3);
  return in_both_precisions(name, y0, t_end, [](auto, auto y, auto f) {
    const auto r2 = y[0] * y[0] + y[1] * y[1];
    f[0] = y[2];
    f[1] = y[3];
    f[2] = -y[0] / (r2 * sqrt(r2));
    f[3] = -y[1] / (r2 * sqrt(r2));
  });
}

std::vector<Problem> standard_problems() {
  const std::vector<Problem> detest = detest_problems();
  const auto renamed = [&](int index, const char* name) {
    Problem problem = detest[index];
    problem.name = name;
    return problem;
  };
  const auto brusselator = [](auto, auto y, auto f) {
    f[0] = 1 + y[0] * y[0] * y[1] - 4 * y[0];
    f[1] = 3 * y[0] - y[0] * y[0] * y[1];
  };
  return {orbit(),
          pleiades(),
          kepler(0.5),
          kepler(0.9),
          lorenz(10),
          auzinger(),
          oscillator(),
          in_both_precisions("Brusselator", {1.5, 3}, 20, brusselator),
          renamed(5, "Lotka-Volterra"),
          renamed(9, "rigid body"),
          renamed(21, "van der Pol"),
          renamed(22, "Duffing")};
}

}  // namespace support
