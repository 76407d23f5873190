#pragma once

#include "support/generated/posed_problem.hpp"

namespace support {

// The derivative of the observed component at the end, by the start of the first. Both count in
// their largest sizes.
class StartDerivative {
 public:
  // Asks the solver for it, if the scenario does. The state has `size` components in all.
  StartDerivative(const PosedProblem& posed, std::size_t size, ridc_solver* solver);
  StartDerivative(const StartDerivative&) = delete;
  StartDerivative& operator=(const StartDerivative&) = delete;

  // Once the run has ended. RIDC_ERR_UNTRUSTED is no failure, and leaves the error at 0. That is in
  // multiples of what the problem explains.
  int measure(double& error) const;

 private:
  double size_of(int component) const;
  // Empty if the exact flow has no such derivative.
  std::optional<double> exact() const;

  const PosedProblem& posed_;
  std::size_t size_;
  ridc_solver* solver_;
};

}  // namespace support
