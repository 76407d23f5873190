#include "pipeline/crew.hpp"

namespace ridc {

// It has at most one part of a round in hand, so both its channels have room.
class WorkerCrew::Evaluator final : public Worker {
 public:
  Evaluator(LevelContext& context, std::unique_ptr<Channel> parts_channel,
            std::unique_ptr<Channel> results_channel)
      : Worker(context), parts(std::move(parts_channel)), results(std::move(results_channel)) {}

  std::unique_ptr<Channel> parts;
  std::unique_ptr<Channel> results;
  Job job;  // that a node without a state announces

  // A level that follows too. The stepper waits for a round, so that comes first.
  struct WithFollower final : Task {
    explicit WithFollower(Evaluator& own) : evaluator(own) {}
    bool take_turn() override {
      if (!evaluator.parts->can_receive() || evaluator.was_cut_off()) return follower->take_turn();
      evaluator.take_turn();
      return true;
    }
    Evaluator& evaluator;
    Task* follower = nullptr;
  } with_follower{*this};

 private:
  Coroutine loop() override {
    while (true) {
      results->send(work_on(co_await node_from(parts.get())));
      co_await next_turn(parts.get());
    }
  }

  Node work_on(Node node) {
    try {
      node.signals.fault = work_in_round(context_, [&] {
        if (!node.y) return job.work(job.shared, context_);
        if (!node.f) {  // the stepper is on another rank, and cannot note this here
          node.f = context_.vector();
          context_.reach(node.t, node.y);
        }
        context_.slope(node.t, node.y.data(), node.f.data());
      });
    } catch (...) {
      node.signals.fault = current_fault(context_);
    }
    node.y.reset();
    return node;
  }
};

WorkerCrew::WorkerCrew(const Door& door, Scheduler& scheduler, Network* network)
    : scheduler_(scheduler), network_(network) {
  for (int level = 1; level < door.levels(); ++level) {
    // Nobody waits for room, and the stepper waits for the worker's turn to end.
    auto parts = network != nullptr ? network->connect(0, level, 1, door.context(0))
                                    : make_local_channel(scheduler, Scheduler::kNobody, level, 1);
    auto results = network != nullptr
                       ? network->connect(level, 0, 1, door.context(level))
                       : make_local_channel(scheduler, Scheduler::kNobody, Scheduler::kNobody, 1);
    evaluators_.push_back(
        std::make_unique<Evaluator>(door.context(level), std::move(parts), std::move(results)));
  }
  restart();
}

WorkerCrew::~WorkerCrew() = default;

Task& WorkerCrew::task(int level, Task* follower) {
  Evaluator& evaluator = *evaluators_[level - 1];
  evaluator.with_follower.follower = follower;
  return follower != nullptr ? static_cast<Task&>(evaluator.with_follower) : evaluator;
}

void WorkerCrew::restart() {
  for (const auto& evaluator : evaluators_) {
    evaluator->parts->clear();
    evaluator->results->clear();
    evaluator->begin();
  }
}

void WorkerCrew::hand(int level, const Call& call) {
  Node node;
  node.t = call.t;
  node.y = *call.y;
  // A vector for the result would only make the message to another rank longer.
  if (hosts(level)) node.f = *call.f;
  evaluators_[level - 1]->parts->send(std::move(node));
}

void WorkerCrew::hand(int level, const Job& job) {
  evaluators_[level - 1]->job = job;
  evaluators_[level - 1]->parts->send({});
}

Fault WorkerCrew::collect(int level, Vec* slope) {
  Evaluator& evaluator = *evaluators_[level - 1];
  while (!evaluator.results->can_receive()) {
    if (scheduler_.help_crew(static_cast<int>(evaluators_.size()), level)) continue;
    if (evaluator.results->can_receive()) break;
    if (evaluator.was_cut_off()) return evaluator.lost_thread();
    if (network_ == nullptr) internal_error("a round has no result");
    network_->poll();
  }
  Node result = evaluator.results->receive();
  if (slope != nullptr && result.f) *slope = std::move(result.f);
  return result.signals.fault;
}

}  // namespace ridc
