#pragma once

#include "legacy/engine_session.hpp"
#include "legacy/messages.hpp"
#include "legacy/odepack/sparsity.hpp"

namespace ridc::legacy {

// Sets the solver up as ODEPACK's arguments ask, and takes its callbacks to the caller's routines.
class OdepackSession final : public EngineSession {
 public:
  explicit OdepackSession(std::size_t n);

  // Before all else in each call.
  void enter(const OdepackCall& call, int traps, bool reads_options);
  // `state` is the solution at t.
  void configure(OdepackOptions options, double t, const Reporter& reporter);
  void set_step_limit(std::int64_t limit);
  // How far F may be called: up to the target, or with `passes_target` beyond it.
  void set_horizon(double horizon, bool passes_target);

  // The status of ridc_step_until or ridc_step, which writes T and Y.
  int advance(double target, bool one_step);

  const OdepackOptions& options() const { return options_; }
  const SparsePattern& pattern() const { return pattern_; }

  double stamp = 0;
  double origin = 0;  // the T that it started at
  double horizon = 0;
  bool overshoots = false;
  bool stopped_at_root = false;
  std::int64_t steps = 0;  // in this call, and so are the next two
  std::int64_t root_calls = 0;
  Integer weight_failure = 0;  // the ISTATE for it

 private:
  void set_matrix();
  void form_jacobian(double t, const double* y, double* values);
  void form_sparse_jacobian(double t, const double* y, double* values);

  const OdepackCall* call_ = nullptr;
  OdepackOptions options_;
  bool is_configured_ = false;
  SparsePattern pattern_;
  std::vector<Integer> fortran_pattern_;  // IAN, then JAN
  int cores_ = 1;
  Rhs tried_on_copy_ = nullptr;
  bool has_stop_time_ = false;
  bool watches_weights_ = false;
};

// More than 1 if the tolerances ask for more than the precision can give: the factor to raise them
// by. Infinite if a weight is not positive.
double tolerance_excess(const Tolerances& tolerances, const double* y, std::size_t n);

}  // namespace ridc::legacy
