#pragma once

#include <functional>

#include "legacy/engine_session.hpp"
#include "legacy/messages.hpp"

namespace ridc::legacy {

// What DOP853, DOPRI5 and RADAU5 have in common: one run from X to XEND, which SOLOUT may watch,
// alter and stop.
struct HairerRun {
  // Gives IDID.
  Integer solve(EngineSession& session, int traps);

  Reporter reporter;
  Routines routines;
  double* x;
  double* y;
  double x_end;
  Tolerances tolerances;
  double* h;  // the first step, and on return the last
  double max_step = 0;
  std::int64_t step_limit = 0;
  bool is_implicit = false;
  bool stops_if_stiff = false;
  // Calls SOLOUT after `steps` steps, and gives IRTRN. Empty: there is none to call.
  std::function<Integer(Integer steps, double x_old)> watch;
  const double* dense_array = nullptr;  // that SOLOUT gets, and hands to CONTD8 and its kin

 private:
  void start(EngineSession& session, int method, int cores, double first_step) const;
  Integer show_step(EngineSession& session, std::int64_t steps, double x_old, int traps);
  Integer failure(const EngineSession& session, int status) const;
};

// Component i at x, for the SOLOUT that is running on this thread.
double dense_output(const char* name, Integer i, double x, const double* dense_array);

// A setting of the original's own step control or iteration. It refuses one that is not legal, and
// says that any other than the default has no effect.
void pass_over_tuning(const Reporter& reporter, const char* name, double value, double usual,
                      bool is_legal);

// NMAX.
std::int64_t hairer_step_limit(Integer given, const char* name);

// Sets IDID to what `body` returns, or to -1 if it refuses.
void run_or_refuse(const Reporter& reporter, Integer* idid,
                   const std::function<Integer(int traps)>& body);

}  // namespace ridc::legacy
