#pragma once

#include <string>

#include "support/generated/model.hpp"
#include "support/problem.hpp"

namespace support {

std::vector<Family> all_families();

// A family's model in units, and from a starting time, that are drawn too.
class GeneratedProblem {
 public:
  GeneratedProblem(const Family& family, unsigned seed);

  int n() const { return static_cast<int>(y0.size()); }
  const Model& model() const { return model_; }
  State atols(double rtol) const;
  int f(double t, const double* y, double* dydt) const;
  // A bit for each pulse that t lies in, and for each that there is.
  std::uint64_t pulses_at(double t) const;
  std::uint64_t all_pulses() const { return (std::uint64_t{1} << model_.pulses.size()) - 1; }

  // The largest error of `states` at `times`, as a multiple of what one error the size of the
  // tolerance, made at the worst time, would grow to. The round-off of t counts as such an error.
  double unexplained_error(const State& states, double rtol) const;

  std::string name;
  double t0 = 0;
  State y0;
  State times;  // of the outputs
  State exact;  // n values for each
  State units;  // of the components

 private:
  Real natural_time(double t) const { return (Real{t} - t0) / time_unit_; }
  void propagate(Real from, const RealState& y);

  Model model_;
  double time_unit_ = 1;
  double atol_ratio_ = 1;
  // Laid out as `exact`, in natural units: the error explained by a unit rtol, and by t's
  // round-off.
  State from_tolerance_;
  State from_round_off_;
};

}  // namespace support
