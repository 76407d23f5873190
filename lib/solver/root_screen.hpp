#pragma once

#include <array>
#include <vector>

#include "numerics/roots.hpp"

namespace ridc {

// The event functions at the Chebyshev points of a piece of a step.
struct EventSamples {
  ChebyshevValues of(int which) const {
    ChebyshevValues own;
    for (int j = 0; j <= kChebyshevDegree; ++j) own[j] = values[j][which];
    return own;
  }

  ChebyshevValues times{};
  std::array<std::vector<double>, kChebyshevDegree + 1> values;
};

// Spares most steps a full search for roots. It takes a few of the samples, and clears the step if
// every function stays further from zero than it has lately strayed from a straight line.
class RootScreen {
 public:
  explicit RootScreen(int count) : slopes_(count), bends_(count) {}

  void start();
  void note_jump() { has_slopes_ = false; }

  // It takes every so many of the points of this step, in a run that covers `span`.
  int choose_stride(double step, double span, bool has_long_steps);
  bool clears(const EventSamples& samples, int stride);
  // Takes all samples of a step that it has not cleared.
  void learn(const EventSamples& samples);

 private:
  std::vector<double> slopes_;  // between the last two samples
  std::vector<double> bends_;
  bool has_slopes_ = false;
  bool has_met_gap_ = false;  // beside one, a function may be steep without warning
  bool is_usual_step_ = true;
  int intervals_ = 1;  // that the step would need if it were cleared
  int steps_to_full_search_ = 0;
  double recent_step_ = 0;
};

}  // namespace ridc
