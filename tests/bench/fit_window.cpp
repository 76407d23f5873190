// Fits the window's constants, and prints the rows of lib/methods/adams/window/shapes.cpp.
#include <algorithm>
#include <cmath>
#include <iostream>

#include "bench/benchmarks.hpp"
#include "bench/large_problems.hpp"
#include "bench/measure.hpp"
#include "methods/adams/window/shapes.hpp"
#include "support/small_problems.hpp"

namespace bench {
namespace {

using ridc::Aid;
using ridc::WindowShape;

struct FittedProblem {
  support::Problem problem;
  support::State exact;
  Curve pair;
};

std::vector<FittedProblem> fitted_problems(bool mechanical) {
  const std::vector<support::Problem> s = support::standard_problems();
  const std::vector<support::Problem> problems =
      mechanical ? std::vector{s[1],         s[2],       s[3],        s[6],
                               s[11],        cluster(8), molecule(2), toda_lattice(16),
                               wave(200, 15)}
                 : std::vector{s[0],
                               s[4],
                               s[5],
                               s[7],
                               s[8],
                               s[9],
                               s[10],
                               vortices(10),
                               kuramoto(10),
                               neural_network(30),
                               reaction_diffusion(6)};
  const Contender pair =
      in_rounds(0, [](ridc_solver* solver) { ridc_set_copy_detection(solver, 0); });
  std::vector<FittedProblem> result;
  for (const support::Problem& problem : problems) {
    const support::State exact = support::reference(problem);
    result.push_back({problem, exact, count_rounds(problem, exact, pair)});
  }
  return result;
}

// Geometric means, against the pair.
struct Merit {
  double fewer_rounds;  // at equal true error
  double larger_error;  // at equal tolerance
};

Merit merit_of(const WindowShape& shape, const std::vector<FittedProblem>& problems) {
  const Contender contender = in_rounds(
      shape.cores, [&](ridc_solver* s) { ridc_set_copy_detection(s, shape.aid == Aid::copies); });
  double rounds = 0;
  double error = 0;
#pragma omp parallel for schedule(dynamic) reduction(+ : rounds, error)
  for (const auto& [problem, exact, pair] : problems) {
    const Curve curve = count_rounds(problem, exact, contender);
    for (const double wanted : {1e-5, 1e-8})
      rounds += std::log(pair.at(wanted, &Curve::Point::rounds) /
                         curve.at(wanted, &Curve::Point::rounds)) /
                2;
    const std::size_t both = std::min(curve.points.size(), pair.points.size());
    for (std::size_t i = 0; i < both; ++i)
      error += std::log(curve.points[i].error / pair.points[i].error) / static_cast<double>(both);
  }
  const auto count = static_cast<double>(problems.size());
  return {std::exp(rounds / count), std::exp(error / count)};
}

// A search along each constant in turn. The allowance is set so that a tolerance gives the error
// that it gives with the pair, within bounds that keep a kink from hiding.
Merit fit(WindowShape& shape, const std::vector<FittedProblem>& problems) {
  constexpr double kLeastGain = 1.004;  // less is scatter
  Merit best = merit_of(shape, problems);
  const auto search = [&](auto& constant, auto step, auto least, auto most) {
    for (const int sign : {1, -1}) {
      while (constant + sign * step >= least && constant + sign * step <= most) {
        constant += sign * step;
        const Merit merit = merit_of(shape, problems);
        if (merit.fewer_rounds < kLeastGain * best.fewer_rounds) {
          constant -= sign * step;
          break;
        }
        best = merit;
      }
    }
  };
  for (int pass = 0; pass < 2; ++pass) {
    shape.allowance =
        std::round(4 * std::clamp(shape.allowance / best.larger_error, 0.25, 16.0)) / 4;
    best = merit_of(shape, problems);
    search(shape.target, 0.015, 0.01, 0.1);
    search(shape.extra_width, 1, 1, 4);
    search(shape.max_order, 1, 6, 12);
    search(shape.order_bias, 0.1, 0.5, 1.6);
    search(shape.gain, 0.2, 0.3, 1.7);
    search(shape.trend_gain, 0.25, 0.0, 1.5);
  }
  return best;
}

}  // namespace

void fit_window() {
  const std::array problems = {fitted_problems(false), fitted_problems(true)};
  // The small problems all get secants, so the shapes without them are fitted with none kept.
  for (WindowShape& shape : ridc::window_shapes()) {
    std::vector<WindowShape> saved(ridc::window_shapes().begin(), ridc::window_shapes().end());
    WindowShape* fitted = &shape;
    if (shape.aid == Aid::none) {
      fitted = const_cast<WindowShape*>(ridc::find_shape(Aid::secants, shape.cores));
      *fitted = shape;
      fitted->aid = Aid::secants;
    }
    const Merit merit = fit(*fitted, problems[shape.aid == Aid::copies ? 1 : 0]);
    const WindowShape& f = *fitted;
    constexpr std::array kAids = {"none", "secants", "copies"};
    std::cout << "{Aid::" << kAids[static_cast<int>(shape.aid)] << ", " << f.cores << ", "
              << f.levels << ", " << f.block << ", " << f.secants << ", " << f.extra_width << ", "
              << f.max_order << ", " << f.allowance << ", " << f.target << ", " << f.order_bias
              << ", " << f.gain << ", " << f.trend_gain << "},  // rounds "
              << fixed(merit.fewer_rounds) << ", error " << fixed(merit.larger_error) << std::endl;
    std::ranges::copy(saved, ridc::window_shapes().begin());
  }
}

}  // namespace bench
