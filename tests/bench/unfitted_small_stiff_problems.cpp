// Small models of the kinds that are fitted to data, swept, or solved in each cell of a grid.
#include <cmath>

#include "bench/unfitted_problems.hpp"

namespace bench {
namespace {

using support::Problem;
using support::State;

// A drug in blood and tissue, its target, and their complex.
Problem target_mediated_drug() {
  return {"a drug and its target", {5, 0, 1, 0}, 60, [](double, const double* y, double* f) {
            const double binding = 900 * y[0] * y[2] - 3 * y[3];
            const double exchange = 0.4 * y[0] - 0.25 * y[1];
            f[0] = -0.08 * y[0] - exchange - binding;
            f[1] = exchange;
            f[2] = 0.1 * (1 - y[2]) - binding;
            f[3] = binding - 0.06 * y[3];
          }};
}

// A fast sodium gate and a slow potassium gate. The voltage is in units of 100 mV.
Problem spiking_membrane() {
  return {"a spiking membrane", {-0.65, 0, 0}, 40, [](double, const double* y, double* f) {
            const auto open = [&](double half, double width) {
              return 1 / (1 + std::exp((half - y[0]) / width));
            };
            f[0] = 0.1 - 8 * (y[0] + 0.8) - 20 * y[1] * (y[0] - 0.6) - 10 * y[2] * (y[0] + 0.9);
            f[1] = 2000 * (open(-0.2, 0.15) - y[1]);
            f[2] = open(-0.25, 0.05) - y[2];
          }};
}

// Fuel and temperature: a slow induction, a runaway, and cooling.
Problem thermal_runaway() {
  return {"thermal runaway", {1, 1}, 12, [](double, const double* y, double* f) {
            const double burning = 0.04 * y[0] * std::exp(25 * (1 - 1 / y[1]));
            f[0] = 0.01 - burning;
            f[1] = burning - 0.2 * (y[1] - 1);
          }};
}

// Becker and Doering's clusters, which gain and lose one monomer at a time.
Problem nucleation() {
  constexpr int kSizes = 30;
  State start(kSizes);
  start[0] = 4;
  return {"nucleation", start, 200, [](double, const double* y, double* f) {
            double into = 0;
            double consumed = 0;
            for (int i = 0; i < kSizes; ++i) {
              const double out =
                  i + 1 < kSizes ? 40 * (y[0] * y[i] - (0.1 + 6.0 / (i + 1)) * y[i + 1]) : 0;
              f[i] = into - out;
              consumed += into = out;
            }
            f[0] -= consumed;
          }};
}

// The light component's share on each tray, with a feed that varies. The ends hold far more.
Problem distillation() {
  constexpr int kTrays = 20;
  return {"distillation", State(kTrays, 0.5), 50, [](double t, const double* x, double* f) {
            constexpr int kFeedTray = 9;
            constexpr double kReflux = 2.5;
            constexpr double kBoilUp = 3;
            const auto vapour = [&](int i) { return kBoilUp * 1.8 * x[i] / (1 + 0.8 * x[i]); };
            const auto liquid = [&](int i) {
              return (i < kFeedTray ? kReflux : kReflux + 1) * x[i];
            };
            f[0] = (vapour(1) - kBoilUp * x[0]) / 4;
            for (int i = 1; i + 1 < kTrays; ++i)
              f[i] = 200 * (liquid(i - 1) - liquid(i) + vapour(i + 1) - vapour(i));
            f[kFeedTray] += 200 * (0.5 + 0.1 * std::sin(t / 4));
            f[kTrays - 1] = (liquid(kTrays - 2) - 0.5 * x[kTrays - 1] - vapour(kTrays - 1)) / 4;
          }};
}

// Three tiers, each with its idle form, that form bound to its kinase, and its active form. The
// last tier inhibits the first.
Problem kinase_cascade() {
  const State start = {1, 0, 0, 1, 0, 0, 1, 0, 0};
  return {"a kinase cascade", start, 40, [](double, const double* y, double* f) {
            double kinase = 0.3 / (1 + 200 * y[8] * y[8] * y[8]);
            for (int tier = 0; tier < 9; tier += 3) {
              const double binding = 3000 * (kinase * y[tier] - y[tier + 1]);
              const double relapse = 0.3 * y[tier + 2] / (0.1 + y[tier + 2]);
              f[tier] = relapse - binding;
              f[tier + 1] = binding - 1.5 * y[tier + 1];
              f[tier + 2] = 1.5 * y[tier + 1] - relapse;
              kinase = y[tier + 2];
            }
          }};
}

// Calcium in the cytosol, in a store that releases it in bursts, and on a fast buffer.
Problem calcium_bursts() {
  return {"calcium bursts", {0.2, 1, 0.1}, 10, [](double, const double* y, double* f) {
            const auto hill = [](double x) { return x * x / (1 + x * x); };
            const double release =
                500 * hill(y[1] / 2) * hill(y[0] * y[0] / 0.81) + y[1] - 65 * hill(y[0]);
            const double binding = 1e4 * (y[0] * (0.3 - y[2]) - 0.5 * y[2]);
            f[0] = 3.5 - 10 * y[0] + release - binding;
            f[1] = -release;
            f[2] = binding;
          }};
}

// A motor's current and speed, a twisted shaft, a load's speed, and an integrating controller.
Problem servo() {
  return {"a servo", State(5), 20, [](double t, const double* y, double* f) {
            const double miss = std::sin(t) - y[3];
            const double torque = 30 * y[2] + 8 * (y[1] - y[3]);
            f[0] = 2e4 * (2 * std::tanh(2 * miss + y[4]) - y[0] - 0.3 * y[1]);
            f[1] = 50 * (y[0] - torque);
            f[2] = y[1] - y[3];
            f[3] = torque - 0.2 * y[3] * std::abs(y[3]);
            f[4] = miss;
          }};
}

}  // namespace

std::vector<Problem> unfitted_small_stiff_problems() {
  std::vector<Problem> problems = {
      target_mediated_drug(), spiking_membrane(), thermal_runaway(), nucleation(),
      distillation(),         kinase_cascade(),   calcium_bursts(),  servo()};
  for (const Problem& problem : unfitted_stiff_problems()) {
    if (problem.n() <= kMostSmallComponents) problems.push_back(problem);
  }
  return problems;
}

}  // namespace bench
