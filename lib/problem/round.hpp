#pragma once

#include <span>
#include <vector>

#include "problem/level_context.hpp"

namespace ridc {

// A call of f, whose result goes to a vector that `f` already holds.
struct Call {
  double t = 0;
  const Vec* y = nullptr;  // null: this level has nothing to do
  Vec* f = nullptr;
};

// Other work, in memory that the levels share. It must not refer to the stack, which a callback
// may leave by a jump while other threads still work.
struct Job {
  void (*work)(void* shared, LevelContext& context) = nullptr;
  void* shared = nullptr;
};

// The levels after the first, where they have threads or ranks of their own.
class Crew {
 public:
  virtual ~Crew() = default;
  virtual void hand(int level, const Call& call) = 0;
  virtual void hand(int level, const Job& job) = 0;
  // Waits until that is done. From another rank, the slope comes in a new vector.
  virtual Fault collect(int level, Vec* slope) = 0;
};

// Does one level's part of a round, and returns its fault, on which the slices have agreed.
template <class Work>
Fault work_in_round(LevelContext& context, const Work& work) {
  try {
    context.timed(work);
    return context.agree() ? Fault{} : context.last_fault();
  } catch (const LevelFailure& failure) {
    return failure.fault();
  }
}

// A round is work that can overlap, one part for each of the levels that share a stepper's steps.
// All rounds go through this door, which runs them in turn, hands them to a crew, or gives their
// calls of f to a batch.
class Door {
 public:
  explicit Door(std::vector<LevelContext*> levels) : levels_(std::move(levels)) {}

  int levels() const { return static_cast<int>(levels_.size()); }
  LevelContext& context(int level) const { return *levels_[level]; }
  // Null: in turn, on the calling thread.
  void use(Crew* crew) { crew_ = crew; }

  // Level k makes call k. The first level's fault stays noted in its context. These return the
  // gravest of the others'.
  Fault call_f(std::span<const Call> calls);
  Fault share(const Job& job, int count);  // among the first `count` levels

  // The levels from `first` on take no steps of their own, and report this one as theirs.
  void report(int first, const Attempt& step, const Vec& state) const {
    for (int level = first; level < levels(); ++level) {
      levels_[level]->report(step);
      levels_[level]->reach(step.t, state);
    }
  }

 private:
  template <class Work, class Hand, class Slope>
  Fault run(int count, const Work& work, const Hand& hand, const Slope& slope);

  std::vector<LevelContext*> levels_;
  Crew* crew_ = nullptr;
};

}  // namespace ridc
