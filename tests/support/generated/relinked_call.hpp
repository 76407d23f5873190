#pragma once

#include "support/generated/trial.hpp"

namespace support {

// All that a Fortran program chooses in solving a generated problem.
struct RelinkedCall {
  enum class Habit { goes_on, restarts, keeps_within_tcrit };

  std::string describe() const;

  const char* symbol = "";
  int method_flag = 0;  // MF or JT; 0 for Hairer's codes, which always restart
  Habit habit = Habit::goes_on;
  Scenario scenario;  // for its tolerances and outputs
};

// A problem's call of that number. Its model has no algebraic equation.
RelinkedCall draw_relinked_call(const GeneratedProblem& problem, int number);

// `entry` is the routine of that symbol, from libridc_legacy or from the originals.
Trial run_relinked(const GeneratedProblem& problem, const RelinkedCall& call, void (*entry)());

}  // namespace support
