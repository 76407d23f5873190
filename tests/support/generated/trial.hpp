#pragma once

#include "support/generated/generator.hpp"
#include "support/methods.hpp"

namespace support {

// One run on a generated problem, and its verdict.
struct Trial {
  bool succeeded() const { return status == RIDC_OK; }
  bool wrong() const { return succeeded() && !missed_pulse && !(error <= 100); }
  // An error that names a sliding mode is right where there is one.
  bool failed() const { return !succeeded() && !names_sliding; }
  bool right() const { return succeeded() && error <= 100; }
  bool misleads() const { return succeeded() && !missed_pulse && !flagged && estimate_ratio < 0.1; }
  bool estimate_is_close() const { return estimate_ratio >= 0.5 && estimate_ratio <= 2; }

  int status = RIDC_OK;
  std::string message;
  double error = 0;  // see GeneratedProblem::unexplained_error
  bool names_sliding = false;
  bool missed_pulse = false;  // no call of f touched it
  std::int64_t calls = 0;
  // At the end, if the global error was asked for: its largest component over the true error's,
  // both in the model's natural units.
  double estimate_ratio = 0;
  bool flagged = false;
};

// Every adaptive method, a user's stepper included.
std::vector<Method> methods_on_trial();
bool suits(const Method& method, const GeneratedProblem& problem, double rtol);

Trial run_trial(const GeneratedProblem& problem, const Method& method, double rtol,
                bool global_error, int threads = 1);

}  // namespace support
