#pragma once

#include "solver/assembly.hpp"
#include "solver/saved_run.hpp"

namespace ridc {

// A method that switches runs as two, by turns: an explicit one, and one for stiff stretches.
enum class Phase { first, stiff };

// The structure that runs in a phase; that of any other method is its own.
Structure structure_in(Phase phase, const Structure& structure, const Problem& problem);
bool has_stiff_phase(const Structure& structure);

// Holds a method's levels, and those of the other phase if it switches.
class Switching {
 public:
  Switching(const Structure& structure, const Surroundings& surroundings);

  bool switches() const { return other_ != nullptr; }
  Phase phase() const { return phase_; }
  Assembly& active() const { return *active_; }
  Assembly& other() const { return *other_; }
  SwitchRule rule() const;

  // For a new start.
  void forget();
  void count_step() { ++steps_; }
  // The last `votes` steps have asked for it.
  void switch_phase(int votes);
  // Before a switch that none has asked for.
  void begin_trial();

  void save(SavedRun& saved) const;
  void resume(const SavedRun& saved);

 private:
  void exchange();

  std::unique_ptr<Assembly> active_;
  std::unique_ptr<Assembly> other_;
  Phase phase_ = Phase::first;
  std::int64_t steps_ = 0;  // in this phase
  int reluctance_ = 1;
};

}  // namespace ridc
