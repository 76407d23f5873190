#pragma once

#include <cstdint>

#include "nonlinear/rehearsal.hpp"

namespace ridc {

// The one policy for Jacobians: when one is renewed, factorised anew or rehearsed, how far its
// updates are believed, and when it is given up as useless. It only keeps accounts.
class JacobianPolicy {
 public:
  // Wear and intervals count the equations solved.
  struct Tuning {
    double gamma_band = 1;      // the ratio by which gamma may stray from the factorised one
    std::int64_t cost = 1;      // of a Jacobian, in calls of f
    std::int64_t lifetime = 0;  // beyond this wear, it is renewed with the next factorisation
    // So many equations that a wrong gamma has slowed repay a factorisation.
    double factorization_cost = kInfinity;
    std::int64_t rehearsal_interval = 0;
  };
  explicit JacobianPolicy(const Tuning& tuning) : tuning_(tuning) {}

  void retune(const Tuning& tuning) { tuning_ = tuning; }

  enum class Action { keep, refactor, renew };
  Action plan(double gamma) const;
  // What a factorisation that is due anyway should be.
  Action plan_factorization() const;
  bool fits(double gamma, double factorized_gamma) const;
  void note_setup(Action action, double gamma);
  // For another level's Jacobian, which is not of this very equation. That level's wear renews it.
  void note_loan(double gamma);
  // After a set-up for which one from before a jump has stood in.
  void note_reuse() { is_fresh_ = false; }

  // 0: there is no factorisation.
  double factorized_gamma() const { return factorized_gamma_; }
  bool is_fresh() const { return is_fresh_; }

  void note_equation() {
    is_fresh_ = false;
    ++rehearsal_age_;
    ++equations_;
  }
  // One that has not shown f to be linear.
  void note_wear() { ++wear_; }
  void note_slow_equation() { ++slow_equations_; }
  // A Jacobian is renewed once the calls of f that its age has added would have paid for that.
  void note_wasted_calls(std::int64_t calls) { wasted_calls_ += calls; }
  bool has_wasted_calls() const { return wasted_calls_ > 0; }
  void discard() { factorized_gamma_ = 0; }
  // An iteration has failed, which casts doubt on the matrix.
  void doubt();
  // A step is given up for that, with `time_left` to go.
  void note_failed_step(double gamma, double time_left);

  // Asked after each set-up.
  bool wants_rehearsal() const;
  void note_rehearsal(const Rehearsal& rehearsal);
  bool is_just_rehearsed() const { return rehearsal_age_ == 0; }
  // Whether it is of this very equation, and has just been found sound.
  bool is_proven() const {
    return is_fresh_ && rehearsal_age_ == 0 && !is_doubted_ && !is_rough() && !is_beside_kink_;
  }
  bool is_rough() const { return amplification_ > 0; }
  // See ConvergenceTest::Terms. Infinite if updates are no evidence at all.
  double amplification() const { return amplification_; }
  // Whether secants can make up for what it has wrong.
  bool gains_from_secants() const { return is_rough() && !hides_mode_; }
  // Whether f had a kink or a jump close to the state of the last rehearsal.
  bool is_beside_kink() const { return is_beside_kink_; }
  std::int64_t failed_steps() const { return failed_steps_; }
  bool keeps_failing() const { return failed_steps_ >= kFailuresToSuspect; }
  bool is_useless() const { return is_useless_; }

 private:
  static constexpr int kFailuresToSuspect = 10;

  Tuning tuning_;
  double factorized_gamma_ = 0;
  bool is_fresh_ = true;
  bool is_lent_ = false;
  std::int64_t wear_ = 0;
  std::int64_t wasted_calls_ = 0;
  std::int64_t slow_equations_ = 0;  // since the last factorisation

  bool is_doubted_ = true;
  std::int64_t rehearsal_age_ = 0;
  double rehearsed_gamma_ = 0;
  double rehearsed_rate_ = 0;
  double amplification_ = 0;
  bool hides_mode_ = false;
  bool has_aged_ = false;
  bool is_beside_kink_ = false;

  std::int64_t failed_steps_ = 0;
  // Steps that a rough matrix has failed.
  int hidden_mode_failures_ = 0;
  int rough_failures_ = 0;
  double largest_failed_gamma_ = 0;
  double earlier_failed_gamma_ = 0;
  // Since the pace was last taken.
  std::int64_t equations_ = 0;
  double earlier_time_left_ = 0;
  bool is_useless_ = false;
};

}  // namespace ridc
