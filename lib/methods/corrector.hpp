#pragma once

#include "methods/shared_grid_level.hpp"
#include "methods/zero_crossing.hpp"
#include "nonlinear/residual_scale.hpp"

namespace ridc {

// A corrector's step limit reaches the predictor some steps late. An error that has grown beyond
// this in the meantime is worth going back for.
constexpr double kLargestLateError = 4;

// At a segment's end, notes in `node` how far this level has moved from the level below.
void note_change(LevelContext& context, const Node& below, Node& node);

// A corrector on the grid of the level below; a family supplies the step.
class SharedGridCorrector : public SharedGridLevel {
 public:
  void restart(const History& solution, const Restart& how) override;
  void attempt() final;
  Attempt judge(Node& node) final;

 protected:
  using SharedGridLevel::SharedGridLevel;

  // Fills in trial_'s state and slope at the next node below.
  virtual void step() = 0;
  // The step's local error, as the first error row.
  virtual Combination estimate() = 0;
  virtual OwnedTolerance attainable_tolerance() const { return {context_.tolerance}; }

  bool ends_segment() const { return below_[1].ends_segment; }
  // Whether to correct this step by `weights` on `stencil`, whose natural size is `unit`. If not,
  // the level only carries its difference from the level below along.
  bool improves(const Stencil& stencil, const Weights& weights, double unit);
  bool corrects() const { return corrects_; }
  // Adds the integral of the slopes below over the step, or else what the level below made of it.
  void add_slopes_below(Combination& sum);

  // The error estimate of an implicit step: a share of its distance from its guess.
  Combination departure_from_guess(const Vec& guess, double share) const;

 private:
  double correct(Node& node);
  double judged_error();
  void check_gap(double gap) const;

  Vec below_change_;
  bool corrects_ = true;
  ZeroCrossingCheck crossings_;
};

}  // namespace ridc
