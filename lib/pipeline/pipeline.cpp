#include "pipeline/pipeline.hpp"

namespace ridc {

Pipeline::Pipeline(Scheduler& scheduler, std::vector<Stage> stages, const Wiring& wiring,
                   const Bound<ridc_trace_fn>& trace, std::unique_ptr<Network> network)
    : scheduler_(scheduler), network_(std::move(network)), stages_(std::move(stages)) {
  levels_.resize(stages_.size());
  link_chain(wiring, trace);
  if (stages_[0].window_method) link_window(wiring, trace);
  take_places();
}

void Pipeline::link_chain(const Wiring& wiring, const Bound<ridc_trace_fn>& trace) {
  chain_.resize(stages_.size());
  int links = 0;
  for (int i = 0; i < size(); ++links) {
    chain_[i] = std::make_unique<Level>(*stages_[i].context, *stages_[i].method, trace);
    if (is_lean()) return;
    int next = i + 1 + (i == 0 ? wiring.evaluators : 0);
    while (next < size() && !stages_[next].method) ++next;
    Ports& ports = chain_[i]->ports;
    ports.below = output_;
    ports.above = output_ = connect(i, next < size() ? next : Scheduler::kCaller, wiring.capacity);
    i = next;
  }
  Ports& first = chain_[0]->ports;
  for (int i = 1; i <= wiring.evaluators; ++i) {
    chain_[i] = std::make_unique<Level>(*stages_[i].context, *stages_[i].method, trace);
    link_evaluator(*chain_[i], i);
    first.evaluators = first.followers = evaluators_;
  }
  if (wiring.feedback) first.feedback_in = chain_[1]->ports.feedback_out = connect(1, 0, 1);
  if (wiring.advice_from > 0) {
    first.advice_in = chain_[wiring.advice_from]->ports.advice_out =
        connect(wiring.advice_from, 0, wiring.advice_lag + 1);
  }
  if (wiring.feedback && links == 2 && wiring.advice_from == 0 && !network_)
    pair_.emplace(*chain_[0], *chain_[1]);
}

void Pipeline::link_evaluator(Level& level, int index) {
  level.ports.below = connect(0, index, 1);
  level.ports.above = connect(index, 0, 1);
  evaluators_.push_back({&level, level.ports.below, level.ports.above});
}

void Pipeline::link_window(const Wiring& wiring, const Bound<ridc_trace_fn>& trace) {
  int i = 0;
  for (; i < size() && stages_[i].window_method; ++i) {
    Level& level = *window_levels_.emplace_back(
        std::make_unique<Level>(*stages_[i].context, *stages_[i].window_method, trace));
    if (i > 0) link_evaluator(level, i);
  }
  Ports& ports = window_levels_[0]->ports;
  ports.evaluators = ports.followers = evaluators_;
  chain_[1]->ports.followers = ports.evaluators.subspan(1);
  ports.above = connect(0, i < size() ? i : Scheduler::kCaller, wiring.window_capacity);
}

// Evaluators that the chain has no use for keep their places, and wait for jobs that do not come.
void Pipeline::take_places() {
  const int in_window = static_cast<int>(window_levels_.size());
  for (int i = 0; i < size(); ++i) {
    const bool is_windows = i < in_window && (runs_window_ || !chain_[i]);
    levels_[i] = (is_windows ? window_levels_ : chain_)[i].get();
    if (!is_lean()) scheduler_.set_task(i, hosts(i) ? levels_[i] : nullptr);
  }
  if (in_window == 0) return;
  Channel* solution = (runs_window_ ? level(0) : level(1)).ports.above;
  (in_window < size() ? level(in_window).ports.below : output_) = solution;
}

void Pipeline::run_window(bool enabled) {
  if (std::exchange(runs_window_, enabled) == enabled) return;
  abandon();
  for (Level* level : levels_) level->rest();
  take_places();
}

Pipeline::~Pipeline() {
  for (int i = 0; i < size(); ++i) scheduler_.set_task(i, nullptr);
  // Methods hold each other's vectors, so all go before the first pool does.
  pair_.reset();
  chain_.clear();
  window_levels_.clear();
  channels_.clear();
  for (Stage& stage : stages_) {
    stage.window_method.reset();
    stage.method.reset();
  }
}

Channel* Pipeline::connect(int sender, int receiver, int capacity) {
  channels_.push_back(network_ ? network_->connect(sender, receiver, capacity, context(sender))
                               : make_local_channel(scheduler_, sender, receiver, capacity));
  return channels_.back().get();
}

void Pipeline::restart(const History& solution, const Restart& how) {
  if (pair_) pair_->abandon();
  for (const auto& channel : channels_) channel->clear();
  for (Level* level : levels_) level->restart(solution, how);
}

void Pipeline::abandon() {
  if (pair_) pair_->abandon();
  for (Level* level : levels_) level->abandon();
}

void Pipeline::begin(const Segment& segment) {
  if (is_lean()) return level(0).begin_alone(segment);
  if (pair_ && !runs_window_ && !scheduler_.concurrent()) return pair_->begin(segment);
  if (pair_) pair_->abandon();
  for (Level* level : levels_) level->begin(segment);
  for (int i = 0; i < size(); ++i) scheduler_.wake(i);
}

Fault Pipeline::stop_request() const {
  Fault request;
  for (Level* level : levels_) {
    if (!request) request = level->stop_request();
  }
  return network_ ? network_->ranks().across_groups().gravest(request) : request;
}

// Hands the segment over to the coroutines if other threads have come since it began.
bool Pipeline::runs_lean_pair() {
  if (!pair_ || !pair_->is_running()) return false;
  if (!scheduler_.concurrent()) return true;
  scheduler_.close();
  pair_->hand_over();
  for (int i = 0; i < size(); ++i) scheduler_.wake(i);
  scheduler_.open();
  return false;
}

bool Pipeline::next(History& solution, const std::atomic<bool>& cancel) {
  if (is_lean()) {
    if (cancel.load(std::memory_order_relaxed)) return false;
    level(0).step_alone(solution.arriving());
    solution.take_arrival();
    return true;
  }
  if (runs_lean_pair()) {
    if (cancel.load(std::memory_order_relaxed)) return false;
    pair_->next(solution);
    return true;
  }
  while (!output_->can_receive()) {
    if (!network_ && cancel.load(std::memory_order_relaxed)) return false;
    if (scheduler_.help() || output_->can_receive()) continue;
    for (int i = 0; i < size(); ++i) {
      if (!level(i).was_cut_off()) continue;
      throw LevelFailure({.status = RIDC_ERR_CALLBACK,
                          .level = i,
                          .callback = Callback::none,
                          .t = context(i).problem().clock.local(level(i).latest_time())});
    }
    if (!network_ || network_->ranks().place().groups == 1) {
      internal_error("the levels stopped without a result");
    }
    network_->poll();
  }
  solution.receive(output_->receive());
  return true;
}

void Pipeline::settle(const std::atomic<bool>* cancel) {
  if (is_lean()) return;
  const auto cancelled = [&] {
    return !network_ && cancel != nullptr && cancel->load(std::memory_order_relaxed);
  };
  if (runs_lean_pair()) {
    while (!cancelled() && pair_->step_ahead()) {
    }
    return;
  }
  do {
    while (!cancelled() && scheduler_.help()) {
    }
  } while (network_ && (network_->poll() || network_->messages_in_flight()));
}

}  // namespace ridc
