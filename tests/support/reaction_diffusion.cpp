#include "support/reaction_diffusion.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace support {
namespace {

// Calls visit(point, its six neighbours). A point at a side is its own neighbour beyond it.
template <class Visit>
void for_each_point(Cube cube, Visit visit) {
  const int edge = cube.edge;
  const int depth = cube.dimensions == 3 ? edge : 1;
  const int plane = edge * edge;
  for (int z = 0, i = 0; z < depth; ++z) {
    for (int y = 0; y < edge; ++y) {
      for (int x = 0; x < edge; ++x, ++i) {
        visit(i, std::array{i - (x > 0 ? 1 : 0), i + (x + 1 < edge ? 1 : 0), i - (y > 0 ? edge : 0),
                            i + (y + 1 < edge ? edge : 0), i - (z > 0 ? plane : 0),
                            i + (z + 1 < depth ? plane : 0)});
      }
    }
  }
}

// `start(bump)` and `react(u)` give the species at a point. The bump falls from 1 to 0 away from a
// place off the centre.
template <int Species, class Start, class React>
SparseProblem on_cube(const char* name, Cube cube, double diffusion, double t_end, Start start,
                      React react) {
  SparseProblem problem;
  problem.t_end = t_end;
  problem.column_starts = {0};
  for_each_point(cube, [&](int i, const auto& neighbours) {
    double square = 0;
    for (int axis = 0, rest = i; axis < cube.dimensions; ++axis, rest /= cube.edge)
      square += std::pow((rest % cube.edge + 0.5) / cube.edge - 0.3 - 0.1 * axis, 2);
    for (int species = 0; species < Species; ++species) {
      problem.y0.push_back(start(std::exp(-20 * square))[species]);
      std::vector<std::int64_t> rows = {Species * i, Species * i + Species - 1};
      for (const int j : neighbours) rows.push_back(Species * j + species);
      std::ranges::sort(rows);
      problem.rows.insert(problem.rows.end(), rows.begin(), std::unique(rows.begin(), rows.end()));
      problem.column_starts.push_back(std::ssize(problem.rows));
    }
  });
  problem.name =
      std::to_string(cube.dimensions) + "-D " + name + ", n = " + std::to_string(problem.n());
  problem.f = [=, rate = diffusion * cube.edge * cube.edge](double, const double* y, double* dydt) {
    for_each_point(cube, [&](int i, const auto& neighbours) {
      const std::array<double, Species> reaction = react(y + Species * i);
      for (int species = 0; species < Species; ++species) {
        double flow = 0;
        for (const int j : neighbours) flow += y[Species * j + species] - y[Species * i + species];
        dydt[Species * i + species] = reaction[species] + rate * flow;
      }
    });
  };
  return problem;
}

}  // namespace

SparseProblem brusselator_on(Cube cube) {
  return on_cube<2>(
      "Brusselator", cube, 0.02, 2,
      [](double bump) {
        return std::array{0.5 + 2 * bump, 3 - bump};
      },
      [](const double* u) {
        const double made = u[0] * u[0] * u[1];
        return std::array{1 + made - 4.4 * u[0], 3.4 * u[0] - made};
      });
}

SparseProblem allen_cahn_on(Cube cube) {
  return on_cube<1>(
      "Allen-Cahn", cube, 0.01, 1, [](double bump) { return std::array{bump - 0.2}; },
      [](const double* u) { return std::array{10 * u[0] * (1 - u[0] * u[0])}; });
}

SparseProblem fisher_on(Cube cube) {
  return on_cube<1>(
      "Fisher", cube, 0.05, 1, [](double bump) { return std::array{0.1 * bump}; },
      [](const double* u) { return std::array{6 * u[0] * (1 - u[0])}; });
}

SparseProblem predator_and_prey_on(Cube cube) {
  return on_cube<2>(
      "predator and prey", cube, 0.05, 2,
      [](double bump) {
        return std::array{1 + bump, 0.5 - 0.3 * bump};
      },
      [](const double* u) {
        return std::array{2 * u[0] * (1 - u[1]), u[1] * (u[0] - 1)};
      });
}

// The fuel, and the temperature.
SparseProblem combustion_on(Cube cube) {
  return on_cube<2>(
      "combustion", cube, 0.1, 0.5,
      [](double bump) {
        return std::array{1.0, 1 + 0.3 * bump};
      },
      [](const double* u) {
        const double burnt = u[0] * std::exp(8 - 8 / u[1]);
        return std::array{-burnt, 0.5 * burnt};
      });
}

SparseProblem schnakenberg_on(Cube cube) {
  return on_cube<2>(
      "Schnakenberg", cube, 0.03, 1,
      [](double bump) {
        return std::array{0.9 + bump, 0.95};
      },
      [](const double* u) {
        const double made = u[0] * u[0] * u[1];
        return std::array{5 * (0.13 - u[0] + made), 5 * (0.77 - made)};
      });
}

// The susceptible, and the infected.
SparseProblem epidemic_on(Cube cube) {
  return on_cube<2>(
      "epidemic", cube, 0.01, 5,
      [](double bump) {
        return std::array{1.0, 0.05 * bump};
      },
      [](const double* u) {
        const double infections = 2.5 * u[0] * u[1];
        return std::array{-infections, infections - 0.8 * u[1]};
      });
}

// FitzHugh and Nagumo's.
SparseProblem excitable_medium_on(Cube cube) {
  return on_cube<2>(
      "excitable medium", cube, 0.02, 1.5,
      [](double bump) {
        return std::array{bump, 0.0};
      },
      [](const double* u) {
        return std::array{30 * (u[0] * (1 - u[0]) * (u[0] - 0.1) - u[1]), 0.2 * (u[0] - 2 * u[1])};
      });
}

SparseProblem competition_on(Cube cube) {
  return on_cube<2>(
      "competition", cube, 0.04, 4,
      [](double bump) {
        return std::array{bump, 1 - 0.9 * bump};
      },
      [](const double* u) {
        return std::array{3 * u[0] * (1 - u[0] - 0.6 * u[1]), 2 * u[1] * (1 - u[1] - 1.4 * u[0])};
      });
}

SparseProblem saturable_uptake_on(Cube cube) {
  return on_cube<1>(
      "saturable uptake", cube, 0.1, 1, [](double bump) { return std::array{0.2 + 2 * bump}; },
      [](const double* u) { return std::array{-u[0] / (0.1 + u[0])}; });
}

}  // namespace support
