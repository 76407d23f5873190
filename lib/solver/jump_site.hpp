#pragma once

#include "solver/events.hpp"
#include "solver/run.hpp"

namespace ridc {

// What can be asked of f, g and an action at the time of a jump, while the run is halted. All ranks
// ask the same, and fail together.
class JumpSite {
 public:
  // `finder` is null if there are no events.
  JumpSite(Run& run, Ranks& ranks, EventFinder* finder, double t)
      : run(run), context(run.pipeline().own_context()), finder(finder), t(t), ranks_(ranks) {}

  std::size_t n() const { return context.n(); }
  Vec copy_of(const double* y);
  bool holds_on_any_rank(bool holds);
  bool differ(const Vec& a, const Vec& b);
  // The largest component of a - b, or of a if b is empty.
  double size(const Vec& a, const Vec& b = {});

  // The state that an action makes of y. Throws if it fails, or gives a state that is not finite.
  Vec answer(const Bound<ridc_action_fn>& action, int which, double time, const Vec& y);
  // Cuts off what round-off has left below zero. Throws if `cause` has done worse.
  void check_signs(const Vec& before, const Vec& after, const char* cause);

  std::span<const double> g(double time, const Vec& y);
  // For a comparison of what g shows before and after an action.
  void append_g(const Vec& y, std::vector<double>& data);
  // How much one function has changed on the way from a little earlier, along this slope.
  double rate(int which, const Vec& y, double value, const Vec& slope);
  // How far one function may be off, if each component is off by so many of these tolerances.
  double blur(int which, const Vec& y, double value, const Tolerance& tolerance, double count);

  Run& run;
  LevelContext& context;
  EventFinder* finder;
  double t;

 private:
  Ranks& ranks_;
};

}  // namespace ridc
