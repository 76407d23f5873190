#include "pipeline/pipeline.hpp"

#include <algorithm>

namespace ridc {

Pipeline::Pipeline(Scheduler& scheduler, Levels levels, const Wiring& wiring,
                   std::unique_ptr<Network> network)
    : scheduler_(scheduler), network_(std::move(network)), levels_(std::move(levels)) {
  const auto exists = [](const auto& follower) { return follower != nullptr; };
  if (network_ || std::ranges::any_of(levels_.followers, exists)) link_chain(wiring);
  if (network_) crew_.emplace(*levels_.door, scheduler_, network_.get());
}

Pipeline::~Pipeline() {
  for (int level = 0; level < size(); ++level) {
    scheduler_.set_task(level, nullptr);
    context(level).forget_latest();  // it may be a vector of another level's
  }
}

void Pipeline::link_chain(const Wiring& wiring) {
  leader_ = std::make_unique<Leader>(context(0), stepper(), wiring.limit_lag);
  chain_.push_back(leader_.get());
  lagging_.resize(size());
  int below = 0;
  for (int level = 1; level < size(); ++level) {
    if (!levels_.followers[level]) continue;
    lagging_[level] = std::make_unique<LaggingLevel>(context(level), *levels_.followers[level]);
    lagging_[level]->below = chain_.back()->above =
        connect(std::exchange(below, level), level, wiring.capacity);
    chain_.push_back(lagging_[level].get());
  }
  output_ = chain_.back()->above = connect(below, Scheduler::kCaller, wiring.capacity);
  if (wiring.limit_from == 0) return;
  leader_->step_limits = lagging_[wiring.limit_from]->step_limits =
      connect(wiring.limit_from, 0, wiring.limit_lag + 1);
}

Channel* Pipeline::connect(int sender, int receiver, int capacity) {
  channels_.push_back(network_ ? network_->connect(sender, receiver, capacity, context(sender))
                               : make_local_channel(scheduler_, sender, receiver, capacity));
  return channels_.back().get();
}

void Pipeline::take_places() {
  const bool is_apart = network_ || (scheduler_.concurrent() && levels_.door->levels() > 1);
  if (is_apart && !crew_) crew_.emplace(*levels_.door, scheduler_, nullptr);
  levels_.door->use(is_apart ? &*crew_ : nullptr);
  for (int level = 0; level < size(); ++level) {
    Task* task = level == 0 ? static_cast<Task*>(leader_.get())
                 : leader_  ? lagging_[level].get()
                            : nullptr;
    if (crew_ && level > 0 && level < levels_.door->levels()) task = &crew_->task(level, task);
    scheduler_.set_task(level, hosts(level) ? task : nullptr);
  }
}

void Pipeline::use_levels(int count, int solution_levels) {
  for (int level = 1; leader_ && level < solution_levels; ++level) {
    if (lagging_[level]) lagging_[level]->is_active = level < count;
  }
}

void Pipeline::note_start(const Node& start) {
  for (const auto& context : levels_.contexts) context->reach(start.t, start.y);
}

void Pipeline::restart(const History& solution, const Restart& how) {
  abandon();
  for (const auto& channel : channels_) channel->clear();
  for (ChainWorker* worker : chain_) worker->restart();
  if (crew_) crew_->restart();
  for (const auto& context : levels_.contexts) context->forget_fault();
  note_start(solution[0]);
  stepper().restart(solution, how);
  for (const auto& follower : levels_.followers) {
    if (follower) follower->restart(solution, how);
  }
}

void Pipeline::abandon() {
  for (ChainWorker* worker : chain_) worker->abandon();
}

void Pipeline::begin(const History& solution, const Segment& segment) {
  stepper().begin(solution, segment);
  if (!leader_) return;
  for (const auto& follower : levels_.followers) {
    if (follower) follower->begin(segment);
  }
  for (ChainWorker* worker : chain_) worker->begin();
  for (int level = 0; level < size(); ++level) scheduler_.wake(level);
}

Fault Pipeline::stop_request() const {
  Fault request;
  for (const ChainWorker* worker : chain_) {
    if (!request) request = worker->stop_request();
  }
  // The stepper may hold a step that it has not judged. Slices have not agreed on such a fault.
  const Fault& pending = own_context().pending_fault();
  if (!request && pending.status == RIDC_ERR_CALLBACK && own_context().reducer() == nullptr)
    request = pending;
  return network_ ? network_->ranks().across_groups().gravest(request) : request;
}

bool Pipeline::next_from_chain(History& solution, const std::atomic<bool>& cancel) {
  const bool is_alone = own_context().reducer() == nullptr;
  while (!output_->can_receive()) {
    if (is_alone && cancel.load(std::memory_order_relaxed)) return false;
    if (scheduler_.help() || output_->can_receive()) continue;
    for (const ChainWorker* worker : chain_) {
      if (worker->was_cut_off()) throw LevelFailure(worker->lost_thread());
    }
    if (!network_) internal_error("the levels stopped without a result");
    network_->poll();
  }
  solution.receive(output_->receive());
  return true;
}

void Pipeline::meet() {
  if (network_) network_->meet([this] { return scheduler_.help() || network_->poll(); });
}

void Pipeline::settle(const std::atomic<bool>* cancel) {
  if (!leader_ && !crew_) return;
  if (own_context().reducer() != nullptr) cancel = nullptr;
  while (true) {
    while (!(cancel != nullptr && cancel->load(std::memory_order_relaxed)) && scheduler_.help()) {
    }
    if (!network_) return;
    if (network_->poll()) continue;
    meet();
    if (!network_->messages_in_flight()) return;
  }
}

}  // namespace ridc
