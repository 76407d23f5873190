#pragma once

#include <optional>
#include <vector>

#include "nonlinear/stored_jacobian.hpp"

namespace ridc {

// A copy of the Jacobian for the restart after the next jump of the state.
//
// A level may have gone beyond a jump, and no bit may depend on how far. So the copy is the first
// Jacobian after the last jump, and it serves again unless it was replaced before this one.
class JumpJacobian {
 public:
  void forget() { is_kept_ = is_offered_ = wants_first_ = false; }
  // The level starts again from a jump at t.
  void note_jump(double t, double direction) {
    is_offered_ = is_kept_ && !(replaced_at_ && before(*replaced_at_, t, direction));
    is_kept_ = is_offered_;
    wants_first_ = !is_offered_;
    replaced_at_.reset();
  }
  void note_new(double t, const StoredJacobian& jacobian, const SharedPattern& pattern) {
    is_offered_ = false;
    if (std::exchange(wants_first_, false)) return keep(jacobian, pattern);
    if (!replaced_at_) replaced_at_ = t;
  }
  void keep(const StoredJacobian& jacobian, const SharedPattern& pattern) {
    values_.resize(jacobian.size_of_copy());
    jacobian.copy_to(values_.data());
    pattern_ = pattern;
    is_kept_ = true;
    replaced_at_.reset();
  }

  // True once after a jump, if the copy is to serve.
  bool take_offer() { return std::exchange(is_offered_, false); }
  const double* values() const { return values_.data(); }
  const SharedPattern& pattern() const { return pattern_; }

 private:
  std::vector<double> values_;
  SharedPattern pattern_;  // that was learnt; null for any other
  std::optional<double> replaced_at_;
  bool is_kept_ = false;
  bool is_offered_ = false;
  bool wants_first_ = false;
};

}  // namespace ridc
