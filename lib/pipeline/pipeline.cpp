#include "pipeline/pipeline.hpp"

namespace ridc {

Pipeline::Pipeline(Scheduler& scheduler, std::vector<Stage> stages, const Wiring& wiring,
                   const Bound<ridc_trace_fn>& trace)
    : scheduler_(scheduler), stages_(std::move(stages)) {
  const int count = static_cast<int>(stages_.size());
  for (int i = 0; i < count; ++i) {
    Level& level = *levels_.emplace_back(
        std::make_unique<Level>(*stages_[i].context, *stages_[i].method, trace));
    level.ports.below = output_;
    output_ = connect(i, i + 1 < count ? i + 1 : Scheduler::kCaller, wiring.capacity);
    level.ports.above = output_;
  }
  if (wiring.feedback) level(0).ports.feedback_in = level(1).ports.feedback_out = connect(1, 0, 1);
  if (wiring.advice_from > 0) {
    level(0).ports.advice_in = level(wiring.advice_from).ports.advice_out =
        connect(wiring.advice_from, 0, wiring.advice_lag + 1);
  }
  for (int i = 0; i < count; ++i) scheduler_.set_task(i, &level(i));
}

Pipeline::~Pipeline() {
  for (int i = 0; i < size(); ++i) scheduler_.set_task(i, nullptr);
  // Methods hold each other's vectors, so all go before the first pool does.
  levels_.clear();
  channels_.clear();
  for (Stage& stage : stages_) stage.method.reset();
}

Channel* Pipeline::connect(int sender, int receiver, int capacity) {
  return channels_.emplace_back(make_local_channel(scheduler_, sender, receiver, capacity)).get();
}

void Pipeline::restart(const Trail& solution, const Restart& how) {
  for (const auto& channel : channels_) channel->clear();
  for (const auto& level : levels_) level->restart(solution, how);
}

void Pipeline::abandon() {
  for (const auto& level : levels_) level->abandon();
}

void Pipeline::begin(const Segment& segment) {
  for (const auto& level : levels_) level->begin(segment);
  for (int i = 0; i < size(); ++i) scheduler_.wake(i);
}

Fault Pipeline::stop_request() const {
  for (const auto& level : levels_) {
    if (level->stop_request()) return level->stop_request();
  }
  return {};
}

std::optional<Node> Pipeline::next(const std::atomic<bool>& cancel) {
  while (!output_->can_receive()) {
    if (cancel.load(std::memory_order_relaxed)) return std::nullopt;
    if (!scheduler_.help() && !output_->can_receive()) {
      throw Error(RIDC_ERR_INTERNAL, "internal error: the levels stopped without a result");
    }
  }
  return output_->receive();
}

void Pipeline::settle(const std::atomic<bool>* cancel) {
  while (!(cancel != nullptr && cancel->load(std::memory_order_relaxed)) && scheduler_.help()) {
  }
}

}  // namespace ridc
