#pragma once

#include <memory>
#include <vector>

#include "pipeline/network.hpp"
#include "pipeline/worker.hpp"
#include "problem/round.hpp"

namespace ridc {

// The levels that share a stepper's rounds, as coroutine workers with a channel each way. The
// stepper takes a turn itself where no other thread has.
class WorkerCrew final : public Crew {
 public:
  // `network` is null unless the levels are on several groups of ranks.
  WorkerCrew(const Door& door, Scheduler& scheduler, Network* network);
  ~WorkerCrew() override;

  // These two need the workers at rest.
  Task& task(int level, Task* follower);  // which runs the level's follower too, if it has one
  void restart();

  void hand(int level, const Call& call) override;
  void hand(int level, const Job& job) override;
  Fault collect(int level, Vec* slope) override;

 private:
  class Evaluator;

  bool hosts(int level) const { return network_ == nullptr || network_->hosts(level); }

  Scheduler& scheduler_;
  Network* network_;
  std::vector<std::unique_ptr<Evaluator>> evaluators_;  // from level 1 on
};

}  // namespace ridc
