#pragma once

#include <optional>

#include "legacy/nordsieck.hpp"
#include "legacy/odepack/problem.hpp"

namespace ridc::legacy {

// Follows G along the steps, for DLSODAR's roots.
class RootWatch {
 public:
  explicit RootWatch(OdepackProblem& problem) : problem_(problem) {}

  // A root at that time is none. Nor is the last one found, if the caller starts again from it.
  void restart(double t);
  // The first from where it has got up to `until`, within this step. It goes on from there.
  std::optional<double> find(const Nordsieck& step, double until);
  // Writes JROOT for that one.
  void mark(Integer* jroot) const { std::ranges::copy(found_, jroot); }

 private:
  void evaluate(const Nordsieck& step, double t, std::vector<double>& values);
  // Returns the time of the latest.
  double take_signs(const Nordsieck& step, double until);
  bool has_crossed(std::size_t i, const std::vector<double>& values) const;
  std::optional<double> turning_point(double middle, double until) const;
  std::optional<double> pass_to(const Nordsieck& step, double t, std::vector<double>& values);

  OdepackProblem& problem_;
  double t_ = 0;
  bool has_values_ = false;
  bool is_at_root_ = false;
  std::vector<double> values_;  // at that time
  std::vector<double> middle_values_;
  std::vector<double> last_values_;
  std::vector<double> trial_values_;
  std::vector<double> y_;
  std::vector<Integer> found_;
};

}  // namespace ridc::legacy
