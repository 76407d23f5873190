#pragma once

#include "nonlinear/residual_scale.hpp"

namespace ridc {

// The one test of convergence for M (u - r) = gamma f(t, u), whatever iterates on it.
//
// The sizes of the updates say when an iteration seems to be done. That proves nothing, since a
// matrix that is too large makes every update small. So the residuals must confirm it: each is
// negligible, or is seen to be cancelled close by.
class ConvergenceTest {
 public:
  ConvergenceTest(LevelContext& context, const ResidualScale& scale)
      : context_(context), scale_(scale) {}

  // Sizes are multiples of the accuracy wanted.
  struct Terms {
    double accuracy = 0;  // as a share of the tolerance; 0 goes on to round-off
    int most_iterations = 1;
    double noise = 0;       // the largest update at which the iteration may stall
    double least_rate = 0;  // that is believed
    double added_rate = 0;  // by a gamma that is not the factorised one
    // Of a rough matrix: how many times its update the error may be. 0 for a sound one.
    double amplification = 0;
    bool is_proven = false;  // see JacobianPolicy
  };
  void begin(const Terms& terms);

  enum class Verdict { goes_on, close, stalls, fails };
  // Takes the size of each update in turn.
  Verdict judge(double update);
  int iterations() const { return iterations_; }
  bool may_go_on() const { return iterations_ < terms_.most_iterations; }
  // Of the last update to the one before it; 0 if there is none.
  double ratio() const { return ratio_; }

  // The rate of convergence, apart from what a wrong gamma adds. It carries over to the next
  // equation, and may end that after one update. Unknown until it is assumed or measured.
  double rate() const { return rate_; }
  void assume_rate(double rate) { rate_ = rate; }
  static constexpr double kUnknownRate = -1;

  // What is known of the residuals beside those at the iterate. Any may be empty.
  struct Evidence {
    // At states close by on either side. A change of sign shows a root in between.
    Vec before;
    Vec beyond;
    Vec first;  // at the guess, where a fall by more than half will do
  };
  // The residuals that nothing accounts for, with zeros for the others. Empty if there are none.
  Vec open_residuals(const Linearization& at, const Vec& residual, const Evidence& evidence = {});

  // Whether the residuals are so small that no matrix need be believed.
  bool is_met(const Linearization& at, const Vec& residual);

  // A shift along `update` that is at least `least` times as long, and stands out from round-off.
  // Empty if there is none.
  Vec probing_shift(const Linearization& at, const Vec& update, double least);
  // Whether a proven matrix finds no state closer to the root than y is.
  bool is_round_off(const Vec& y, const Vec& update);
  // By one call of f: whether a shift along their `update` cancels the `open` residuals. False
  // after a fault, which is then the context's last.
  bool cancels(const Linearization& at, const Vec& open, const Vec& update);

 private:
  Verdict judge_rough(double update) const;

  LevelContext& context_;
  const ResidualScale& scale_;
  Terms terms_;
  int iterations_ = 0;
  double first_update_ = 0;
  double last_update_ = 0;
  double ratio_ = 0;
  double rate_ = kUnknownRate;
};

// What a shift of the state changes in the residual. Empty if f refuses the shifted state.
Vec residual_response(LevelContext& context, const Linearization& at, const Vec& shift);

}  // namespace ridc
