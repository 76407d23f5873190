#pragma once

#include <array>
#include <string>

#include "support/generated/model.hpp"
#include "support/problem.hpp"

namespace support {

using Components = std::array<double, kMostComponents>;
// Entry (i, j) is at i + n j.
using SmallMatrix = std::array<double, std::size_t{kMostComponents} * kMostComponents>;

std::vector<Family> all_families();

// In the model's natural units.
struct Tolerances {
  Components rtol{};
  Components atol{};
};

// The exact solution at one time, and how the errors made until then bear on it. All but t are in
// the model's natural units.
struct Sample {
  double t = 0;
  Real natural_time = 0;
  RealState y;
  Components size{};  // that a relative tolerance refers to
  // The most that a relative or an absolute error of 1 in component j has grown to in component i.
  State from_relative;
  State from_absolute;
  Components from_round_off{};  // of t
};

// A family's model in units, and from a starting time, that are drawn too.
class GeneratedProblem {
 public:
  GeneratedProblem(const Family& family, unsigned seed);

  int n() const { return static_cast<int>(model_.y0.size()); }
  const Model& model() const { return model_; }
  double natural_time(double t) const { return (t - t0) / time_unit; }
  // Of the model, in its natural units.
  void jacobian(double time, const double* y, double* values) const;

  // The last of the samples that is not after t, or else the first.
  std::size_t sample_before(double t) const;
  RealState exact_at(double t) const;

  // The error that is the problem's doing: what one error the size of the tolerance, made at the
  // worst time, grows to. The round-off of t counts as such an error. An orbit, which damps
  // nothing, is allowed one in every period.
  Components explained_error(const Sample& sample, const Tolerances& tolerances) const;
  Components explained_error(double t, const Tolerances& tolerances) const;

  std::string name;
  unsigned key = 0;  // of the family and the seed
  double t0 = 0;
  double time_unit = 1;
  double atol_ratio = 1;        // to rtol
  State units;                  // of the components
  Components largest{};         // of each component, over the run
  std::vector<Sample> samples;  // in order of time
  // Samples that serve as outputs. Both lists end with the last.
  std::vector<std::size_t> few_outputs;
  std::vector<std::size_t> even_outputs;

 private:
  Real precise_time(double t) const { return (Real{t} - t0) / time_unit; }
  void place_samples(const State& shares);
  void note_sizes();
  SmallMatrix transition(const Sample& from, Real to, const RealState& end) const;
  bool is_beside_switch(std::size_t k) const;
  void propagate(std::size_t source, const std::vector<SmallMatrix>& transitions);

  Model model_;
};

}  // namespace support
