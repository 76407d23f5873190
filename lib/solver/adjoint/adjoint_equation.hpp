#pragma once

#include <optional>

#include "solver/adjoint/trajectory.hpp"
#include "solver/break_points.hpp"
#include "solver/settings.hpp"

namespace ridc {

// v' = -(df/dy)' v along one leg, with the gradient's slope -(df/dp)' v. Its time counts from the
// start of each stretch, where the transient after a jump needs every digit.
class AdjointEquation {
 public:
  // `problem` and `settings` are those of the run.
  AdjointEquation(const Problem& problem, const Settings& settings);
  AdjointEquation(const AdjointEquation&) = delete;
  AdjointEquation& operator=(const AdjointEquation&) = delete;

  // The leg must have its steps. Callbacks get times within `range`.
  void begin_stretch(const Trajectory::Leg& leg, double origin, const BreakPoints::Range& range);
  const double* state_at(double t);

  // These return as ridc_rhs_fn does; an exception counts as a stop.
  int evaluate(double time, const double* v, double* by_y, double* by_p);
  int call_f(double t, const double* y, const double* p, double* dydt) const;
  // `by_p` follows the adjoint's own slope if `has_gradient`.
  Bound<ridc_rhs_fn> slopes(bool has_gradient);
  // The user's Jacobian and its pattern, transposed.
  const LinearSetting& linear() const { return linear_; }

 private:
  template <class Body>
  int call(const double* p, const Body& body) const;
  void transpose(const LinearSetting& users);
  int call_jacobian(double time, double* values);

  const Problem& problem_;
  const Settings& settings_;
  std::size_t n_;
  Kernel kernel_;
  LinearSetting linear_;
  std::vector<std::size_t> sources_;  // of a sparse Jacobian's entries, in the user's
  std::vector<double> users_jacobian_;
  const Trajectory::Leg* leg_ = nullptr;
  double origin_ = 0;
  BreakPoints::Range range_{};
  std::size_t flags_ = 0;
  BreakPoints::Range range_of_piece_{};
  std::optional<Interpolator> interpolator_;
  std::optional<double> time_of_state_;
  std::vector<double> state_;
  std::vector<double> negated_;
  std::vector<double> unwanted_;  // by_p
};

}  // namespace ridc
