#pragma once

#include "support/generated/trial.hpp"

namespace bench {

// The scenario on CVODE's BDF, or on IDA if it has a mass matrix. They get its form, guess, step
// limit, Jacobian, pattern, kind of linear solver, signs, break points and outputs, and the
// smallest of its rtols. They are spared its events and the fault of f.
support::Trial peer_trial(const support::GeneratedProblem& problem,
                          const support::Scenario& scenario, std::ostream* log = nullptr);

}  // namespace bench
