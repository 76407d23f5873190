#pragma once

#include <span>

namespace ridc {

// What a window can use beside the calls of f.
enum class Aid { none, secants, copies };

// In a round, `block` new nodes are predicted, and those of the last `levels` - 1 rounds are
// evaluated again.
struct WindowShape {
  int calls() const { return levels * block; }

  Aid aid;
  int cores;  // it serves this many or more; 0: ridc_set_cores was not called
  int levels;
  int block;
  int secants;      // that are kept
  int extra_width;  // the corrector's nodes beyond the predictor's
  int max_order;
  double allowance;   // the predictor's error at order 10, over that which the pair allows
  double target;      // the share of that which the steps aim at
  double order_bias;  // above 1 it favours the lower orders
  double gain;
  double trend_gain;
};

// Only the program that fits them, tests/bench/fit_window.cpp, writes to them.
std::span<WindowShape> window_shapes();

// Null if the pair does as well.
const WindowShape* find_shape(Aid aid, int cores);

}  // namespace ridc
