#include <random>

#include "bench/gradients/models.hpp"

namespace bench {
namespace {

using support::State;

template <class Generic>
Model model_of(std::string name, bool is_stiff, State y0, State p, double t_end, Generic f) {
  return {std::move(name), is_stiff, std::move(y0), std::move(p), t_end, f, f};
}

// Schaefer's plant physiology, as in Hairer and Wanner.
Model hires() {
  return model_of("HIRES", true, {1, 0, 0, 0, 0, 0, 0, 0.0057},
                  {1.71, 0.43, 8.32, 0.69, 0.035, 8.32, 280, 0.69, 0.69, 0.0007}, 321.8,
                  [](double, const auto* y, const auto* k, auto* f) {
                    const auto binding = k[6] * y[5] * y[7];
                    f[0] = -k[0] * y[0] + k[1] * y[1] + k[5] * y[2] + k[9];
                    f[1] = k[0] * y[0] - (k[1] + k[2]) * y[1];
                    f[2] = -(k[0] + k[5]) * y[2] + k[1] * y[3] + k[4] * y[4];
                    f[3] = k[2] * y[1] + k[0] * y[2] - (k[1] + k[3]) * y[3];
                    f[4] = -(k[0] + k[4]) * y[4] + k[1] * (y[5] + y[6]);
                    f[5] = -binding + k[3] * y[3] + k[0] * y[4] - k[1] * y[5] + k[7] * y[6];
                    f[6] = binding - (k[1] + k[7] + k[8]) * y[6];
                    f[7] = -f[6];
                  });
}

// Random bindings and conversions by mass action, with rates over five decades.
Model network(int species, int reactions, unsigned seed) {
  std::mt19937 bits(seed);
  const auto uniform = [&] { return static_cast<double>(bits() % 4096) / 4096; };
  State y0;
  for (int i = 0; i < species; ++i) y0.push_back(i % 3 == 0 ? 0.3 + uniform() : 0);
  State rates;
  std::vector<std::array<int, 3>> partners;
  for (int k = 0; k < reactions; ++k) {
    const int first = k % species;
    const int gap = 1 + static_cast<int>(bits() % (species - 2));
    partners.push_back({first, (first + gap + 1) % species, (first + gap) % species});
    rates.push_back(std::pow(10, 5 * uniform() - 1));
    rates.push_back(rates.back() * (0.1 + uniform()));
  }
  return model_of("a network of " + std::to_string(species) + " species", true, y0, rates, 20,
                  [partners, y0](double t, const auto* y, const auto* k, auto* f) {
                    const double supply = 2 * t / (3 + t);
                    for (std::size_t i = 0; i < y0.size(); ++i)
                      f[i] = 0.2 * (supply * y0[i] - y[i]);
                    for (std::size_t r = 0; r < partners.size(); ++r) {
                      const auto [a, b, c] = partners[r];
                      auto rate = k[2 * r] * y[a];
                      if (r % 2 == 0) rate *= y[b];
                      rate -= k[2 * r + 1] * y[c];
                      f[a] -= rate;
                      if (r % 2 == 0) f[b] -= rate;
                      f[c] += rate;
                    }
                  });
}

Model drug_and_target() {
  return model_of("a drug that binds its target", true, {2, 0, 0, 0.6, 0},
                  {0.6, 0.2, 0.3, 0.1, 900, 30, 0.3, 0.5, 0.3}, 30,
                  [](double, const auto* y, const auto* k, auto* f) {
                    const auto binding = k[4] * y[1] * y[3] - k[5] * y[4];
                    const auto exchange = k[2] * y[1] - k[3] * y[2];
                    f[0] = -k[0] * y[0];
                    f[1] = k[0] * y[0] - k[1] * y[1] - exchange - binding;
                    f[2] = exchange;
                    f[3] = k[6] - k[7] * y[3] - binding;
                    f[4] = binding - k[8] * y[4];
                  });
}

// Verwer's air pollution model, as in the Bari test set.
Model pollution() {
  State y0(20);
  y0[1] = 0.2, y0[3] = 0.04, y0[6] = 0.1, y0[7] = 0.3, y0[8] = 0.01, y0[16] = 0.007;
  struct Reaction {
    std::vector<int> from;
    std::vector<int> to;
  };
  static const std::vector<Reaction> reactions = {
      {{0}, {1, 2}},    {{1, 3}, {0}},      {{4, 1}, {0, 5}},
      {{6}, {4, 4, 7}}, {{6}, {7}},         {{6, 5}, {4, 7}},
      {{8}, {4, 7, 9}}, {{8, 5}, {10}},     {{10, 1}, {0, 9, 11}},
      {{10, 0}, {12}},  {{12}, {0, 10}},    {{9, 1}, {0, 13}},
      {{13}, {4, 6}},   {{0, 5}, {14}},     {{2}, {3}},
      {{3}, {15}},      {{3}, {2}},         {{15}, {5, 5}},
      {{15}, {2}},      {{16, 5}, {4, 17}}, {{18}, {1}},
      {{18}, {0, 2}},   {{0, 3}, {18}},     {{18, 0}, {19}},
      {{19}, {0, 18}}};
  return model_of("POLLU", true, y0,
                  {0.35,    26.6,  1.23e4, 8.6e-4, 8.2e-4, 1.5e4, 1.3e-4, 2.4e4,  1.65e4,
                   9e3,     0.022, 1.2e4,  1.88,   1.63e4, 4.8e6, 3.5e-4, 0.0175, 1e8,
                   4.44e11, 1240,  2.1,    5.78,   0.0474, 1780,  3.12},
                  60, [](double, const auto* y, const auto* k, auto* f) {
                    std::fill_n(f, 20, 0.0);
                    for (std::size_t r = 0; r < reactions.size(); ++r) {
                      auto rate = k[r];
                      for (const int i : reactions[r].from) rate *= y[i];
                      for (const int i : reactions[r].from) f[i] -= rate;
                      for (const int i : reactions[r].to) f[i] += rate;
                    }
                  });
}

// Two enzymes in a row, with their complexes written out.
Model enzymes() {
  return model_of("two enzymes in a row", true, {1, 0.05, 0, 0, 0.08, 0, 0},
                  {5000, 800, 12, 2000, 900, 5, 0.05}, 12,
                  [](double, const auto* y, const auto* k, auto* f) {
                    const auto first = k[0] * y[0] * y[1] - k[1] * y[2];
                    const auto second = k[3] * y[3] * y[4] - k[4] * y[5];
                    f[0] = k[6] * y[6] - first;
                    f[2] = first - k[2] * y[2];
                    f[1] = -f[2];
                    f[3] = k[2] * y[2] - second;
                    f[5] = second - k[5] * y[5];
                    f[4] = -f[5];
                    f[6] = k[5] * y[5] - k[6] * y[6];
                  });
}

Model predator_and_prey() {
  return model_of("Lotka-Volterra", false, {1, 1}, {1.5, 1, 3, 1}, 10,
                  [](double, const auto* y, const auto* k, auto* f) {
                    f[0] = (k[0] - k[1] * y[1]) * y[0];
                    f[1] = (k[3] * y[0] - k[2]) * y[1];
                  });
}

Model epidemic() {
  return model_of("SEIRS", false, {0.99, 0.01, 0, 0, 0}, {0.6, 0.25, 0.14, 0.02, 0.1, 0.01, 0.3},
                  150, [](double, const auto* y, const auto* k, auto* f) {
                    const auto infection = k[0] * y[0] * (y[2] + k[6] * y[1]);
                    f[0] = k[5] * y[4] - infection;
                    f[1] = infection - k[1] * y[1];
                    f[2] = k[1] * y[1] - (k[2] + k[3]) * y[2];
                    f[3] = k[3] * y[2] - k[4] * y[3];
                    f[4] = k[2] * y[2] + k[4] * y[3] - k[5] * y[4];
                  });
}

Model competitors(int species) {
  State rates;
  for (int k = 0; k < species * (species + 1); ++k)
    rates.push_back(0.8 + 0.6 * std::sin(1.3 * k * k));
  return model_of(std::to_string(species) + " competing species", false, State(species, 0.05),
                  rates, 15, [species](double, const auto* y, const auto* k, auto* f) {
                    for (int i = 0; i < species; ++i, k += species + 1) {
                      auto growth = k[species];
                      for (int j = 0; j < species; ++j) growth -= k[j] * y[j];
                      f[i] = growth * y[i];
                    }
                  });
}

Model fitzhugh_nagumo() {
  return model_of("FitzHugh-Nagumo", false, {-1, 1}, {0.2, 0.2, 3}, 20,
                  [](double, const auto* y, const auto* k, auto* f) {
                    f[0] = k[2] * (y[0] - y[0] * y[0] * y[0] / 3.0 + y[1]);
                    f[1] = (k[0] - y[0] - k[1] * y[1]) / k[2];
                  });
}

Model repressilator() {
  return model_of("a repressilator", false, {0.2, 0.1, 0.3, 0.1, 0.4, 0.5}, {6, 0.02, 1.4, 1, 0.8},
                  30, [](double, const auto* y, const auto* k, auto* f) {
                    for (int i = 0; i < 3; ++i) {
                      const auto level = y[3 + (i + 2) % 3] / k[4];
                      f[i] = k[0] / (1.0 + level * level * level) + k[1] - k[3] * y[i];
                      f[3 + i] = k[2] * (y[i] - y[3 + i]);
                    }
                  });
}

Model drug_and_effect() {
  return model_of("a drug and its effect", false, {2, 0, 0, 1},
                  {0.7, 0.6, 0.8, 0.2, 0.1, 0.25, 0.9, 0.5}, 24,
                  [](double, const auto* y, const auto* k, auto* f) {
                    const auto exchange = k[3] * y[1] - k[4] * y[2];
                    f[0] = -k[0] * y[0];
                    f[1] = k[0] * y[0] - k[1] * y[1] / (k[2] + y[1]) - exchange;
                    f[2] = exchange;
                    f[3] = k[5] * (1.0 - k[6] * y[1] / (k[7] + y[1]) - y[3]);
                  });
}

State scattered(int n) {
  State values;
  for (int i = 0; i < n; ++i) values.push_back(std::sin(2.1 * i * i + 0.3));
  return values;
}

Model oscillators() {
  constexpr int kN = 50;
  return model_of("50 coupled oscillators", false, scattered(kN),
                  {0.4, 0.7, 1.1, 0.5, 0.9, 0.2, 0.3, 0.1, 0.4, 0.25}, 10,
                  [](double, const auto* y, const auto* k, auto* f) {
                    for (int i = 0; i < kN; ++i) {
                      f[i] = 0.03 * i;
                      for (int j = 0; j < kN; ++j)
                        f[i] += k[(i + j) % 5] / double{kN} * std::sin(y[j] - y[i] + k[5 + i % 5]);
                    }
                  });
}

Model neural_field() {
  constexpr int kN = 40;
  return model_of("a neural field of 40 cells", false, scattered(kN),
                  {1, 1.4, 0.8, 1.2, 0.9, 1.1, 2, 3, 1.5, 2.5, 1.8, 2.2}, 8,
                  [](double, const auto* y, const auto* k, auto* f) {
                    for (int i = 0; i < kN; ++i) {
                      f[i] = -k[i % 6] * y[i];
                      for (int j = 0; j < kN; ++j)
                        f[i] += k[6 + j % 6] * std::cos(0.9 * i * j + i) / 4.0 *
                                std::tanh(y[j] - 0.1 * y[i]);
                    }
                  });
}

}  // namespace

std::vector<Model> small_models(bool watched) {
  if (watched)
    return {hires(),    drug_and_target(), network(12, 16, 1), predator_and_prey(),
            epidemic(), competitors(3)};
  return {enzymes(),         network(8, 8, 20), pollution(),       network(20, 25, 21),
          fitzhugh_nagumo(), repressilator(),   drug_and_effect(), competitors(5)};
}

std::vector<Model> expensive_models() { return {oscillators(), neural_field()}; }

}  // namespace bench
