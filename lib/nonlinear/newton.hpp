#pragma once

#include "nonlinear/implicit_equation.hpp"
#include "nonlinear/resumption.hpp"

namespace ridc {

// Solves M (u - r) = gamma f(t, u) by simplified Newton iteration. It keeps its Jacobian and
// factorisation from step to step for as long as the iteration converges well.
//
// A small update proves nothing, since a Jacobian that is too large makes every update small. A
// solve is verified if its residual is small too, or changes sign just beyond the update.
class Newton {
 public:
  // It stops at `accuracy` times the answer's tolerance; 0 goes on to round-off. Up to
  // `most_unverified` solves in a row may rest on an assumed rate, which saves each a call of f.
  Newton(LevelContext& context, const LinearSetting& setting, double accuracy,
         int most_unverified = 0);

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
  // Throws if the user's Jacobian has proved useless again and again.
  void check_jacobian(double t) const;

  // The slope that the solution implies. Unlike f(t, u), it does not magnify the iteration's error.
  Vec implied_slope(const Vec& u, double gamma, const Vec& r);

  // What the last solve's matrix leaves of an error estimate: stiff components damp theirs.
  Vec damp(double t, const Vec& u, const Vec& error);

  // The size of the Jacobian's largest eigenvalue, by one more step of a power iteration on the
  // last solve's matrix. Negative if it is not known.
  double fastest_rate(double t, const Vec& u);

  // Whether a step with this gamma would need a new factorisation.
  bool would_refactor(double gamma) const;
  // Asks for the next solve to factorise for a gamma that is about to be needed.
  void anticipate(double gamma) { coming_gamma_ = gamma; }

 private:
  enum class Outcome {
    converged,
    moved,  // across a kink, to where the matrix may hold again
    slow,
    faulted,
  };
  using Jacobian = LinearSolver::Jacobian;

  void forget();
  Outcome iterate(ImplicitEquation& equation, Vec& u, Jacobian jacobian, Care care);
  Outcome iterate_by_krylov(ImplicitEquation& equation, Vec& u, Jacobian jacobian, Care care);
  Outcome verify(ImplicitEquation& equation, const Iterate& from, Iterate beyond, Vec& u);
  // Takes the state and the size of the first update, and replaces them if it can improve on them.
  Outcome iterate_beyond(ImplicitEquation& equation, const Iterate& first, Vec& u,
                         double& update_size);
  double scaling(const ImplicitEquation& equation) const;
  bool is_close(const ImplicitEquation& equation, double update) const;
  bool is_noise(double update, Jacobian jacobian);
  void measure_rate(const ImplicitEquation& equation, double update, double previous);
  Outcome rescue(ImplicitEquation& equation, Vec& u, Care care);
  void refresh(const ImplicitEquation& equation, const Iterate& at, Jacobian jacobian);
  bool turns_negative(const Vec& from, const Vec& to);
  Tolerance scale(double accuracy) const;

  LevelContext& context_;
  LinearSolver linear_;
  ResidualScale residual_scale_;
  double accuracy_;
  int most_unverified_;
  double factorized_gamma_ = 0;  // 0: there is no factorisation
  double coming_gamma_ = 0;
  std::int64_t jacobian_age_ = 0;  // in solves
  bool jacobian_poor_ = true;
  double rate_ = 1;   // of convergence, apart from what a wrong gamma adds
  double noise_ = 0;  // the largest update at which it may stall
  int unverified_ = 0;
  int slow_solves_ = 0;     // since the last factorisation, that one update did not finish
  int wary_solves_ = 0;     // left since the last failure, in which every one is verified
  int failed_rescues_ = 0;  // in a row
  int rescue_pause_ = 0;
  int useless_jacobians_ = 0;
  int signs_checked_ = 0;
  Verdict verdict_ = Verdict::none;
  Vec fastest_mode_;  // of size 1 in tolerances
};

}  // namespace ridc
