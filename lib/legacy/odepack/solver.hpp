#pragma once

#include "legacy/nordsieck.hpp"
#include "legacy/odepack/problem.hpp"

namespace ridc::legacy {

// What takes the steps of an OdepackProblem: the lean multistep solver, or libridc's engine.
class OdepackSolver {
 public:
  struct LastStep {
    int method = RIDC_ADAMS;
    int order = 0;     // 0 before the first
    double since = 0;  // the T from which that method has run
  };
  struct Counts {
    void operator+=(const Counts& more) {
      for (const auto part : {&Counts::jacobians, &Counts::factorizations, &Counts::solves,
                              &Counts::newton_failures, &Counts::error_failures})
        this->*part += more.*part;
    }

    std::int64_t jacobians = 0;
    std::int64_t factorizations = 0;
    std::int64_t solves = 0;
    std::int64_t newton_failures = 0;
    std::int64_t error_failures = 0;
    std::int64_t calls_per_jacobian = 0;  // 0 if it has formed none by differences
  };

  virtual ~OdepackSolver() = default;

  // Takes up the problem's options.
  virtual void configure() = 0;
  virtual void restart(double t, const double* y) = 0;
  // From time t in a step that another solver took, by that method. False if it can only restart.
  virtual bool resume(const Nordsieck& /*step*/, double /*t*/, int /*method*/) { return false; }

  // The status of ridc_step_until, or of ridc_step, and writes T and Y as they do. F may be called
  // up to the `horizon`.
  virtual int advance(double target, double horizon, bool one_step) = 0;
  // The last T that it gave or started at. Writes the state there, if it has a better one than its
  // last step's polynomial.
  virtual double place(double* y) const = 0;
  virtual double end_of_step() const = 0;
  // Writes that polynomial, of at most the degree that `step` comes with.
  virtual LastStep describe(Nordsieck& step) = 0;
  // After RIDC_EVENT.
  virtual void mark_roots(Integer* jroot) const = 0;
  // Since this was last asked.
  virtual Counts take_counts() = 0;
};

}  // namespace ridc::legacy
