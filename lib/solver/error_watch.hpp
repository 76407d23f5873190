#pragma once

#include <algorithm>
#include <cstdint>
#include <string>

#include "methods/node.hpp"
#include "numerics/kernel.hpp"

namespace ridc {

// Follows the global error estimate along the run, to tell when it cannot be trusted.
class ErrorWatch {
 public:
  enum class Doubt : std::uint8_t {
    none,
    round_off,
    unresolved,
    drift,
    chaos,
    diverged,
    event_time,
    action,
    beside_event
  };

  // `on_states` if that level's formula is.
  void start(bool on_states) { on_states_ = on_states; }
  void observe(const Node& node, double t, const Tolerance& scale);
  void doubt_from(double t, Doubt doubt);
  // Of the state in hand alone: the exact one may be on the other side of a jump.
  void note_beside_event(bool is_beside) { is_beside_event_ = is_beside; }
  Doubt doubt() const;
  // By how much the level's own error over a long run may exceed the estimate; at least 1.
  double uncertainty() const { return std::max(drift_, 1.0); }
  // Why the estimate cannot be trusted; empty if it can.
  std::string reason() const { return reason(doubt()); }
  std::string reason(Doubt doubt) const;

  template <class Archive>
  void archive(Archive& archive) {
    archive.values("trust in the error", lasting_doubt_, doubt_since_, steps_, estimate_,
                   largest_estimate_, noise_, noise_sum_, drift_, lasting_noise_, peak_since_noise_,
                   state_, last_state_, relative_, largest_relative_, rtol_, has_leapt_, on_states_,
                   is_beside_event_);
  }

 private:
  double lasting_noise() const;

  Doubt lasting_doubt_ = Doubt::none;
  double doubt_since_ = 0;
  std::int64_t steps_ = 0;
  double estimate_ = 0;
  double largest_estimate_ = 0;
  double noise_ = 0;  // of the worst step
  double noise_sum_ = 0;
  double drift_ = 0;
  double lasting_noise_ = 0;
  double peak_since_noise_ = 0;  // of the estimate
  double state_ = 0;             // the largest so far
  double last_state_ = 0;
  double relative_ = 0;
  double largest_relative_ = 0;
  double rtol_ = 0;
  bool has_leapt_ = false;  // in the last step
  bool on_states_ = false;
  bool is_beside_event_ = false;
};

}  // namespace ridc
