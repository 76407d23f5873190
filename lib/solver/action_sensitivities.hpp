#pragma once

#include <vector>

#include "solver/jump_site.hpp"
#include "solver/sensitivity_doubt.hpp"

namespace ridc {

// Carries the sensitivities through one action. A shifted solution moves along its slope to its own
// root, undergoes the action there, and moves back along the new slope.
class ActionSensitivities {
 public:
  // Before the action. `delays` has each column's derivative of the time of the event that has
  // pushed this one, and gets this one's.
  ActionSensitivities(JumpSite& site, const Settings& settings, const Event& event,
                      const Vec& whole, const Vec& slope, std::vector<double>& delays,
                      SensitivityDoubt& doubt);

  // After it: gives the new state its columns.
  void carry(const Vec& answer);

 private:
  // The central difference of `function(t, y, result)` along column k with its
  // delay.
  template <class Function>
  void differentiate(std::size_t k, double lead, std::span<double> result,
                     const Function& function);
  void find_delays();
  void pass_through(const Bound<ridc_action_fn>& action);
  std::vector<double> look_at_data();

  JumpSite& site_;
  const Settings& settings_;
  const Sensitivities& setting_;
  Event event_;
  Vec whole_;
  Vec slope_;
  std::vector<double>& delays_;
  SensitivityDoubt& doubt_;
  double time_scale_ = 0;
  std::vector<double> columns_;  // at the shifted root, before the action or after it
  std::vector<double> data_;
};

}  // namespace ridc
