#pragma once

#include "methods/history.hpp"
#include "numerics/kernel.hpp"

namespace ridc {

// The solution inside one step, from nodes that are there anyway. It points into those nodes.
struct Interpolant {
  // The slopes of a stiff problem magnify the states' errors, so implicit methods use states.
  // A one-step method may bring a polynomial of its own, in either form of kDenseVectors.
  // Stored records hold these numbers, and rest on what `evaluate` makes of them.
  enum class Basis { slopes = 0, states = 1, own = 2, inner_states = 3 };

  // For the step that ends at node 0, of the solution or of the global error level.
  static Interpolant of_last_step(const History& history, Basis basis, int width, int reach,
                                  bool of_error_level, int depth = History::kAnyDepth);

  // For such a polynomial, in vectors of length n.
  static Interpolant of_own_output(const History& history, std::size_t n, bool of_error_level);

  static Interpolant of_inner_states(const History& history, std::size_t n, bool of_error_level);

  // These speak of the user's t; the members count time by the clock.
  void evaluate(double user_time, const Kernel& kernel, double* state) const;
  double direction() const { return end > start ? 1 : -1; }
  double last_time() const { return clock.reached(end, direction()); }

  Basis basis = Basis::slopes;
  Clock clock;
  double start = 0;
  double end = 0;
  const double* start_state = nullptr;
  const double* end_state = nullptr;
  Stencil nodes;
  std::array<const double*, kMaxStencil> values{};
};

// Evaluates an interpolant, with all that does not depend on the time worked out once.
class Interpolator {
 public:
  explicit Interpolator(const Interpolant& step);
  Interpolator(const Interpolator&) = delete;
  Interpolator& operator=(const Interpolator&) = delete;

  const Interpolant& step() const { return step_; }
  // `state` is padded.
  void evaluate(double user_time, const Kernel& kernel, double* state) const;

 private:
  Interpolant step_;
  LagrangeBasis basis_;
  // Over the whole step, for a polynomial through slopes.
  Weights integrals_;
  double node_polynomial_ = 0;
};

}  // namespace ridc
