#pragma once

#include <optional>
#include <vector>

#include "solver/jump_derivatives.hpp"
#include "solver/run.hpp"
#include "solver/sensitivity_doubt.hpp"

namespace ridc {

// A switch is a jump of f. If its time moves with a parameter, the sensitivities jump there by the
// change of f times that time's derivative. No event need declare it.
struct Switch {
  double t;
  JumpDerivatives::Effect effect;
};

// Finds switches, by following f along a step. Where f is smooth, it changes alike in both halves
// of any short stretch. So the search goes on only into a half that has most of a change.
class SwitchSearch {
 public:
  // A step that `is_short` beside those before it gets a closer look. `trajectory` may be null.
  SwitchSearch(Run& run, const Trajectory* trajectory, SensitivityDoubt& doubt, double origin,
               double horizon, bool is_short);

  // `slope` is f at the time `from` in the last step, or empty. Unless it suspects a switch, it
  // leaves there f at the step's end. It needs no dense output.
  bool suspects(double from, std::vector<double>& slope);
  // The first one that moves. The step must be open.
  std::optional<Switch> find(double from, std::vector<double>& slope);

 private:
  using Slope = std::vector<double>;
  struct End {
    double t;
    const Slope& f;
  };

  const double* state_at(double t);
  bool evaluate(double t, Slope& f);
  bool is_notable(std::size_t component, const Slope& a, const Slope& b) const;
  Slope response_at(double t, double time_of_f, double nudge);
  Slope noise_at(double t);
  bool ends_stiffness(const End& a, const End& b);
  // True once it has found what it looks for.
  bool search(const End& a, const End& b, int depth);
  Slope change_after(const End& a, const End& b);
  bool examine(const End& a, const End& b);
  bool examine_steep_change(double t, double width);
  bool search_start(const End& before, const End& after);
  bool search_end_of_stiffness(double from, double to);
  bool search_step(double from, Slope& slope);

  Run& run_;
  LevelContext& context_;
  std::size_t n_;
  Shifts shifts_;
  const Trajectory* trajectory_;
  SensitivityDoubt& doubt_;
  double origin_;
  double horizon_;
  bool is_short_;
  Vec state_;
  bool is_thorough_ = false;
  int calls_left_ = 0;
  Slope noise_;
  Slope largest_changes_;
  std::optional<Switch> found_;
};

}  // namespace ridc
