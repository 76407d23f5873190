#pragma once

#include "methods/adams/adams.hpp"
#include "methods/adams/window/window.hpp"

namespace ridc {

// The default stepper. The pair begins after every restart, and hands over to the window where f is
// smooth. If the window gives up, the solver goes back to its last node, and the pair begins again.
class WindowedAdams final : public AdamsPredictor {
 public:
  explicit WindowedAdams(const Recipe& recipe);

  void restart(const History& solution, const Restart& how) override;
  void begin(const History& solution, const Segment& segment) override;
  void advance(Node& node) override;

 private:
  bool wants_window() const;
  bool is_smooth_ahead() const;
  void enter_window();
  void advance_window(Node& node);

  AdamsWindow window_;
  enum class Mode { pair, hand_over, window } mode_ = Mode::pair;
  bool may_gain_ = false;        // by the node of the last cold start
  std::int64_t steps_left_ = 0;  // of the pair, before the next try
  double last_step_ = 0;
  double segment_end_ = kInfinity;  // if it stands there

  // What the tries so far have shown.
  struct Experience {
    int prepared_for = -1;     // a revision of the level's targets
    bool is_declined = false;  // the pair does as well
    std::int64_t window_steps = 0;
    std::int64_t pause = 0;  // between tries
  } experience_;
};

}  // namespace ridc
