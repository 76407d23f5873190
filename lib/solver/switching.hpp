#pragma once

#include "solver/settings.hpp"

namespace ridc {

// A method that switches runs as two, by turns: an explicit one, and one for stiff stretches.
enum class Phase { first, stiff };

// The structure that runs in a phase; that of any other method is its own.
Structure structure_in(Phase phase, const Structure& structure, const Problem& problem);
bool has_stiff_phase(const Structure& structure);

// Decides when to switch, from the stiffness that the nodes report.
class SwitchPolicy {
 public:
  // Staying explicit is cheaper for a while if a Jacobian costs many calls of f.
  explicit SwitchPolicy(std::int64_t jacobian_cost = 0) : jacobian_cost_(jacobian_cost) {}

  Phase phase() const { return phase_; }
  void observe(const NodeHeader& node);
  bool is_due() const;
  void switch_phase();

 private:
  std::int64_t jacobian_cost_;
  Phase phase_ = Phase::first;
  std::int64_t steps_ = 0;  // in this phase
  std::int64_t votes_ = 0;  // for the other, less those against
  std::int64_t reluctance_ = 1;
};

}  // namespace ridc
