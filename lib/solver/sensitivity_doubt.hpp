#pragma once

#include <array>
#include <cstdint>
#include <string>

#include "numerics/error.hpp"

namespace ridc {

// The first thing that the sensitivities or the adjoint have met and could not follow.
struct SensitivityDoubt {
  enum class Cause : std::uint8_t {
    none,
    sliding,
    lost_switch,
    stiff_switch,
    steep_change,
    mass_matrix,
    grazing,
    action,
    jvp
  };

  void note(Cause found, double t) {
    if (cause != Cause::none) return;
    cause = found;
    since = t;
  }
  // Whether it holds at t, in a run in that direction.
  bool holds_at(double t, double direction) const {
    return cause != Cause::none && direction * (t - since) >= 0;
  }
  std::string reason(const char* subject = "the sensitivities") const {
    constexpr std::array kReasons = {
        "",
        "the solution slides along a jump of f",
        "f has a jump whose time moves with a parameter in a way that could not be found",
        "f has a jump whose time moves with a parameter, and is too stiff before it for this "
        "tolerance",
        "f changes too steeply for this tolerance, at a time that moves with a parameter",
        "f has a jump whose time moves with a parameter; with a mass matrix that needs an event "
        "with an action",
        "an event function only touches zero, or has a gap there, so that its time has no "
        "derivative",
        "an action has changed both y and data, and needs ridc_set_pure_action",
        "the jvp disagrees with differences of f"};
    return text(subject, " cannot be trusted from t = ", since,
                " on: ", kReasons.at(static_cast<std::size_t>(cause)));
  }

  Cause cause = Cause::none;
  double since = 0;
  // They have jumped, which their global error does not follow.
  bool has_jumped = false;
};

}  // namespace ridc
