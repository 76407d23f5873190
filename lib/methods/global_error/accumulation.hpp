#pragma once

#include <limits>

namespace ridc {

// How the global error level's own errors add up over a long run.
//
// Where errors are damped, only the last few steps count, and the estimate soon stops growing.
// Where it goes on growing, every step so far counts. On an orbit each one also changes the period,
// and so counts again for every radian that follows. The estimate need not show that, since the
// level below may keep the energy far better than the phase.
class Accumulation {
 public:
  // The sizes of a step's change of state, and of the state and the estimate at its end.
  void add_step(double change, double state, double estimate, double rtol);

  // Whether the run is long, and errors last in it.
  bool is_long() const;
  // The factor, at most 1, on the noise that one step may make.
  double thinning() const;
  // The most of the estimate that excuses noise. Where an error swells for a while, as at the
  // perihelion of an orbit, that part goes again and the noise stays.
  double lasting_estimate() const { return lasting_estimate_; }
  // How far the level itself may be off by now, however small its steps' noise, as a multiple of
  // the estimate.
  double drift(double rtol, bool iterates) const;

  template <class Archive>
  void archive(Archive& archive) {
    archive.values("growth of errors", steps_, path_, radians_, largest_state_, recent_state_,
                   recent_estimate_, lasting_estimate_, mean_estimate_, largest_mean_,
                   peak_estimate_, radians_at_peak_);
  }

 private:
  double steps_ = 0;
  double path_ = 0;
  double radians_ = 0;  // the path over the largest state
  double largest_state_ = 0;
  double recent_state_ = 0;
  double recent_estimate_ = 0;
  double lasting_estimate_ = std::numeric_limits<double>::infinity();
  // Over a few turns, so that a spike which is damped at once counts for little.
  double mean_estimate_ = 0;
  double largest_mean_ = 0;
  // When the estimate last grew.
  double peak_estimate_ = 0;
  double radians_at_peak_ = 0;
};

}  // namespace ridc
