#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "pipeline/chain.hpp"
#include "pipeline/crew.hpp"

namespace ridc {

// A method's levels. Those of the door share the stepper's steps, and the others follow its nodes.
// Later members hold vectors of the contexts, and so are destroyed first.
struct Levels {
  std::vector<std::unique_ptr<LevelContext>> contexts;
  std::vector<std::unique_ptr<LevelContext>> second_contexts;  // of followers, for the door
  std::unique_ptr<Door> door;
  std::unique_ptr<Stepper> stepper;
  std::vector<std::unique_ptr<Follower>> followers;  // by level; null where there is none
};

struct Wiring {
  int capacity = 2;    // of the channel above each level
  int sharing = 1;     // the levels that share the stepper's steps, its own among them
  int limit_from = 0;  // the follower that limits the stepper's steps; 0: none
  int limit_lag = 0;
};

// Runs a method's levels, with the solver reading the top one. A stepper that nothing follows is
// simply called. Otherwise its nodes go up a chain of coroutine workers.
//
// Each of those blocks on one channel at a time and never asks what else is available, which makes
// this a Kahn network: what flows through it, and where it comes to rest, is the same however the
// levels are scheduled.
class Pipeline {
 public:
  // `network` is null unless the levels are on several groups of ranks.
  Pipeline(Scheduler& scheduler, Levels levels, const Wiring& wiring,
           std::unique_ptr<Network> network);
  Pipeline(const Pipeline&) = delete;
  Pipeline& operator=(const Pipeline&) = delete;
  ~Pipeline();

  bool hosts(int level) const { return !network_ || network_->hosts(level); }
  // Whether the stepper takes each step when it is asked for, and none ahead.
  bool is_direct() const { return !leader_; }
  int size() const { return static_cast<int>(levels_.contexts.size()); }
  Stepper& stepper() const { return *levels_.stepper; }
  LevelContext& context(int level) const { return *levels_.contexts[level]; }
  // For the solver's own calls of f, while the levels rest.
  LevelContext& own_context() const { return context(0); }

  // These need the levels to be at rest, or the scheduler closed.
  void take_places();  // in the scheduler, whose threads may have changed
  void use_levels(int count, int solution_levels);
  void note_start(const Node& start);
  void restart(const History& solution, const Restart& how);
  void begin(const History& solution, const Segment& segment);
  void abandon();
  // A callback's request to stop that has not reached the top.
  Fault stop_request() const;

  // Works until the top level has a node or a fault, and hands it to `solution`. False if `cancel`
  // is raised first; ranks cannot stop alone, and ignore it here.
  bool next(History& solution, const std::atomic<bool>& cancel) {
    if (leader_) return next_from_chain(solution, cancel);
    if (cancel.load(std::memory_order_relaxed) && own_context().reducer() == nullptr) return false;
    try {
      Node& node = solution.arriving();
      stepper().advance(node);
      node.signals.cancel_number = own_context().cancel_agreed();
      solution.take_arrival();
    } catch (...) {
      solution.close(current_fault(own_context()));
    }
    return true;
  }

  // Works until every level waits or has finished its segment, or `cancel` is raised.
  void settle(const std::atomic<bool>* cancel = nullptr);
  // Must come before the groups of ranks combine anything, since a round may be waiting for one.
  void meet();

 private:
  void link_chain(const Wiring& wiring);
  Channel* connect(int sender, int receiver, int capacity);
  bool next_from_chain(History& solution, const std::atomic<bool>& cancel);

  Scheduler& scheduler_;
  std::unique_ptr<Network> network_;
  Levels levels_;
  std::vector<std::unique_ptr<Channel>> channels_;
  std::optional<WorkerCrew> crew_;
  std::unique_ptr<Leader> leader_;
  std::vector<std::unique_ptr<LaggingLevel>> lagging_;  // like the followers
  std::vector<ChainWorker*> chain_;
  Channel* output_ = nullptr;
};

}  // namespace ridc
