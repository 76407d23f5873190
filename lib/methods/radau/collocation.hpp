#pragma once

#include "methods/method.hpp"
#include "methods/radau/stage_systems.hpp"
#include "nonlinear/residual_scale.hpp"

namespace ridc {

// As a share of the step: the most round-off of t that the nodes can follow.
constexpr double kLargestNodeShift = 0.12;

// One step of Radau IIA, by simplified Newton iteration. It goes in rounds: in each, every level
// does its share of the work at once, and then level 0 alone decides what comes next.
class Collocation {
 public:
  Collocation(LevelContext& context, const LinearSetting& linear);
  // Lets one more level share the work, and returns its number.
  int add_level(LevelContext& context);
  int levels() const { return levels_; }

  void restart(const Restart& how);
  // The iteration stops at `accuracy` times the tolerance; 0 goes on to round-off.
  void begin(const Node& from, double to, double accuracy);
  void work(int level, LevelContext& context);
  // For the other levels, after their work.
  void report(int level, const Fault& fault) { faults_[level] = fault; }
  // False once the step is done. If it has failed, the fault is noted in level 0's context.
  bool next_round();
  // All rounds, where there is one level. False if the step has failed.
  bool solve(const Node& from, double to, double accuracy);
  // Throws if the user's Jacobian has proved useless again and again.
  void check_jacobian(double t) const;

  // These describe a step that is done.
  void fill(Node& to) const;
  // Adds `factor` times the polynomial at a share of the step, less the step's first state, to
  // `row`.
  void add_increment(Combination& sum, double share, int row = 0, double factor = 1) const;
  const Vec& increment(int stage) const { return increments_[stage]; }
  Times nodes() const { return nodes_; }
  // What the polynomial's slope misses f by at the start, with the stiff components damped.
  const Vec& error() const { return error_; }
  int iterations() const { return iteration_; }
  // Whether the factorisations would serve another step of the same length.
  bool keeps_matrix() const { return systems_.needs_setup() && !wants_jacobian_; }

 private:
  enum class Round { slopes, jacobian, solves, end, done };

  using Nodes = std::array<double, radau::kStages + 1>;

  void place_stages();
  void guess();
  void start_iteration();
  Vec residual(LevelContext& context, int node, const Vec& f) const;
  void evaluate_stage(int stage, LevelContext& context);
  Vec shifted_rhs(LevelContext& context, int stage, const Vec& shift) const;
  Vec response(int stage, const Vec& shift, const Vec& rhs);
  void solve_system(int system);
  // Solves with the real `residual`, and returns the sizes of the change that it would make.
  Vec damp(int system, LevelContext& context, const Vec& residual);

  int iterations_left() const;
  double noise() const;
  Round after_slopes();
  Round after_solves();
  double form_update(radau::PerStage<Vec>& updated);
  Round after_end();
  Round after_no_response();
  void measure_negligible();
  Vec find_suspects(int stage);
  // `direction` at least `least` times, and as far as a tenth of the tolerance. Empty if it is
  // zero.
  Vec probing_shift(const Vec& direction, int stage, double least);
  bool residuals_respond(int stage);
  Round iterate_again();
  Round fail(const Fault& fault);
  Round succeed();

  LevelContext& context_;
  StageSystems systems_;
  ResidualScale residual_scale_;
  int levels_ = 1;
  radau::PerStage<Fault> faults_;
  Round round_ = Round::done;

  double from_ = 0;
  double to_ = 0;
  double h_ = 0;
  Vec start_;
  Vec start_rhs_;
  radau::PerStage<double> times_{};
  Nodes nodes_{};  // as shares of the step
  // At each node, h times the polynomial's slope from the increments.
  std::array<radau::PerStage<double>, radau::kStages + 1> derivative_{};
  radau::PerStage<Vec> increments_;  // the stages' states less the first
  // These three are of the states that f has seen last.
  radau::PerStage<Vec> states_;
  radau::PerStage<Vec> rhs_;
  radau::PerStage<Vec> residuals_;
  bool has_moved_ = false;  // from those states
  // Of the guess; but at the last stage, of the iterate before the final one.
  radau::PerStage<Vec> earlier_residuals_;
  Vec negligible_;
  // A shift of the result along the last update, and f there; then what that changes in the
  // residual.
  Vec overshoot_;
  Vec response_;
  Vec remaining_;  // of the iteration's error, by the last stage's final residual
  Vec error_;
  Linearization point_;

  // The last step that converged gives the guess.
  radau::PerStage<Vec> last_increments_;
  Nodes last_nodes_{};
  Interval last_step_;

  double accuracy_ = 0;
  Tolerance scale_;  // of the iteration's error
  int iteration_ = 0;
  int renewals_ = 0;  // of the Jacobian, in this step
  double last_update_ = 0;
  double rate_ = 1;  // of convergence

  double factorized_step_ = 0;  // 0: there is no factorisation
  bool refactors_ = false;
  bool new_jacobian_ = false;
  bool wants_jacobian_ = true;
  int fresh_iterations_ = 0;       // that the Jacobian's first step took
  std::int64_t calls_wasted_ = 0;  // by more than that, since
  int failures_ = 0;               // in a row
  int wary_steps_ = 0;             // left since one needed more than one Jacobian
  int useless_jacobians_ = 0;
};

}  // namespace ridc
