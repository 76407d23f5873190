#pragma once

#include "support/generated/posed_problem.hpp"

namespace support {

// Levels that the observed component crosses, each time so clearly that no error within the
// allowance could add or remove a root. There are none if the scenario or the solution has none.
class Crossings {
 public:
  explicit Crossings(const PosedProblem& posed);

  // The event functions, one for each level.
  void evaluate(const double* y, double* g) const;
  // The error that a root at t implies, as a multiple of the explained one.
  double error_of_root(int which, double t) const;

  State levels;   // in natural units
  int count = 0;  // of each level's roots

 private:
  int clear_roots(double level) const;

  const PosedProblem& posed_;
  int component_;
};

}  // namespace support
