#include "support/stiff_problems.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

namespace support {

Problem robertson(double t_end) {
  return {"Robertson", {1, 0, 0}, t_end, [](double, const double* y, double* f) {
            f[0] = -0.04 * y[0] + 1e4 * y[1] * y[2];
            f[2] = 3e7 * y[1] * y[1];
            f[1] = -f[0] - f[2];
          }};
}

Problem stiff_van_der_pol() {
  return {"van der Pol", {2, 0}, 2, [](double, const double* y, double* f) {
            f[0] = y[1];
            f[1] = ((1 - y[0] * y[0]) * y[1] - y[0]) / 1e-6;
          }};
}

Problem hires() {
  return {"HIRES", {1, 0, 0, 0, 0, 0, 0, 0.0057}, 321.8122, [](double, const double* y, double* f) {
            f[0] = -1.71 * y[0] + 0.43 * y[1] + 8.32 * y[2] + 0.0007;
            f[1] = 1.71 * y[0] - 8.75 * y[1];
            f[2] = -10.03 * y[2] + 0.43 * y[3] + 0.035 * y[4];
            f[3] = 8.32 * y[1] + 1.71 * y[2] - 1.12 * y[3];
            f[4] = -1.745 * y[4] + 0.43 * y[5] + 0.43 * y[6];
            f[5] = -280 * y[5] * y[7] + 0.69 * y[3] + 1.71 * y[4] - 0.43 * y[5] + 0.69 * y[6];
            f[6] = 280 * y[5] * y[7] - 1.81 * y[6];
            f[7] = -f[6];
          }};
}

Problem prothero_robinson() {
  return {"Prothero-Robinson", {0}, 10, [](double t, const double* y, double* f) {
            f[0] = -1e6 * (y[0] - std::sin(t)) + std::cos(t);
          }};
}

Problem brusselator_1d(int points) {
  State y0(2UL * points, 3);
  for (int i = 0; i < points; ++i)
    y0[2UL * i] = 1 + std::sin(2 * std::numbers::pi * (i + 1) / (points + 1));
  const auto f = [n = 2 * points](double, const double* y, double* dydt) {
    const double diffusion = 0.02 * (0.5 * n + 1) * (0.5 * n + 1);
    constexpr std::array kBoundary = {1.0, 3.0};
    for (int i = 0; i < n; i += 2) {
      const double* left = i > 0 ? y + i - 2 : kBoundary.data();
      const double* right = i + 2 < n ? y + i + 2 : kBoundary.data();
      const double reaction = y[i] * y[i] * y[i + 1];
      dydt[i] = 1 + reaction - 4 * y[i] + diffusion * ((left[0] - y[i]) + (right[0] - y[i]));
      dydt[i + 1] =
          3 * y[i] - reaction + diffusion * ((left[1] - y[i + 1]) + (right[1] - y[i + 1]));
    }
  };
  return {"1-D Brusselator, n = " + std::to_string(2 * points), y0, 10, f};
}

SparseProblem brusselator_2d(int height, int width) {
  const int n = 2 * height * width;
  // A point at a side is its own neighbour beyond it.
  const auto neighbours = [height, width](int i) {
    const int column = i / 2 % width;
    const int row = i / 2 / width;
    return std::array{row > 0 ? i - 2 * width : i, column > 0 ? i - 2 : i,
                      column + 1 < width ? i + 2 : i, row + 1 < height ? i + 2 * width : i};
  };
  SparseProblem problem;
  problem.name = "2-D Brusselator, 2 x " + std::to_string(height) + " x " + std::to_string(width);
  problem.t_end = 10;
  problem.column_starts = {0};
  for (int i = 0; i < n; ++i) {
    const int position = i % 2 == 0 ? i / 2 / width : i / 2 % width;
    const int edge = i % 2 == 0 ? height : width;
    problem.y0.push_back((i % 2 == 0 ? 1.5 : 3) -
                         std::cos(std::numbers::pi * (position + 0.5) / edge));
    const auto around = neighbours(i);
    std::array rows = {around[0], around[1], around[2], around[3], i, i ^ 1};
    std::sort(rows.begin(), rows.end());
    problem.rows.insert(problem.rows.end(), rows.begin(), std::unique(rows.begin(), rows.end()));
    problem.column_starts.push_back(std::ssize(problem.rows));
  }
  problem.f = [n, neighbours, diffusion = 0.02 * height * height](double, const double* y,
                                                                  double* dydt) {
    for (int i = 0; i < n; i += 2) {
      const double reaction = y[i] * y[i] * y[i + 1];
      dydt[i] = 1 + reaction - 4.4 * y[i];
      dydt[i + 1] = 3.4 * y[i] - reaction;
      for (const int j : neighbours(i)) {
        dydt[i] += diffusion * (y[j] - y[i]);
        dydt[i + 1] += diffusion * (y[j + 1] - y[i + 1]);
      }
    }
  };
  return problem;
}

}  // namespace support
