#pragma once

#include "pipeline/pipeline.hpp"

namespace ridc {

// Chooses between a pair and its window. The pair begins after every restart, and ends its segment
// when the window can take over.
class WindowChoice {
 public:
  // For the segment from the solution's last node to `horizon`, after `restart` if one is due. It
  // may call f, and needs the levels at rest.
  bool takes_window(Pipeline& pipeline, const History& solution,
                    const std::optional<Restart>& restart, bool is_admitted, double horizon);
  // Of a segment that it has given to the pair; 0 if the pair is to reach the horizon.
  std::int64_t steps_of_pair(const Node& here, bool restarts) const;

  void count_step() { ++steps_; }
  // The window has given up.
  void note_fault();
  void forget_copies() { is_prepared_ = false; }

 private:
  bool prepare(Pipeline& pipeline, const History& solution, double horizon);

  bool may_gain_ = false;
  bool is_wanted_ = false;  // in this segment or a later one
  bool is_prepared_ = false;
  bool is_declined_ = false;  // for the rest of the run
  std::int64_t steps_ = 0;    // since either took over
  std::int64_t pause_ = 0;    // the pair's steps before the next try
};

}  // namespace ridc
