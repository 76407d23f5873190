#pragma once

#include "methods/global_error/accumulation.hpp"
#include "methods/shared_grid_level.hpp"
#include "nonlinear/residual_scale.hpp"

namespace ridc {

// The global error level. It solves the problem once more, better than the level below and never
// reset, and publishes that level's nodes unchanged with its own states attached.
//
// Its own local error is its noise. Where a cheap step's noise is not far below the estimate, as at
// a kink, it divides the step until it is.
class ErrorLevel : public SharedGridLevel {
 public:
  void restart(const History& solution, const Restart& how) override;
  void attempt() final;
  Attempt judge(Node& node) final;

 protected:
  ErrorLevel(LevelContext& context, const CorrectorShape& shape, bool given_grid);

  // Fills in trial_'s state and slope from the nodes below, and returns the noise. Empty if it
  // takes no such step here.
  virtual Vec step_by_stencil() { return {}; }
  // A one-step formula on part of the step, which starts at `step_start`. Returns the noise.
  virtual Vec step_part(const Node& from, Node& to, double step_start) = 0;
  // By which that noise falls with the length of the part, and the share of the estimate that it
  // may be.
  struct Parts {
    int order;
    double noise_share;
    double most_noise;  // in tolerances
  };
  virtual Parts parts() const = 0;
  // Null unless equations with a round-off of their own fix the state.
  virtual const ResidualScale* residual_scale() const { return nullptr; }
  // To beat a polynomial of the method's own, it takes every step in thirds, and keeps the nodes at
  // their ends in trial_'s dense vectors.
  virtual bool has_dense_output() const { return false; }
  virtual void keep_thirds(const std::array<Node, 4>& /*thirds*/) {}

  // Charges a part that was dearer than usual.
  void spend_parts(int count) { parts_in_hand_ -= count; }

  // The larger size of each component, written over `own`, which nobody else may hold.
  Vec larger_of(Vec own, const Vec& other) const;

 private:
  // A vector's size in the error's fixed units, and in tolerances.
  struct Size {
    double fixed = 0;
    double weighted = 0;
  };

  void choose_units();
  Size size_of(const Vec& vector, const Vec& minus, const Vec& state);
  Size size_of_noise(const Vec& noise, double length, const Vec& state);
  // As a multiple of `share` of the estimate, or of `least` times the tolerance if that is more.
  // No component may have more than `most` of its tolerance.
  double excess(const Size& noise, const Size& estimate, double share, double least,
                double most) const;
  bool is_late() const;
  double part_for_growth(const Node& from, double part, double rest);
  bool divide_step();
  // Adds to `noise`. False if it does not reach `end`.
  bool cover(Node& from, double end, double step_start, double& noise);
  double timing_error();

  bool given_grid_;
  bool lost_ = false;  // its state has left f's domain, or no parts resolve f
  Tolerance units_;
  Size estimate_;       // at node 0
  Size stencil_noise_;  // of the last stencil, whether its step was kept or not
  Accumulation accumulation_;
  double state_size_ = 0;
  double noise_ = 0;       // of the step in hand, in fixed units
  double unresolved_ = 0;  // the part of it that was over the bound
  // The fastest relative growth at the run's start. Negative until known; 0 once it has slowed.
  double first_growth_rate_ = 0;
  int parts_in_hand_ = 0;
  int unresolved_steps_ = 0;
  bool parts_helped_ = true;
  bool starts_at_break_ = false;
  int steps_beside_break_ = 0;
  int steps_after_roughness_ = 0;  // left since f was last rough
};

}  // namespace ridc
