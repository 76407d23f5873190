#pragma once

#include <array>
#include <cstdint>

namespace ridc {

// Of the step of a multistep formula.
struct StepTuning {
  double target;      // the scaled error aimed at; 1 rejects
  double gain;        // on the log growth
  double trend_gain;  // on its change since the last step
  double max_growth;  // of the step, unless there is very much to gain
  double start_growth;
};

// Terms of the Adams pair that vanish to its order, and so are free to shape its stability. At low
// orders, where stability limits the step, they widen its reach; at high ones they lessen the
// error.
struct Damping {
  double next_difference;  // times the term that the next higher Adams formula would add
  double slope_change;     // times h (corrected slope - predicted slope)
};

struct PairDamping {
  Damping predictor;
  Damping corrector;
};

// The constants of the Adams pair and of BDF that are fitted to problems, and not derived.
struct FittedConstants {
  StepTuning adams = {0.06, 1.2, 0.95, 1.45, 2.5};
  // By order, from 1; the last row serves all higher ones.
  std::array<PairDamping, 9> damping = {{{{0, 0}, {0, 0}},
                                         {{-1.2, -0.7}, {-0.15, -0.15}},
                                         {{-1, -0.95}, {-1.25, -0.05}},
                                         {{-0.8, -1.15}, {-2.4, 0.02}},
                                         {{-0.65, -0.27}, {0.3, -0.13}},
                                         {{-1.05, 0.45}, {0.6, 0.15}},
                                         {{-0.85, 0.3}, {0.3, 0.19}},
                                         {{-0.7, 0.2}, {0, 0.22}},
                                         {{-0.75, 0.45}, {-0.35, 0.22}}}};

  // The choice of order, in log growth.
  double ample_growth = 0.3;
  double growth_ending_start = 0.07;
  double order_filter = 0.6;  // the weight of the newest step in the running means
  double sparse_order_filter = 0.85;
  double gain_to_lower = 0.02;
  double gain_to_raise = 0.025;

  StepTuning bdf = {0.14, 0.5, 0.27, 1.4, 3};
  // A step that is changing will go on changing, so a factorisation is made for a little beyond it.
  double factorize_beyond = 1.14;

  // Newton's iteration.
  std::int64_t jacobian_solves = 13;
  double fresh_rate = 0.04;
  double poor_rate = 0.17;
  double rate_drift = 1.05;
  double gamma_band = 1.5;  // how far gamma may stray from the factorised one
};

// Only tests/bench/fit_multistep.cpp writes to them.
inline FittedConstants& fitted_constants() {
  static constinit FittedConstants constants;
  return constants;
}

}  // namespace ridc
