#pragma once

#include <optional>

#include "legacy/engine.hpp"
#include "legacy/odepack/solver.hpp"

namespace ridc::legacy {

// Sets libridc's engine up as ODEPACK's arguments ask, and takes its callbacks to the caller's
// routines.
class EngineSolver final : public OdepackSolver {
 public:
  explicit EngineSolver(OdepackProblem& problem);

  // For the next `configure`.
  void use(int cores) { cores_ = cores; }
  const ridc_solver* handle() const { return engine_.solver(); }

  void configure() override;
  void restart(double t, const double* y) override;
  int advance(double target, double horizon, bool one_step) override;
  double place(double* y) const override;
  double end_of_step() const override;
  LastStep describe(Nordsieck& step) override;
  void mark_roots(Integer* jroot) const override;
  Counts take_counts() override;

 private:
  void set_roots();
  void set_matrix();
  void set_tolerances();
  void set_horizon(double target, double horizon, bool one_step);
  bool goes_on_after_step(const double* y);

  OdepackProblem& problem_;
  Engine engine_;
  int cores_ = 1;
  std::optional<OdepackOptions> options_;
  SharedPattern pattern_;
  std::optional<double> stop_time_;
  bool is_inside_step_ = false;  // whose rest has been counted
  std::vector<double> scratch_;
};

}  // namespace ridc::legacy
