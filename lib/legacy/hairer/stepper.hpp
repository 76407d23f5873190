#pragma once

#include <cstddef>
#include <limits>

#include "legacy/fortran.hpp"

namespace ridc::legacy::hairer {

// The values of IDID.
constexpr Integer kDone = 1;
constexpr Integer kInterrupted = 2;
constexpr Integer kRefused = -1;
constexpr Integer kTooManySteps = -2;
constexpr Integer kStepTooSmall = -3;
constexpr Integer kStiff = -4;     // of the explicit codes
constexpr Integer kSingular = -4;  // of the implicit ones

struct Counts {
  std::int64_t calls = 0;
  std::int64_t difference_calls = 0;  // among them
  std::int64_t jacobians = 0;
  std::int64_t attempts = 0;
  std::int64_t accepted = 0;
  std::int64_t rejected = 0;  // for their errors
  std::int64_t factorizations = 0;
  std::int64_t solves = 0;
};

// What the caller asks of the steps.
struct StepRules {
  double x_end;
  double max_step;  // of either sign; 0 for none
  std::int64_t step_limit;
  double round_off;
  double safety;
  double least_ratio;  // of a step to the one before
  double most_ratio;
  bool is_predictive;  // Gustafsson's controller
};

// Takes the steps that SOLOUT sees.
class Stepper {
 public:
  virtual ~Stepper() = default;

  // A `first_step` of 0 is for it to choose.
  virtual void start(double from, const double* state, double first_step) = 0;
  // Gives kDone, or the IDID of a failure that leaves x and y at the last good state.
  virtual Integer step() = 0;
  // Writes the last step's polynomial where the original has it, in its form. False if it has none
  // of that form.
  virtual bool publish(double* dense_array) = 0;
  // Component i, counted from 0, for a stepper that does not publish them all.
  virtual double value(std::size_t /*i*/, double /*at*/) {
    return std::numeric_limits<double>::quiet_NaN();
  }

  double x = 0;
  double* y = nullptr;
  double last_step = 0;  // with its sign; 0 at a start
  double next_size = 0;  // predicted
};

}  // namespace ridc::legacy::hairer
