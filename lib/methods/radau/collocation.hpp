#pragma once

#include <optional>

#include "methods/radau/stage_systems.hpp"
#include "methods/stepper.hpp"

namespace ridc {

// As a share of the step: the most round-off of t that the nodes can follow.
constexpr double kLargestNodeShift = 0.12;

// The most that a level has in use for it.
constexpr int kCollocationVectors = 54 + 2 * Anderson::kDepth * radau::kStages;

// One step of Radau IIA, by simplified Newton iteration. It goes in rounds: in each, every level
// does its share of the work at once, and then level 0 alone decides what comes next.
class Collocation {
 public:
  // The levels of a `door` share its work.
  Collocation(LevelContext& context, const LinearSetting& linear, Door* door = nullptr);
  Collocation(const Collocation&) = delete;
  Collocation& operator=(const Collocation&) = delete;

  void restart(const Restart& how);
  // The iteration stops at `accuracy` times the tolerance; 0 goes on to round-off. False if the
  // step has failed, and the fault is then noted in level 0's context.
  bool solve(const Node& from, double to, double accuracy);
  // Throws if the user's matrix has proved useless.
  void check_jacobian(double t) { matrix_.check(t); }
  // The level's tolerance, but none that the round-off of an algebraic equation would break.
  const ResidualScale& residual_scale() const { return matrix_.scale; }
  OwnedTolerance attainable_tolerance() const {
    return matrix_.scale.attainable(context_.tolerance, ResidualScale::kMarginOfEstimates);
  }

  // These describe a step that is done.
  void fill(Node& to) const;
  // Adds `factor` times the polynomial at a share of the step, less the step's first state, to
  // `row`.
  void add_increment(Combination& sum, double share, int row, double factor) const;
  // The polynomial at a share of the step.
  void write_state(double share, double* state) const;
  // The same at each of kInnerStateShares.
  void write_inner_states(const Vec& dense) const;
  const Vec& increment(int stage) const { return increments_[stage]; }
  Times nodes() const { return nodes_; }
  // What the polynomial's slope misses f by at the start, with the stiff components damped.
  const Vec& error() const { return error_; }
  // After a failure: whether f at an inner stage of the guess was unlike f at the end.
  bool has_touched_pulse() const { return has_touched_pulse_.value_or(false); }
  int iterations() const { return test_.iterations(); }
  double factorization_cost() const { return matrix_.linear.factorization_cost(); }
  // Whether the factorisations would serve another step of the same length.
  bool keeps_matrix() const {
    return matrix_.linear.needs_setup() && matrix_.policy.plan(point_.gamma) == Action::keep;
  }

 private:
  enum class Round { slopes, solves, end, done };

  using Action = JacobianPolicy::Action;
  using Progress = ConvergenceTest::Verdict;
  using Nodes = std::array<double, radau::kStages + 1>;

  static radau::PerStage<double*> data_of(const radau::PerStage<Vec>& vectors) {
    return {vectors[0].data(), vectors[1].data(), vectors[2].data(), vectors[3].data()};
  }

  void begin(const Node& from, double to, double accuracy);
  void take_round();
  void foresee_stages(Foresight& foresight);
  void work(int level, LevelContext& context);
  // False once the step is done.
  bool next_round();

  void place_stages();
  void guess();
  void look_for_pulse();
  void start_iteration();
  Vec residual(LevelContext& context, int node, const Vec& f) const;
  void evaluate_stage(int stage, LevelContext& context);
  void solve_system(int system, LevelContext& context);
  // Solves with the real `residual`, and returns the sizes of the change that it would make.
  Vec damp(int system, LevelContext& context, const Vec& residual);
  // Each stage is an equation of the form that ConvergenceTest knows.
  Linearization stage_point(int stage) const;

  double noise() const;
  Round after_slopes();
  Round after_solves();
  double form_update(radau::PerStage<Vec>& updated);
  IterationMatrix::Finding examine_matrix();
  void begin_test();
  bool has_negligible_residuals();
  Round conclude(radau::PerStage<Vec>& updated, double size);
  Round after_end();
  bool is_confirmed(int stage, const ConvergenceTest::Evidence& evidence);
  Round after_no_confirmation();
  bool has_run_away();
  Round iterate_again(bool blames_matrix = true);
  Round fail(const Fault& fault);
  Round succeed_if_served();
  Round succeed();

  LevelContext& context_;
  Door* door_;
  IterationMatrix matrix_;
  StageSystems systems_;
  ConvergenceTest test_;
  int levels_;
  radau::PerStage<Fault> faults_;
  Round round_ = Round::done;

  double from_ = 0;
  double to_ = 0;
  double h_ = 0;
  Vec start_;
  Vec start_rhs_;
  radau::PerStage<double> times_{};
  Nodes nodes_{};  // as shares of the step
  LagrangeBasis basis_{nodes_};
  // At each node, h times the polynomial's slope from the increments.
  std::array<radau::PerStage<double>, radau::kStages + 1> derivative_{};
  std::array<radau::PerStage<double>, kDenseVectors> inner_weights_{};
  radau::PerStage<Vec> increments_;  // the stages' states less the first
  // These three are of the states that f has seen last.
  radau::PerStage<Vec> states_;
  radau::PerStage<Vec> rhs_;
  radau::PerStage<Vec> residuals_;  // times kRealGamma h, which puts them in units of the state
  bool has_moved_ = false;          // from those states
  // Of the guess; but at the last stage, of the iterate before the final one.
  radau::PerStage<Vec> earlier_residuals_;
  std::optional<bool> has_touched_pulse_;  // empty until the step has met trouble
  // That iterate, a shift of it past the result, and what that changes in its residual.
  Linearization overshot_point_;
  Vec overshoot_;
  Vec response_;
  Vec error_;
  Linearization point_;

  // The last step that converged gives the guess.
  radau::PerStage<Vec> last_increments_;
  Nodes last_nodes_{};
  LagrangeBasis last_basis_{last_nodes_};
  Interval last_step_;

  double accuracy_ = 0;
  OwnedTolerance scale_;  // of the iteration's error
  bool is_first_iteration_ = true;
  int renewals_ = 0;  // of the Jacobian, in this step
  double last_update_ = 0;

  Action action_ = Action::keep;  // on the matrix, in this iteration
  double examined_gamma_ = 0;
  int fresh_iterations_ = 0;  // that the Jacobian's first step took
  int failures_ = 0;          // in a row
  double recent_failures_ = 0;
  bool slides_ = false;  // the last iteration that failed had a sound matrix, and small updates
  int steps_beside_kink_ = 0;  // left since one needed more than one Jacobian
};

}  // namespace ridc
