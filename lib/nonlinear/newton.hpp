#pragma once

#include "nonlinear/implicit_equation.hpp"
#include "nonlinear/iteration_matrix.hpp"

namespace ridc {

// Solves M (u - r) = gamma f(t, u) by simplified Newton iteration. It keeps its matrix from step to
// step for as long as the JacobianPolicy allows. A solve is verified once its residuals have
// confirmed it; see ConvergenceTest.
class Newton {
 public:
  // It stops at `accuracy` times the answer's tolerance; 0 goes on to round-off. Up to
  // `most_unverified` solves in a row may rest on an assumed rate, which saves each a call of f.
  Newton(LevelContext& context, const LinearSetting& setting, double accuracy,
         int most_unverified = 0, Door* door = nullptr);

  void restart(Resumption how);
  double exchange_accuracy(double accuracy) { return std::exchange(accuracy_, accuracy); }

  enum class Care {
    usual,
    verified,
    final,  // verified, and on the top level f has accepted the very state that is returned
  };
  // On failure the fault is noted in the context, and the guess is returned.
  Vec solve(double t, double gamma, const Vec& r, const Vec& guess, Care care = Care::usual);

  // Whether the last solve was verified, and so vouches for those before it.
  bool verified() const { return unverified_ == 0; }
  // What the last solve found of the Jacobian on which unverified ones before it had rested.
  enum class Verdict { none, replaced, misleading };
  Verdict verdict() const { return verdict_; }
  bool is_beside_kink() const { return matrix_->policy.is_beside_kink(); }
  // The line searches since the last call, each of which has cost many Jacobians.
  int take_rescues() { return std::exchange(rescues_, 0); }
  // Throws if the user's matrix has proved useless.
  void check_jacobian(double t) const { matrix_->check(t); }

  const ResidualScale& residual_scale() const { return matrix_->scale; }
  // The level's tolerance, but none that the round-off of an algebraic equation would break.
  OwnedTolerance attainable_tolerance() const {
    return matrix_->scale.attainable(context_.tolerance, ResidualScale::kMarginOfEstimates);
  }

  // The slope that the solution implies. Unlike f(t, u), it does not magnify the iteration's error.
  Vec implied_slope(const Vec& u, double gamma, const Vec& r);

  // What the last solve's matrix leaves of an error estimate: stiff components damp theirs.
  Vec damp(double t, const Vec& u, const Vec& error);

  // The size of the Jacobian's largest eigenvalue, by one more step of a power iteration on the
  // last solve's matrix. Negative if it is not known.
  double fastest_rate(double t, const Vec& u);

  // Whether a step with this gamma would need a new factorisation.
  bool would_refactor(double gamma) const { return !matrix_->policy.fits(gamma, solved_gamma_); }
  // Asks for the next solve to factorise for a gamma that is about to be needed.
  void anticipate(double gamma) { coming_gamma_ = gamma; }

  // A copy of any dense Jacobian that it has formed since the last call, for another level.
  Vec lend_jacobian() {
    return std::exchange(has_unlent_jacobian_, false) ? matrix_->linear.lend_jacobian() : Vec();
  }
  // It takes these in the place of a Jacobian of its own: one of this step, or if that fails, one
  // of a step to come. Either may be empty.
  void offer_jacobians(const Vec& present, const Vec& later) {
    if (present) offered_jacobian_ = present;
    later_jacobian_ = later;
  }

 private:
  enum class Outcome { converged, slow, refused, faulted };
  using Progress = ConvergenceTest::Verdict;
  struct Update {
    double size = 0;
    bool is_undamped = false;  // the matrix took so little from the residual that it hid nothing
  };

  OwnedTolerance scale(double accuracy) const;
  bool prepare(ImplicitEquation& equation, const Iterate& at);
  ConvergenceTest::Terms terms(const ImplicitEquation& equation) const;
  Update update(ImplicitEquation& equation, Iterate& at, Vec& u);
  Progress judge(double update);
  bool iterate_beyond(ImplicitEquation& equation, const Iterate& first, Iterate& beyond, Vec& u,
                      Progress& progress, double first_size);
  Outcome verify(ImplicitEquation& equation, const Iterate& at, const Iterate& beyond);
  bool is_solved(const Iterate& at);
  Outcome iterate(ImplicitEquation& equation, Vec& u, Care care);
  Vec lead_with_state(ImplicitEquation& equation, const Vec& guess);
  Outcome rescue(ImplicitEquation& equation, Vec& u, Care care);
  bool turns_negative(const Vec& from, const Vec& to);

  LevelContext& context_;
  std::unique_ptr<IterationMatrix> matrix_;  // which the test refers to, wherever this moves
  ConvergenceTest test_;
  double accuracy_;
  int most_unverified_;
  OwnedTolerance allowed_error_;  // of the iteration in hand
  double solved_gamma_ = 0;       // with which the matrix solves; 0: there is none
  double coming_gamma_ = 0;
  double noise_ = 0;  // the largest update at which it may stall
  int unverified_ = 0;
  int solves_after_failure_ = 0;  // left since the last failure, in which every one is verified
  int failed_rescues_ = 0;        // in a row
  int rescues_ = 0;
  int rescue_pause_ = 0;
  int signs_checked_ = 0;
  Verdict verdict_ = Verdict::none;
  Vec fastest_mode_;
  double inverse_mode_size_ = 0;  // in tolerances
  Vec ripple_;
  bool has_unlent_jacobian_ = false;
  Vec offered_jacobian_;
  Vec later_jacobian_;
};

}  // namespace ridc
