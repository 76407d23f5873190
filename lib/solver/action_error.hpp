#pragma once

#include "solver/error_watch.hpp"
#include "solver/jump_site.hpp"

namespace ridc {

// Gives each root its lateness, by the global error level's state. It needs the last step, and g as
// it was there. False if one of them cannot be known.
bool find_lateness(JumpSite& site, const Vec& y, const Vec& better, std::span<Event> events);

// Carries the global error through one action. The better solution moves along its slope to its own
// root, undergoes the action there, and moves back along the new slope.
class ActionError {
 public:
  // Before the action. `slope` is empty if it is not known.
  ActionError(JumpSite& site, const Settings& settings, Event& event, const Vec& y,
              const Vec& better, const Vec& slope);

  struct Outcome {
    Vec better;
    ErrorWatch::Doubt doubt;
    bool has_changed_data;
  };
  // `answer` is the action's own result. Throws if that proves to depend on earlier calls.
  Outcome carry(const Vec& answer, const Vec& slope);

 private:
  void pass_root(Event& event, const Vec& better, const Vec& slope);
  std::vector<double> look_at_data();

  JumpSite& site_;
  const Settings& settings_;
  int which_;
  Vec y_;
  double lead_ = 0;  // the time from the event to the better solution's
  bool has_slope_;
  Vec at_root_;
  Vec after_root_;
  std::vector<double> data_;
};

}  // namespace ridc
