#pragma once

#include <vector>

#include "numerics/reducer.hpp"
#include "problem/problem.hpp"

namespace ridc {

struct EventSetting {
  Bound<ridc_event_fn> g;
  std::vector<int> directions;
  std::vector<int> terminal;
};

// Calls the user's event functions.
class EventFunctions {
 public:
  // With a `reducer`, each function's value is the sum of the ranks' values.
  EventFunctions(EventSetting setting, const Problem& problem, Reducer* reducer)
      : setting_(std::move(setting)), problem_(problem), reducer_(reducer), values_(count() + 1) {}

  int count() const { return static_cast<int>(setting_.directions.size()); }
  const EventSetting& setting() const { return setting_; }
  bool is_terminal(int which) const { return setting_.terminal[which] != 0; }
  bool takes(int which, bool rises) const {
    const int wanted = setting_.directions[which];
    return wanted == 0 || (wanted > 0) == rises;
  }

  // In a gap, a function is not defined, and its value is NaN.
  void allow_gaps(bool allowed) { allows_gaps_ = allowed; }

  // They last until the next call. Throws LevelFailure if the function fails.
  std::span<const double> at(double t, const double* y);

 private:
  EventSetting setting_;
  const Problem& problem_;
  Reducer* reducer_;
  bool allows_gaps_ = false;
  std::vector<double> values_;  // one more than functions, for the ranks' failures
};

}  // namespace ridc
