// Explicit models on periodic squares, with about 1e5 components and a few operations for each.
#include <cmath>
#include <numbers>

#include "bench/large_problems.hpp"
#include "bench/unfitted_problems.hpp"

namespace bench {
namespace {

using support::Problem;
using support::State;

// A point's values and its neighbours', in fields that follow each other.
struct Site {
  double at(int field) const { return row[field * points + column]; }
  double laplacian(int field) const {
    const int first = field * points;
    return row[first + left] + row[first + right] + above[first + column] + below[first + column] -
           4 * at(field);
  }
  double along_x(int field) const {
    return (row[field * points + right] - row[field * points + left]) / 2;
  }
  double along_y(int field) const {
    return (below[field * points + column] - above[field * points + column]) / 2;
  }

  const double* row;
  const double* above;
  const double* below;
  int left;
  int column;
  int right;
  int points;
};

// `start` gives the fields at angles x and y, and `rates` their slopes at a site.
template <class Start, class Rates>
Problem on_square(const char* name, int edge, double t_end, Start start, Rates rates) {
  const int points = edge * edge;
  constexpr int kFields = std::tuple_size_v<decltype(start(0.0, 0.0))>;
  State y0(static_cast<std::size_t>(kFields) * points);
  const double angle = 2 * std::numbers::pi / edge;
  for (int i = 0; i < points; ++i) {
    const int row = i / edge;
    const auto values = start(angle * (i % edge), angle * row);
    for (int field = 0; field < kFields; ++field) y0[field * points + i] = values[field];
  }
  const auto f = [edge, points, rates](double, const double* y, double* dydt) {
    for_each(edge, [&](int row) {
      const double* above = y + (row + edge - 1) % edge * edge;
      const double* below = y + (row + 1) % edge * edge;
      const auto visit = [&](int left, int column, int right) {
        const auto slopes = rates(Site{y + row * edge, above, below, left, column, right, points});
        for (int field = 0; field < kFields; ++field)
          dydt[field * points + row * edge + column] = slopes[field];
      };
      visit(edge - 1, 0, 1);
      for (int column = 1; column + 1 < edge; ++column) visit(column - 1, column, column + 1);
      visit(edge - 2, edge - 1, 0);
    });
  };
  return {name, y0, t_end, f};
}

double hump(double x, double y) { return std::exp(6 * (std::cos(3 * x) + std::cos(2 * y) - 2)); }

}  // namespace

std::vector<Problem> unfitted_grid_problems() {
  return {on_square(
              "Gray-Scott", 224, 60,
              [](double x, double y) {
                return std::array{1 - hump(x, y) / 2, hump(x, y) / 4};
              },
              [](const Site& s) {
                const double growth = s.at(0) * s.at(1) * s.at(1);
                return std::array{0.16 * s.laplacian(0) - growth + 0.035 * (1 - s.at(0)),
                                  0.08 * s.laplacian(1) + growth - 0.095 * s.at(1)};
              }),
          on_square(
              "Ginzburg-Landau", 224, 6,
              [](double x, double y) {
                return std::array{std::sin(5 * x), std::cos(3 * y + x)};
              },
              [](const Site& s) {
                const double size = s.at(0) * s.at(0) + s.at(1) * s.at(1);
                return std::array{s.at(0) + s.laplacian(0) / 2 - size * (s.at(0) - 1.5 * s.at(1)),
                                  s.at(1) + s.laplacian(1) / 2 - size * (s.at(1) + 1.5 * s.at(0))};
              }),
          on_square(
              "shallow water", 182, 40,
              [](double x, double y) {
                return std::array{1 + hump(x, y) / 5, 0.0, 0.0};
              },
              [](const Site& s) {
                const auto carried = [&](int field) {
                  return s.at(1) * s.along_x(field) + s.at(2) * s.along_y(field);
                };
                return std::array{-carried(0) - s.at(0) * (s.along_x(1) + s.along_y(2)),
                                  -carried(1) - s.along_x(0) + 0.05 * s.at(2),
                                  -carried(2) - s.along_y(0) - 0.05 * s.at(1)};
              }),
          on_square(
              "a cubic wave (mechanical)", 224, 12,
              [](double x, double y) {
                return std::array{2 * hump(x, y), 0.0};
              },
              [](const Site& s) {
                return std::array{s.at(1), s.laplacian(0) - s.at(0) * (1 + s.at(0) * s.at(0))};
              })};
}

}  // namespace bench
