#pragma once

#include <vector>

#include "solver/jump_derivatives.hpp"
#include "solver/jump_site.hpp"
#include "solver/sensitivity_doubt.hpp"

namespace ridc {

// Differentiates one event and its action, for the sensitivities and the adjoint.
class ActionDerivatives {
 public:
  // Before the action. For `delays`, see JumpDerivatives.
  ActionDerivatives(JumpSite& site, const Settings& settings, const Event& event, const Vec& whole,
                    const Vec& slope, Trajectory* trajectory, std::vector<double>& delays,
                    SensitivityDoubt& doubt);

  // After it: gives the new state its columns, and the trajectory its junction.
  void carry(const Vec& answer);

 private:
  // The central difference of `function(t, y, add)` along a direction whose time moves by `delay`.
  template <class Function>
  void differentiate(const Direction& direction, double delay, double lead,
                     std::span<double> result, const Function& function);
  double g(double t, const Vec& y);
  void find_delays();
  void pass_through(const Bound<ridc_action_fn>& action);
  std::vector<double> look_at_data();

  JumpSite& site_;
  const Settings& settings_;
  const Problem& problem_;
  Shifts shifts_;
  Event event_;
  Vec whole_;
  Vec slope_;
  Trajectory* trajectory_;
  SensitivityDoubt& doubt_;
  std::optional<JumpDerivatives> derivatives_;  // empty if f has refused the state
  double time_scale_ = 0;
  std::vector<double> data_;
};

}  // namespace ridc
