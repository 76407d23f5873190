#include "bench/gradients/models.hpp"

namespace bench {
namespace {

using support::State;

State irregular(int count, double mean, double spread) {
  State values;
  for (int k = 0; k < count; ++k) values.push_back(mean + spread * std::sin(1.7 * k * k + 0.4));
  return values;
}

// y_i' = y_i (1 - y_i - sum of p_ij y_j).
Model food_web() {
  constexpr int kN = 32;
  Model model = {"a food web of 32 species", false, irregular(kN, 0.3, 0.2),
                 irregular(kN * kN, 0.02, 0.2), 30};
  const auto growth = [](int i, const double* y, const double* p) {
    double sum = 1 - y[i];
    for (int j = 0; j < kN; ++j) sum -= p[i * kN + j] * y[j];
    return sum;
  };
  model.f = [growth](double, const double* y, const double* p, double* f) {
    for (int i = 0; i < kN; ++i) f[i] = y[i] * growth(i, y, p);
  };
  model.vjp = [growth](const double* y, const double* p, const double* v, double* by_y,
                       double* by_p) {
    for (int i = 0; i < kN; ++i) {
      const double weight = v[i] * y[i];
      for (int j = 0; j < kN && by_p != nullptr; ++j) by_p[i * kN + j] -= weight * y[j];
      if (by_y == nullptr) continue;
      by_y[i] += v[i] * growth(i, y, p) - weight;
      for (int j = 0; j < kN; ++j) by_y[j] -= weight * p[i * kN + j];
    }
  };
  return model;
}

// One hidden layer. Each of its units has its inputs' weights, a bias, and its outputs' weights.
Model neural_ode() {
  constexpr int kN = 10;
  constexpr int kUnits = 48;
  constexpr int kEach = 2 * kN + 1;
  Model model = {"a neural ODE with 10 states", false, irregular(kN, 0, 1),
                 irregular(kUnits * kEach, 0, 0.45), 20};
  const auto activity = [](const double* y, const double* w) {
    double sum = w[kN];
    for (int j = 0; j < kN; ++j) sum += w[j] * y[j];
    return std::tanh(sum);
  };
  model.f = [activity](double, const double* y, const double* w, double* f) {
    for (int i = 0; i < kN; ++i) f[i] = -0.5 * y[i];
    for (int unit = 0; unit < kUnits; ++unit, w += kEach) {
      const double a = activity(y, w);
      for (int i = 0; i < kN; ++i) f[i] += w[kN + 1 + i] * a;
    }
  };
  model.vjp = [activity](const double* y, const double* w, const double* v, double* by_y,
                         double* by_p) {
    for (int i = 0; i < kN && by_y != nullptr; ++i) by_y[i] -= 0.5 * v[i];
    for (int unit = 0; unit < kUnits; ++unit, w += kEach) {
      const double a = activity(y, w);
      double back = 0;
      for (int i = 0; i < kN; ++i) back += w[kN + 1 + i] * v[i];
      back *= 1 - a * a;
      for (int j = 0; j < kN && by_y != nullptr; ++j) by_y[j] += back * w[j];
      if (by_p == nullptr) continue;
      for (int j = 0; j < kN; ++j) by_p[j] += back * y[j];
      by_p[kN] += back;
      for (int i = 0; i < kN; ++i) by_p[kN + 1 + i] += v[i] * a;
      by_p += kEach;
    }
  };
  return model;
}

// Each oscillator of a ring has a frequency, and a coupling to each of the next four.
Model oscillator_ring() {
  constexpr int kN = 200;
  constexpr int kEach = 5;
  Model model = {"a ring of 200 oscillators", false, irregular(kN, 0, 1),
                 irregular(kN * kEach, 0.4, 0.3), 20};
  model.f = [](double, const double* y, const double* p, double* f) {
    for (int i = 0; i < kN; ++i, p += kEach) {
      f[i] = 3 * p[0];
      for (int j = 1; j < kEach; ++j) f[i] += p[j] * std::sin(y[(i + j) % kN] - y[i]);
    }
  };
  model.vjp = [](const double* y, const double* p, const double* v, double* by_y, double* by_p) {
    for (int i = 0; i < kN; ++i) {
      if (by_p != nullptr) by_p[i * kEach] += 3 * v[i];
      for (int j = 1; j < kEach; ++j) {
        const double gap = y[(i + j) % kN] - y[i];
        if (by_p != nullptr) by_p[i * kEach + j] += v[i] * std::sin(gap);
        if (by_y == nullptr) continue;
        const double pull = v[i] * p[i * kEach + j] * std::cos(gap);
        by_y[(i + j) % kN] += pull;
        by_y[i] -= pull;
      }
    }
  };
  return model;
}

// A front that grows and spreads. Each cell has a rate, and each face between two a diffusivity.
Model front(const char* name, int n, double diffusion, double threshold) {
  Model model = {name, true, {}, irregular(2 * n - 1, 1, 0.3), 10};
  for (int i = 0; i < n; ++i) model.y0.push_back(std::exp(-30.0 * i * i / (n * n)));
  model.half_band = 1;
  model.f = [=](double, const double* y, const double* p, double* f) {
    for (int i = 0; i < n; ++i) f[i] = p[i] * y[i] * (1 - y[i]) * (y[i] - threshold);
    for (int i = 0; i + 1 < n; ++i) {
      const double flux = diffusion * p[n + i] * (y[i] - y[i + 1]);
      f[i] -= flux;
      f[i + 1] += flux;
    }
  };
  model.vjp = [=](const double* y, const double* p, const double* v, double* by_y, double* by_p) {
    for (int i = 0; i < n && by_p != nullptr; ++i)
      by_p[i] += v[i] * y[i] * (1 - y[i]) * (y[i] - threshold);
    for (int i = 0; i + 1 < n && by_p != nullptr; ++i)
      by_p[n + i] += diffusion * (y[i] - y[i + 1]) * (v[i + 1] - v[i]);
    for (int i = 0; i < n && by_y != nullptr; ++i)
      by_y[i] += v[i] * p[i] * ((1 - 2 * y[i]) * (y[i] - threshold) + y[i] * (1 - y[i]));
    for (int i = 0; i + 1 < n && by_y != nullptr; ++i) {
      const double back = diffusion * p[n + i] * (v[i + 1] - v[i]);
      by_y[i] += back;
      by_y[i + 1] -= back;
    }
  };
  return model;
}

// Species j becomes species i at the rate p_ij y_j / (1 + y_i), over four decades.
Model conversions() {
  constexpr int kN = 32;
  Model model = {"conversions among 32 species", true, irregular(kN, 0.5, 0.5),
                 irregular(kN * kN, -1.5, 0.8), 20};
  for (int k = 0; k < kN * kN; ++k)
    model.p[k] = std::pow(10, model.p[k] + (k % 53 == 1 ? 4 : -0.5));
  model.f = [](double, const double* y, const double* p, double* f) {
    std::fill_n(f, kN, 0.0);
    for (int i = 0; i < kN; ++i) {
      const double room = 1 / (1 + y[i]);
      for (int j = 0; j < kN; ++j) {
        const double rate = p[i * kN + j] * y[j] * room;
        f[i] += rate;
        f[j] -= rate;
      }
    }
  };
  model.vjp = [](const double* y, const double* p, const double* v, double* by_y, double* by_p) {
    for (int i = 0; i < kN; ++i) {
      const double room = 1 / (1 + y[i]);
      for (int j = 0; j < kN && by_p != nullptr; ++j)
        by_p[i * kN + j] += (v[i] - v[j]) * room * y[j];
      double own = 0;
      for (int j = 0; j < kN && by_y != nullptr; ++j) {
        const double back = (v[i] - v[j]) * room * p[i * kN + j];
        by_y[j] += back;
        own -= back * y[j] * room;
      }
      if (by_y != nullptr) by_y[i] += own;
    }
  };
  return model;
}

}  // namespace

std::vector<Model> large_models(bool watched) {
  if (watched) return {food_web(), front("a pulled front in 500 cells", 500, 200, -1)};
  return {neural_ode(), oscillator_ring(), conversions(),
          front("a bistable front in 500 cells", 500, 1000, 0.1)};
}

}  // namespace bench
