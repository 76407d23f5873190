#pragma once

#include <optional>

#include "problem/level_context.hpp"
#include "solver/adjoint/trajectory.hpp"

namespace ridc {

// What one jump does to the derivatives that a run has: the sensitivities, and the adjoint's
// trajectory. A shifted solution moves along its slope to its own time of the jump, undergoes any
// action there, and moves back along the new slope.
class JumpDerivatives {
 public:
  struct Effect {
    std::vector<double> change;  // of the whole state
    std::optional<Junction> junction;
  };

  // `whole` and `slope` are those before the jump. `delays` has each column's derivative of the
  // time of the last jump, which this one shares unless it finds its own.
  JumpDerivatives(const LevelContext& context, const Trajectory* trajectory, double t,
                  const double* whole, const double* slope, std::vector<double>& delays);

  void find_delays(const DelayAlong& delay_along);
  void pass_through(const ChangeAlong& change_along);
  Effect finish(const double* slope_after);

 private:
  template <class Visit>
  void for_each_column(const Visit& visit);

  const Problem& problem_;
  Shifts shifts_;
  const double* whole_;
  const double* slope_;
  std::vector<double>& delays_;
  std::vector<double> change_;
  std::optional<JunctionBuilder> junction_;
};

}  // namespace ridc
