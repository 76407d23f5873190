#include <array>
#include <cmath>

#include "support/small_problems.hpp"

namespace support {
namespace {

using std::cos;
using std::sin;
using std::sqrt;

template <class Generic>
Problem detest(const char* name, State y0, Generic f) {
  return in_both_precisions(name, std::move(y0), 20, f);
}

State unit_vector(int n) {
  State y(n);
  y[0] = 1;
  return y;
}

// A chain in which each link decays into the next, and the last collects.
Problem decay_chain(const char* name, int rate_slope) {
  return detest(name, unit_vector(10), [rate_slope](auto, auto y, auto f) {
    for (int i = 0; i < 10; ++i) {
      f[i] = (i > 0 ? (1 + rate_slope * (i - 1)) * y[i - 1] : 0) -
             (i < 9 ? (1 + rate_slope * i) * y[i] : 0);
    }
  });
}

Problem heat(const char* name, int n) {
  return detest(name, unit_vector(n), [n](auto, auto y, auto f) {
    for (int i = 0; i < n; ++i)
      f[i] = (i > 0 ? y[i - 1] : 0) - 2 * y[i] + (i + 1 < n ? y[i + 1] : 0);
  });
}

// The five outer planets, with the sun at the origin.
Problem outer_planets() {
  const State y0 = {
      3.42947415189,   3.35386959711,   1.35494901715,   6.64145542550,   5.97156957878,
      2.18231499728,   11.2630437207,   14.6952576794,   6.27960525067,   -30.1552268759,
      1.65699966404,   1.43785752721,   -21.1238353380,  28.4465098142,   15.3882659679,
      -0.557160570446, 0.505696783289,  0.230578543901,  -0.415570776342, 0.365682722812,
      0.169143213293,  -0.325325669158, 0.189706021964,  0.0877265322780, -0.0240476254170,
      -0.287659532608, -0.117219543175, -0.176860753121, -0.216393453025, -0.0148647893090};
  return detest("C5", y0, [](auto, auto y, auto f) {
    constexpr double kGravity = 2.95912208286;
    constexpr double kSun = 1.00000597682;
    constexpr std::array kMass = {0.000954786104043, 0.000285583733151, 0.0000437273164546,
                                  0.0000517759138449, 0.00000277777777778};
    const auto cubed = [](auto a, auto b, auto c) {
      return (a * a + b * b + c * c) * sqrt(a * a + b * b + c * c);
    };
    for (int i = 0; i < 15; ++i) {
      const auto* own = y + (i - i % 3);
      auto pull = -(kSun + kMass[i / 3]) * y[i] / cubed(own[0], own[1], own[2]);
      for (int k = 0; k < 15; k += 3) {
        const auto* other = y + k;
        if (other == own) continue;
        const auto distance = cubed(other[0] - own[0], other[1] - own[1], other[2] - own[2]);
        pull += kMass[k / 3] * ((other[i % 3] - y[i]) / distance -
                                other[i % 3] / cubed(other[0], other[1], other[2]));
      }
      f[i] = y[15 + i];
      f[15 + i] = kGravity * pull;
    }
  });
}

template <class Generic>
Problem second_order(const char* name, State y0, Generic acceleration) {
  return detest(name, std::move(y0), [acceleration](auto t, auto y, auto f) {
    f[0] = y[1];
    f[1] = acceleration(t, y[0], y[1]);
  });
}

Problem orbit_of(const char* name, double eccentricity) {
  Problem problem = kepler(eccentricity);
  problem.name = name;
  return problem;
}

}  // namespace

std::vector<Problem> detest_problems() {
  return {
      detest("A1", {1}, [](auto, auto y, auto f) { f[0] = -y[0]; }),
      detest("A2", {1}, [](auto, auto y, auto f) { f[0] = -y[0] * y[0] * y[0] / 2; }),
      detest("A3", {1}, [](auto t, auto y, auto f) { f[0] = y[0] * cos(t); }),
      detest("A4", {1}, [](auto, auto y, auto f) { f[0] = y[0] / 4 * (1 - y[0] / 20); }),
      detest("A5", {4}, [](auto t, auto y, auto f) { f[0] = (y[0] - t) / (y[0] + t); }),
      detest("B1", {1, 3},
             [](auto, auto y, auto f) {
               f[0] = 2 * (y[0] - y[0] * y[1]);
               f[1] = y[0] * y[1] - y[1];
             }),
      detest("B2", {2, 0, 1},
             [](auto, auto y, auto f) {
               f[0] = y[1] - y[0];
               f[1] = y[0] - 2 * y[1] + y[2];
               f[2] = y[1] - y[2];
             }),
      detest("B3", {1, 0, 0},
             [](auto, auto y, auto f) {
               f[0] = -y[0];
               f[1] = y[0] - y[1] * y[1];
               f[2] = y[1] * y[1];
             }),
      detest("B4", {3, 0, 0},
             [](auto, auto y, auto f) {
               const auto r = sqrt(y[0] * y[0] + y[1] * y[1]);
               f[0] = -y[1] - y[0] * y[2] / r;
               f[1] = y[0] - y[1] * y[2] / r;
               f[2] = y[0] / r;
             }),
      detest("B5", {0, 1, 1},
             [](auto, auto y, auto f) {
               f[0] = y[1] * y[2];
               f[1] = -y[0] * y[2];
               f[2] = -0.51 * y[0] * y[1];
             }),
      decay_chain("C1", 0),
      decay_chain("C2", 1),
      heat("C3", 10),
      heat("C4", 51),
      outer_planets(),
      orbit_of("D1", 0.1),
      orbit_of("D2", 0.3),
      orbit_of("D3", 0.5),
      orbit_of("D4", 0.7),
      orbit_of("D5", 0.9),
      second_order("E1", {0.6713967071418030, 0.09540051444747446},
                   [](auto t, auto x, auto v) {
                     return -v / (t + 1) - (1 - 0.25 / ((t + 1) * (t + 1))) * x;
                   }),
      second_order("E2", {2, 0}, [](auto, auto x, auto v) { return (1 - x * x) * v - x; }),
      second_order("E3", {0, 0},
                   [](auto t, auto x, auto) { return x * x * x / 6 - x + 2 * sin(2.78535 * t); }),
      second_order("E4", {30, 0}, [](auto, auto, auto v) { return 0.032 - 0.4 * v * v; }),
      second_order("E5", {0, 0}, [](auto t, auto, auto v) { return sqrt(1 + v * v) / (25 - t); })};
}

}  // namespace support
