#pragma once

#include <ridc/ridc.h>

#include "support/problem.hpp"

namespace bench {

struct Solution {
  support::State y;   // empty if the solver failed
  double rounds = 0;  // calls of f in sequence
};

// A solver, run with rtol = atol = the tolerance. Its time includes its set-up.
struct Contender {
  std::string name;
  std::function<Solution(const support::Problem&, double tolerance)> solve;
  std::function<void()> prepare = [] {};  // not timed
};

Contender libridc(int threads, const std::function<void(ridc_solver*)>& configure = {});
Contender libridc_on(int cores);
// Counts the rounds that it would take on that many cores, but runs on one thread. With 0 it is the
// default method on two threads.
Contender in_rounds(int cores, const std::function<void(ridc_solver*)>& configure = {});
Contender libridc_dop853();
Contender gsl_rk8pd();
Contender cvode_adams();
Contender odeint_fehlberg78();
Contender odeint_dopri5();

inline std::vector<Contender> explicit_peers() {
  return {gsl_rk8pd(), cvode_adams(), odeint_fehlberg78(), odeint_dopri5()};
}

}  // namespace bench
