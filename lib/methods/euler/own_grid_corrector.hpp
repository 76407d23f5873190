#pragma once

#include "methods/follower.hpp"

namespace ridc {

// The Euler corrector on a grid of its own, given or chosen by the elementary controller.
class OwnGridCorrector final : public Follower {
 public:
  enum class Estimate { step_doubling, heun_euler, error_equation };

  // It holds at most `buffered_nodes` of the level below, and shortens a step that needs more.
  OwnGridCorrector(LevelContext& context, Estimate estimate, int max_width, int buffered_nodes);

  void restart(const History& solution, const Restart& how) override;
  void begin(const Segment& segment) override;
  bool needs_input() const override;
  void take_input(Node&& node) override { below_.receive(std::move(node)); }
  void attempt() override;
  Attempt judge(Node& node) override;

 private:
  int width() const;
  double next_time() const;
  Stencil stencil(double a, double b, int width) const;
  void add_interpolant(Combination& sum, const Stencil& nodes, Vec Node::*vector, double t,
                       double state, double error) const;
  Vec euler_step(const Node& from, double to);
  Combination estimate();
  void add_quadrature_error(Combination& sum) const;
  bool spans_nodes() const;
  void check_slope(const Node& node);
  double error();

  LevelContext& context_;
  Estimate estimate_;
  int max_width_;
  History below_;  // node 0 is the last one that this level has reached
  StepController steps_;
  Node here_;
  Node trial_;
  Node middle_;  // of a doubled step
  double horizon_ = 0;
  double direction_ = 1;
  bool after_rejection_ = false;
};

}  // namespace ridc
