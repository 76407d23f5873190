#pragma once

#include "methods/method.hpp"

namespace ridc {

// The advice of a corrector reaches the predictor some steps late. An error that has grown beyond
// this in the meantime is worth going back for.
constexpr double kLargestLateError = 4;

// Two stencils that both span a jump in a short step err alike, so comparing them shows nothing.
// The next slope's distance from what the other nodes make of it does. It goes in the third error
// row.
void add_jump_estimate(Combination& sum, const Trail& below, int width, int reach);

// At a segment's end, notes in `node` how far this level has moved from the level below.
void note_change(LevelContext& context, const Node& below, Node& node);

// What a corrector's formula needs of the level below.
struct CorrectorShape {
  int gain = 1;                 // the orders it adds
  int reach = 0;                // how far its stencil goes beyond the step
  int max_width = 2;            // of that stencil
  int max_ahead = 1;            // the most nodes it waits for, when history is short
  bool states = false;          // it reads old states, not only old slopes
  bool differentiates = false;  // its stencil gives a derivative, which takes one more node
  // It estimates the global error: it publishes the level below unchanged, with its own state
  // attached, and is never reset.
  bool observer = false;
  // No stencil on this grid would beat the level below, so it steps by extrapolation instead.
  bool one_step = false;

  // The level below meets the tolerance, so a step that no stencil would improve is left as it is.
  bool optional = false;

  // Two spare nodes stand in for any that are passed over.
  int depth() const { return max_width + 2; }
};

// A corrector that steps from node to node of the level below; a family supplies the step.
class SharedGridCorrector : public Method {
 public:
  void restart(const Trail& solution, const Restart& how) override;
  void begin(const Segment& segment) final;
  bool needs_input() const final;
  void take_input(Node&& node) final { below_.receive(std::move(node)); }
  void attempt() final;
  Attempt judge(Node& node) final;

 protected:
  SharedGridCorrector(LevelContext& context, const CorrectorShape& shape);

  // Fills in trial_'s state and slope at the next node below.
  virtual void step() = 0;
  // The step's local error, as the first error row.
  virtual Combination estimate() = 0;
  // Takes the step again by a costlier formula that needs no stencil. False if there is none.
  virtual bool step_independently() { return false; }

  // The top level answers for the state at the end of a segment.
  bool ends_segment() const { return below_[1].ends_segment; }
  double h() const { return below_[1].t - below_[0].t; }
  int width() const;
  Stencil wide_stencil() const { return below_.around(0, 1, width(), shape_.reach, h()); }

  // Whether to correct this step by `weights` on `stencil`, whose natural size is `unit`. If not,
  // the level only carries its difference from the level below along.
  bool improves(const Stencil& stencil, const Weights& weights, double unit);
  bool corrects() const { return corrects_; }
  // Adds the integral of the slopes below over the step, or else what the level below made of it.
  void add_slopes_below(Combination& sum);

  // The next state below, plus this level's difference from it extrapolated from `history`.
  Vec drifted_guess(const Stencil& history);
  // The error estimate of an implicit step: a share of its distance from that guess.
  Combination departure_from_guess(const Vec& guess, double share) const;

  LevelContext& context_;
  const CorrectorShape shape_;
  Trail below_;
  Trail own_;  // on the same indices
  Node trial_;

 private:
  void observe(Node& node);
  void measure(Node& node, Combination local_error);
  double correct(Node& node);
  double judged_error();

  Vec below_change_;
  bool corrects_ = true;
  bool lost_ = false;  // an observer whose state has left f's domain
};

}  // namespace ridc
