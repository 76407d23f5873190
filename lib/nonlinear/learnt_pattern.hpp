#pragma once

#include <optional>

#include "linear/newton_matrix.hpp"
#include "nonlinear/linearization.hpp"

namespace ridc {

// Where a level has found the Jacobian not to be zero, if the user has not said. Zeros in the state
// and branches in f hide entries, so it may have to grow as the run goes on.
class LearntPattern {
 public:
  bool is_known() const { return !lessons_.empty(); }
  // Null for a full one. It changes its address only with its entries.
  const SharedPattern& pattern() const { return pattern_; }
  bool may_grow() const { return is_known() && pattern_; }

  // Adds what f shows at this state, and close by. False if that is nothing new, or after a fault.
  bool learn(LevelContext& context, const Linearization& at, const Increments& increments);
  // Forgets what steps from the level's latest node on have found, and all if the run is a new one.
  void rewind(const LevelContext& context);

 private:
  struct Lesson {
    double t;  // the user's
    double direction;
    std::optional<SparsePattern> entries;  // that it added; empty: all
  };

  bool add(LevelContext& context, const Linearization& at, std::optional<SparsePattern> found);
  void gather();

  std::vector<Lesson> lessons_;
  SharedPattern pattern_;
  std::int64_t run_ = 0;
};

}  // namespace ridc
