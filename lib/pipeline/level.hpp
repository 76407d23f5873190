#pragma once

#include <array>
#include <coroutine>
#include <cstddef>
#include <exception>
#include <optional>

#include "methods/method.hpp"
#include "pipeline/channel.hpp"
#include "pipeline/scheduler.hpp"

namespace ridc {

class Level;

// A window's way to one of its evaluators, and back.
struct EvaluatorLink {
  Level* level;
  Channel* jobs;
  Channel* slopes;
};

struct Ports {
  Channel* below = nullptr;
  Channel* above = nullptr;
  Channel* feedback_in = nullptr;
  Channel* feedback_out = nullptr;
  Channel* advice_in = nullptr;
  Channel* advice_out = nullptr;
  std::span<const EvaluatorLink> evaluators;  // from level 1 on
  // Evaluators take no steps of their own. They report those of this level, and rest meanwhile.
  std::span<const EvaluatorLink> followers;
};

// One level of the pipeline: the coroutine that drives a method through a segment.
class Level final : public Task {
 public:
  Level(LevelContext& context, Method& method, const Bound<ridc_trace_fn>& trace)
      : context_(context), method_(method), trace_(trace) {}
  Level(const Level&) = delete;
  Level& operator=(const Level&) = delete;
  ~Level() override { abandon(); }

  void restart(const History& solution, const Restart& how);
  void begin(const Segment& segment);
  Method& method() const { return method_; }
  // Stops in the middle of a segment; only `restart` leads on from there.
  void abandon();
  // Lets go of its vectors while another level takes its place.
  void rest() {
    method_.rest();
    latest_state_ = {};
  }
  // A level that is not active passes the nodes from below on as they are.
  void set_active(bool active) { active_ = active; }
  bool take_turn() override;

  // The lean path, for a level that has no other to wait for: no coroutine, channel or scheduler.
  void begin_alone(const Segment& segment) {
    abandon();
    method_.begin(segment);
  }
  void step_alone(Node& node);
  // Returns the number of steps, after which `solution` stands. A failure waits for the next step.
  std::int64_t burst_alone(const Burst& burst, History& solution);

  // The parts of a turn, for a caller that drives the levels itself. Only `judge_now` reports a
  // failure, by a node that holds it.
  void attempt_now();
  bool judge_now(Node& node);
  // Goes on as a coroutine from there: with a node yet to be published, or else with any attempt
  // made.
  void take_over(Node* unpublished);

  // Whether a callback left its last turn for good, by ending its thread. Needs the level at rest.
  bool was_cut_off() const { return in_turn_; }

  // Set if a callback asked this level to stop, since its last restart. Needs the level at rest.
  Fault stop_request() const;
  double latest_time() const { return latest_clock_.nearest(latest_time_); }
  const Vec& latest_state() const { return latest_state_; }
  // Of a recent step's work, for choosing the number of threads. Safe from any thread.
  double seconds_per_step() const { return seconds_per_step_.load(std::memory_order_relaxed); }

  Ports ports;

 private:
  struct Coroutine;
  struct Wait;
  struct Receive;

  Coroutine loop();
  Receive node_from(Channel* channel);
  Wait space_in(Channel* channel);
  bool can_resume();
  Channel* feedback_channel() const;
  void hand_out_jobs();
  void attempt();
  bool judge(Node& node);
  void report(const Attempt& attempt);
  void fail(Node& node);
  void note_latest(const Node& node);

  LevelContext& context_;
  Method& method_;
  const Bound<ridc_trace_fn>& trace_;
  bool active_ = true;
  bool in_turn_ = false;
  bool attempted_ = false;
  std::exception_ptr attempt_failure_;
  std::optional<Node> unpublished_;
  std::coroutine_handle<> coroutine_;
  Channel* awaits_node_ = nullptr;
  Channel* awaits_space_ = nullptr;
  double latest_time_ = 0;
  Clock latest_clock_;
  Vec latest_state_;
  Fault stop_request_;
  unsigned attempts_ = 0;
  double last_sample_ = 0;
  alignas(64) std::atomic<double> seconds_per_step_{0};
  // Holds the coroutine's frame, so that starting a segment allocates nothing.
  alignas(64) std::array<std::byte, 4096> frame_{};
};

}  // namespace ridc
