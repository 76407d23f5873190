// Fits the constants of lib/numerics/fitted_constants.hpp, starting from their present values.
#include <cmath>
#include <iostream>
#include <random>

#include "bench/benchmarks.hpp"
#include "bench/large_problems.hpp"
#include "bench/measure.hpp"
#include "bench/stiff_contenders.hpp"
#include "numerics/fitted_constants.hpp"
#include "support/small_problems.hpp"

namespace bench {
namespace {

struct Case {
  support::Problem problem;
  support::State exact;
  Contender contender;
};

struct Constant {
  std::string name;
  double* value;
  double spread;  // of a mutation
};

// Calls of f in sequence, as a geometric mean at errors of 1e-5 and 1e-8.
double cost_of(const std::vector<Case>& cases) {
  double sum = 0;
#pragma omp parallel for schedule(dynamic) reduction(+ : sum)
  for (const Case& own : cases) {
    const Curve curve = count_rounds(own.problem, own.exact, own.contender);
    for (const double error : {1e-5, 1e-8}) sum += std::log(curve.at(error, &Curve::Point::rounds));
  }
  return std::exp(sum / static_cast<double>(2 * cases.size()));
}

// A (1 + 1) evolution strategy, which changes about three constants at a time.
void evolve(const std::vector<Constant>& constants, const std::function<double()>& cost) {
  constexpr int kGenerations = 200;
  constexpr double kLeastGain = 1.004;  // less is scatter
  std::mt19937 engine(1);               // NOLINT(cert-msc32-c,cert-msc51-cpp): a fit must repeat
  std::bernoulli_distribution mutates(3.0 / static_cast<double>(constants.size()));
  std::normal_distribution<double> normal;
  const double first = cost();
  double best = first;
  for (int generation = 0; generation < kGenerations; ++generation) {
    std::vector<double> parent;
    for (const Constant& constant : constants) {
      parent.push_back(*constant.value);
      if (mutates(engine)) *constant.value += constant.spread * normal(engine);
    }
    if (const double child = cost(); kLeastGain * child < best) {
      best = child;
    } else {
      for (std::size_t i = 0; i < parent.size(); ++i) *constants[i].value = parent[i];
    }
  }
  for (const Constant& constant : constants)
    std::cout << constant.name << " = " << fixed(*constant.value, 3) << "\n";
  std::cout << "calls of f, over those with the present constants: " << fixed(best / first, 3)
            << std::endl;
}

std::vector<Constant> constants_of(ridc::StepTuning& tuning) {
  return {{"target", &tuning.target, 0.15 * tuning.target},
          {"gain", &tuning.gain, 0.1},
          {"trend_gain", &tuning.trend_gain, 0.1},
          {"max_growth", &tuning.max_growth, 0.05},
          {"start_growth", &tuning.start_growth, 0.3}};
}

}  // namespace

void fit_adams() {
  ridc::FittedConstants& fitted = ridc::fitted_constants();
  std::vector<Constant> constants = constants_of(fitted.adams);
  constants.insert(constants.end(), {{"ample_growth", &fitted.ample_growth, 0.04},
                                     {"growth_ending_start", &fitted.growth_ending_start, 0.015},
                                     {"order_filter", &fitted.order_filter, 0.07},
                                     {"sparse_order_filter", &fitted.sparse_order_filter, 0.04},
                                     {"gain_to_lower", &fitted.gain_to_lower, 0.005},
                                     {"gain_to_raise", &fitted.gain_to_raise, 0.005}});
  for (std::size_t order = 2; order <= fitted.damping.size(); ++order) {
    auto& [predictor, corrector] = fitted.damping[order - 1];
    for (double* value : {&predictor.next_difference, &predictor.slope_change,
                          &corrector.next_difference, &corrector.slope_change})
      constants.push_back({"damping at order " + std::to_string(order), value, 0.1});
  }

  const Contender pair = in_rounds(0, [](ridc_solver* s) { ridc_set_copy_detection(s, 0); });
  std::vector<Case> cases;
  for (const auto& problems :
       {support::standard_problems(),
        support::detest_problems(),
        {cluster(8), molecule(2), toda_lattice(16), wave(600, 15), vortices(10), kuramoto(10),
         neural_network(30), reaction_diffusion(6)}}) {
    for (const auto& problem : problems) cases.push_back({problem, reference(problem), pair});
  }
  evolve(constants, [&] { return cost_of(cases); });
}

void fit_bdf() {
  using namespace support;
  ridc::FittedConstants& fitted = ridc::fitted_constants();
  auto solves = static_cast<double>(fitted.jacobian_solves);
  std::vector<Constant> constants = constants_of(fitted.bdf);
  constants.insert(constants.end(), {{"factorize_beyond", &fitted.factorize_beyond, 0.03},
                                     {"jacobian_solves", &solves, 2},
                                     {"fresh_rate", &fitted.fresh_rate, 0.008},
                                     {"poor_rate", &fitted.poor_rate, 0.03},
                                     {"rate_drift", &fitted.rate_drift, 0.015},
                                     {"gamma_band", &fitted.gamma_band, 0.08}});

  std::vector<Case> cases;
  for (const auto& [problem, structure] :
       std::vector<std::pair<Problem, Structure>>{{robertson(1e4), {.atol_ratio = 1e-4}},
                                                  {stiff_van_der_pol(), {}},
                                                  {hires(), {.atol_ratio = 1e-2}},
                                                  {prothero_robinson(), {}},
                                                  {brusselator_1d(20), {.bandwidth = 2}},
                                                  {brusselator_2d(5, 5), {}}}) {
    cases.push_back(
        {problem, cvode_bdf(structure).solve(problem, 1e-13).y, libridc_bdf(2, structure, true)});
  }
  evolve(constants, [&] {
    fitted.jacobian_solves = std::max<std::int64_t>(2, std::llround(solves));
    return cost_of(cases);
  });
}

}  // namespace bench
