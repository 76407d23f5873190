#include "support/reaction_network.hpp"

#include <cmath>
#include <numeric>
#include <random>
#include <set>

namespace support {
namespace {

// first + second <-> product, or first <-> product with the second as its enzyme.
struct Reaction {
  int first;
  int second;
  int product;
  bool is_binding;
  double forward;
  double backward;
};

void write_pattern(const std::vector<Reaction>& reactions, SparseProblem& problem) {
  std::vector<std::set<int>> columns(problem.n());
  for (int j = 0; j < problem.n(); ++j) columns[j].insert(j);
  for (const auto& [first, second, product, is_binding, forward, backward] : reactions) {
    for (const int column : {first, second, product}) {
      columns[column].insert({first, product});
      if (is_binding) columns[column].insert(second);
    }
  }
  problem.column_starts = {0};
  for (const std::set<int>& rows : columns) {
    problem.rows.insert(problem.rows.end(), rows.begin(), rows.end());
    problem.column_starts.push_back(std::ssize(problem.rows));
  }
}

}  // namespace

SparseProblem reaction_network(int species, unsigned seed) {
  constexpr int kNeighbours = 30;
  constexpr int kSpeciesPerHub = 100;
  std::mt19937 bits(seed);
  const auto below = [&](int count) { return static_cast<int>(bits() % count); };
  const auto uniform = [&] { return below(1 << 20) / 1048576.0; };
  // So that the numbering tells nothing of who are neighbours.
  std::vector<int> names(species);
  std::iota(names.begin(), names.end(), 0);
  for (int i = 1; i < species; ++i) std::swap(names[i], names[below(i + 1)]);

  // At which every reaction would be in balance.
  State levels(species);
  for (double& level : levels) level = std::pow(10, -2 * uniform());

  std::vector<Reaction> reactions;
  for (int k = 0; k < 2 * species; ++k) {
    const int own = k % species;
    const auto neighbour = [&] { return names[(own + 1 + below(kNeighbours)) % species]; };
    const int hub = names[kSpeciesPerHub * below(1 + (species - 1) / kSpeciesPerHub)];
    const int second = below(20) == 0 ? hub : neighbour();
    const int product = neighbour();
    const double forward = std::pow(10, 6 * uniform() - 2);
    if (product == second) continue;
    const bool is_binding = k < species;
    const double constant =
        levels[names[own]] * (is_binding ? levels[second] : 1) / levels[product];
    reactions.push_back({names[own], second, product, is_binding, forward, forward * constant});
  }

  SparseProblem problem;
  problem.name = "a network of " + std::to_string(species);
  problem.t_end = 20;
  for (int i = 0; i < species; ++i) problem.y0.push_back(below(4) == 0 ? 0.2 + uniform() : 0);
  problem.f = [reactions, start = problem.y0](double t, const double* y, double* f) {
    const double supply = 1 + std::sin(t / 2);
    for (std::size_t i = 0; i < start.size(); ++i) f[i] = 0.2 * (supply * start[i] - y[i]);
    for (const auto& [first, second, product, is_binding, forward, backward] : reactions) {
      const double rate =
          forward * y[first] * y[second] - backward * y[product] * (is_binding ? 1 : y[second]);
      f[first] -= rate;
      if (is_binding) f[second] -= rate;
      f[product] += rate;
    }
  };
  write_pattern(reactions, problem);
  return problem;
}

}  // namespace support
