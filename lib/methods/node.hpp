#pragma once

#include "numerics/error.hpp"
#include "numerics/step_control.hpp"
#include "numerics/vector_pool.hpp"

namespace ridc {

// What is known of f over the step that ends at a node.
enum class Smoothness : std::uint8_t {
  smooth,
  doubtful,  // only the predictor, whose estimate is there to find out, may use a stencil across it
  broken,    // it holds a kink or a jump, and no stencil may cross it
};

// Everything about a node but its vectors. Plain data, so that it can travel between ranks.
struct NodeHeader {
  double t = 0;
  double step_limit = kInfinity;  // what the correctors' own tolerances allow
  float change = 0;               // at a segment's end: this level minus the one below, scaled
  float change_below = 0;         // the same, one level down
  // Largest components: of the state, of its global error, and of that estimate's own local error.
  double state_size = 0;
  double check_size = 0;
  double check_noise = 0;
  double check_timing = 0;          // what the round-off of t adds unseen, at a jump of f
  std::int64_t steps_to_reset = 0;  // that the predictor has left
  double factorized_step = 0;       // for which an implicit predictor is about to factorise
  int order = 1;
  std::uint8_t predictor_order = 1;
  Smoothness smoothness = Smoothness::smooth;
  // If not, the predictor may yet take it back, until a later node is verified. See Newton.
  bool verified = true;
  bool ends_segment = false;
  int cancel_number = 0;  // of the latest request; all ranks stop at the first node that has it
  Fault fault;            // set instead of a state: the level below has stopped
};

// An accepted step's end, as a level publishes it.
struct Node : NodeHeader {
  Vec y;
  Vec f;
  Vec extra;          // for the next level only: the corrected state, or the stepper's input
  Vec error_level_y;  // the global error level's state and slope; empty once that level is lost
  Vec error_level_f;
};

}  // namespace ridc
