#pragma once

#include "methods/follower.hpp"

namespace ridc {

// What a corrector's formula needs of the level below.
struct CorrectorShape {
  int gain = 1;                 // the orders it adds
  int reach = 0;                // how far its stencil goes beyond the step
  int max_width = kMaxStencil;  // of that stencil
  int max_ahead = 1;            // the most nodes it waits for, when history is short
  bool states = false;          // it reads old states, not only old slopes
  bool differentiates = false;  // its stencil gives a derivative, which takes one more node
  // The level below meets the tolerance, so a step that no stencil would improve is left as it is.
  bool optional = false;

  // Two spare nodes stand in for any that are passed over.
  int depth() const { return max_width + 2; }
};

// A level that steps from node to node of the level below: a corrector, or the global error level.
class SharedGridLevel : public Follower {
 public:
  void restart(const History& solution, const Restart& how) override;
  void begin(const Segment& /*segment*/) final { below_.reopen(); }
  bool needs_input() const final;
  void take_input(Node&& node) final { below_.receive(std::move(node)); }

 protected:
  SharedGridLevel(LevelContext& context, const CorrectorShape& shape);

  // Sets trial_'s time. Throws if the level below has stopped.
  void begin_step();
  void end_step();

  double h() const { return below_[1].t - below_[0].t; }
  int width() const;
  const Stencil& wide_stencil() const { return wide_stencil_; }
  // Whether `weights` on `stencil`, whose natural size is `unit`, are better than the level below.
  bool is_sound(const Stencil& stencil, const Weights& weights, double unit) const;

  // Adds the integral of this level's slopes less those below, on `stencil`, times `state` and
  // `error` to the state row and the first error row.
  void add_differences(Combination& sum, const Stencil& stencil, double state, double error) const;
  // The same for what the difference at the new node changes in that integral.
  void add_moulton_change(Combination& sum, double state, double error) const;
  // The next state below, plus this level's difference from it extrapolated from `past`.
  Vec drifted_guess(const Stencil& past);

  LevelContext& context_;
  CorrectorShape shape_;
  History below_;
  History own_;  // on the same indices
  Node trial_;

 private:
  mutable Stencil wide_stencil_;  // `needs_input` mostly has to form it anyway
};

// Adds the integral over [a, b] of the slopes on `stencil`, times `state` and `error`, to the
// state row and the first error row.
void add_quadrature(Combination& sum, const History& history, const Stencil& stencil, double a,
                    double b, double state, double error = 0);

// Two stencils that both span a jump in a short step err alike, so comparing them shows nothing.
// A slope's distance from what the other nodes make of it does. It goes in `row` of the sum.
void add_jump_estimate(Combination& sum, int row, const History& below, int width, int reach);

}  // namespace ridc
