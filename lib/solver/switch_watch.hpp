#pragma once

#include "solver/switch_search.hpp"

namespace ridc {

// How far the search for switches has got.
struct SwitchWatch {
  // Takes every step, before it is searched. A jump of f that matters cuts the steps short.
  void note_step(const History& solution, double span) {
    constexpr double kFirstGuess = 0.01;  // of the span
    constexpr double kFading = 0.9;
    constexpr double kShareOfShortStep = 0.5;
    const double h = std::abs(solution[0].t - solution[-1].t);
    recent_step = std::max(h, recent_step > 0 ? kFading * recent_step : kFirstGuess * span);
    is_short = h < kShareOfShortStep * recent_step || solution.behind() == 1 ||
               solution[0].smoothness != Smoothness::smooth;
    is_searched = false;
  }
  void leave_step() {
    ahead.reset();
    slope.clear();
    has_skipped = false;
  }

  bool is_searched = true;   // the last step
  bool is_short = true;      // likewise
  bool has_skipped = false;  // the one before, so that `slope` is out of date
  unsigned steps = 0;
  double recent_step = 0;       // the longest, fading
  std::optional<Switch> ahead;  // in it
  std::vector<double> slope;    // f where the search has got to; empty if unknown
};

}  // namespace ridc
