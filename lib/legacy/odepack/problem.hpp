#pragma once

#include "legacy/odepack/options.hpp"
#include "linear/newton_matrix.hpp"

namespace ridc::legacy {

// What a call of ODEPACK asks of a solver, and the way to its JAC and G.
class OdepackProblem {
 public:
  explicit OdepackProblem(Model& own_model) : model(own_model) {}

  // Before all else in each call.
  void enter(const OdepackCall& call);
  const OdepackCall& call() const { return *call_; }
  // Finds DLSODES's pattern near (t, y).
  void configure(OdepackOptions options, double t, const double* y);
  const OdepackOptions& options() const { return options_; }
  // Null unless the matrix is sparse. It stays the same object while its entries do.
  const SharedPattern& pattern() const { return pattern_; }
  // IAN, then JAN.
  std::span<const Integer> fortran_pattern() const { return fortran_pattern_; }

  // By JAC, in the layout of a NewtonMatrix that is full or banded.
  void form_jacobian(double t, const double* y, double* values);
  // By DLSODES's JAC: calls take(j, column) for each in turn.
  template <class Take>
  void form_columns(double t, const double* y, const Take& take);

  void call_g(double t, const double* y, double* values);

  // After each step. If not, `weight_failure` says why.
  bool weights_hold(const double* y) { return !watches_weights_ || check_weights(y); }

  Model& model;
  // The Jacobian's entries at the start, where the search for its pattern has met them.
  std::vector<double> first_jacobian;
  std::int64_t step_limit = 0;
  std::int64_t steps = 0;  // in this call, and so are the next two
  std::int64_t root_calls = 0;
  Integer weight_failure = 0;  // the ISTATE for it

 private:
  bool check_weights(const double* y);

  const OdepackCall* call_ = nullptr;
  OdepackOptions options_;
  SharedPattern pattern_;
  SparsePattern found_pattern_;
  std::vector<Integer> fortran_pattern_;
  bool watches_weights_ = false;
};

template <class Take>
void OdepackProblem::form_columns(double t, const double* y, const Take& take) {
  const Routines& routines = model.routines();
  double* own = model.state_after_slope(t, y);
  double* column = model.scratch(model.n());
  for (std::size_t j = 0; j < model.n(); ++j) {
    const auto number = static_cast<Integer>(j + 1);
    const std::span rows = pattern_->rows_of(static_cast<std::int64_t>(j));
    for (const std::int64_t row : rows) column[row] = 0;
    {
      const TrapsRestored restored(model.traps());
      reinterpret_cast<ColumnJacobian>(routines.jacobian)(routines.neq, &t, own, &number,
                                                          fortran_pattern_.data(),
                                                          &fortran_pattern_[model.n() + 1], column);
    }
    take(static_cast<std::int64_t>(j), column);
    for (const std::int64_t row : rows) column[row] = 0;
  }
}

// More than 1 if the tolerances ask for more than the precision can give: the factor to raise them
// by. Infinite if a weight is not positive.
double tolerance_excess(const Tolerances& tolerances, const double* y, std::size_t n);

}  // namespace ridc::legacy
