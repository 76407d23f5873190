#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "methods/window_method.hpp"
#include "pipeline/lean_pair.hpp"
#include "pipeline/network.hpp"

namespace ridc {

// A level's parts, which the pipeline comes to own.
struct Stage {
  std::unique_ptr<LevelContext> context;
  std::unique_ptr<Method> method;         // null if it works only in a window
  std::unique_ptr<Method> window_method;  // a WindowMethod on level 0, and then its evaluators
};

struct Wiring {
  int capacity = 2;         // of the channel above each level
  int window_capacity = 2;  // of the channel above a window
  bool feedback = false;    // from level 1 to the predictor
  int advice_from = 0;      // the level that limits the predictor's steps; 0: none
  int advice_lag = 0;
  int evaluators =
      0;  // the levels after the predictor that work for it, and are no part of the chain
};

// Levels joined by channels, with the solver reading the top one. They form a chain; or else a
// window on level 0 has a channel to each evaluator and one back, and publishes the nodes itself.
//
// Each level blocks on one channel at a time and never asks what else is available, which makes
// this a Kahn network: what flows through it, and where it comes to rest, is the same however the
// levels are scheduled.
class Pipeline {
 public:
  Pipeline(Scheduler& scheduler, std::vector<Stage> stages, const Wiring& wiring,
           const Bound<ridc_trace_fn>& trace, std::unique_ptr<Network> network);
  Pipeline(const Pipeline&) = delete;
  Pipeline& operator=(const Pipeline&) = delete;
  ~Pipeline();

  bool hosts(int level) const { return !network_ || network_->hosts(level); }
  // One level on one process takes each step when it is asked for, and none ahead.
  bool is_lean() const { return stages_.size() == 1 && !network_; }
  Method& method(int index) const { return *stages_[index].method; }
  int size() const { return static_cast<int>(levels_.size()); }
  Level& level(int index) const { return *levels_[index]; }
  LevelContext& context(int index) const { return *stages_[index].context; }
  // For the solver's own calls of f, while the levels rest.
  LevelContext& own_context() const { return context(0); }

  WindowMethod& window() const { return static_cast<WindowMethod&>(*stages_[0].window_method); }
  bool runs_window() const { return runs_window_; }

  // These five need the levels to be at rest, or the scheduler closed. A restart must follow a
  // change between the chain and the window.
  void take_places();  // in the scheduler, which another pipeline may have used
  void run_window(bool enabled);
  void restart(const History& solution, const Restart& how);
  void begin(const Segment& segment);
  void abandon();

  // A callback's request to stop that has not reached the top. Needs the levels at rest.
  Fault stop_request() const;

  // Works until the top level has published a node, and hands it to `solution`. False if `cancel`
  // is raised first; ranks cannot stop alone, and ignore it here.
  bool next(History& solution, const std::atomic<bool>& cancel);

  // Works until every level waits or has finished its segment, or `cancel` is raised.
  void settle(const std::atomic<bool>* cancel = nullptr);

 private:
  void link_chain(const Wiring& wiring, const Bound<ridc_trace_fn>& trace);
  void link_evaluator(Level& level, int index);
  void link_window(const Wiring& wiring, const Bound<ridc_trace_fn>& trace);
  bool runs_lean_pair();
  Channel* connect(int sender, int receiver, int capacity);

  Scheduler& scheduler_;
  std::unique_ptr<Network> network_;  // null in a single process
  std::vector<Stage> stages_;
  std::vector<std::unique_ptr<Channel>> channels_;
  // By level; each has gaps where the other has none.
  std::vector<std::unique_ptr<Level>> chain_;
  std::vector<std::unique_ptr<Level>> window_levels_;
  std::vector<EvaluatorLink> evaluators_;
  bool runs_window_ = false;
  std::vector<Level*> levels_;  // those in use
  Channel* output_ = nullptr;
  std::optional<LeanPair> pair_;
};

}  // namespace ridc
