#pragma once

#include "solver/settings.hpp"
#include "solver/zero_resolution.hpp"

namespace ridc {

// The atol of each component for the levels. It is the user's, but finer for a non-negative
// component near zero and for a seed of growth.
class LevelAtols {
 public:
  LevelAtols(const Problem& problem, const StepSettings& stepping)
      : problem_(problem), pool_(problem.n, stepping.has_nonnegative ? 2 : 0) {}

  void start();

  bool has_seeds() const { return static_cast<bool>(seeds_); }
  // Takes what growing_seeds has found.
  void resolve(const void* seeds);
  const double* seeds() const { return seeds_.data(); }

  // Each is null where the scalar atol holds for all components.
  struct Profiles {
    const double* of_answer;
    const double* of_levels;
  };
  // What it returned before is no longer valid.
  Profiles profiles(const StepSettings& stepping);

  double of_nonnegative(std::size_t component, const Tolerance& answer) const;

  ZeroResolution zero_resolution;

 private:
  const Problem& problem_;
  VectorPool pool_;
  Vec of_answer_;
  Vec of_levels_;
  Vec seeds_;
};

}  // namespace ridc
