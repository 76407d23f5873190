#pragma once

#include "numerics/kernel.hpp"

namespace ridc {

// Above order 2, BDF amplifies a fast oscillation for some lengths of step. That grows to the size
// of the tolerance, and then holds the step at the edge of stability for good. This notices it, and
// asks for order 1 and then 2, for as long as their damping lets the step grow.
class StabilityWatch {
 public:
  // 0 unless it is damping.
  int damping_order() const { return damping_order_; }
  // For each accepted step. `errors` are those of its order and of the next lower one.
  void observe(int order, double h, const ErrorSizes& errors);

 private:
  void observe_damping(double h);

  std::array<double, 2> mean_errors_{};
  int held_steps_ = 0;
  double held_step_ = 0;  // the first of them
  int reluctance_ = 1;
  double last_damped_step_ = 0;  // at which it last began to damp

  int damping_order_ = 0;
  // The steps are compared in blocks, by the time that each covers.
  int steps_in_block_ = 0;
  int idle_blocks_ = 0;
  double block_ = 0;
  double last_block_ = 0;
};

}  // namespace ridc
