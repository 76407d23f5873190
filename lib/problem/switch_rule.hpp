#pragma once

#include <algorithm>

namespace ridc {

// When a stepper gives way to the other one of a method that switches. Each step votes by its
// stiffness: the step times f's fastest rate.
struct SwitchRule {
  static constexpr int kVotesForStiff = 8;
  static constexpr int kVotesForExplicit = 6;
  // Beyond it, stability holds back an Adams formula of high order.
  static constexpr double kStiff = 0.25;
  // Beyond this every order amplifies that mode, and a few more steps would leave a ripple that the
  // stiff method had to follow.
  static constexpr double kUnstable = 3;

  // The votes for the other stepper, less those against, after a step. A negative stiffness is
  // unknown.
  int count(int votes, double stiffness) const {
    if (stiffness < 0) return votes;
    if (!is_stiff && stiffness > kUnstable) return votes + 2 * kVotesForStiff;
    return std::max(votes + ((stiffness > kStiff) != is_stiff ? 1 : -1), 0);
  }
  bool is_met(int votes) const { return votes_needed > 0 && votes >= votes_needed; }

  bool is_stiff = false;  // the stepper that it is for
  int votes_needed = 0;   // 0: there is no other
};

}  // namespace ridc
