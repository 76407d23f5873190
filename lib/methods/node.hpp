#pragma once

#include <array>

#include "methods/global_error/accumulation.hpp"
#include "numerics/error.hpp"
#include "numerics/step_control.hpp"
#include "numerics/vector_pool.hpp"
#include "problem/workspace.hpp"

namespace ridc {

// What is known of f over the step that ends at a node.
enum class Smoothness : std::uint8_t {
  smooth,
  doubtful,  // only the predictor, whose estimate is there to find out, may use a stencil across it
  broken,    // it holds a kink or a jump, and no stencil may cross it
};

// What every level needs of a node, beside its vectors.
struct NodeHeader {
  double t = 0;
  double step_limit = kInfinity;    // what the correctors' own tolerances allow
  double widest_gap = kInfinity;    // from here to the next call of f; see PulseGuard
  std::int64_t steps_to_reset = 0;  // that the predictor has left
  float change = 0;                 // at a segment's end: this level minus the one below, scaled
  float change_below = 0;           // the same, one level down
  // The step times f's fastest rate, where the predictor is asked to watch it. Negative: unknown.
  float stiffness = -1;
  int votes = 0;  // see SwitchRule
  int order = 1;
  std::uint8_t predictor_order = 1;
  // What the predictor chose for the step after this one. Order 0: it has no choice.
  std::uint8_t next_order = 0;
  float next_ratio = 1;
  Smoothness smoothness = Smoothness::smooth;
  // If not, the predictor may yet take it back, until a later node is verified. See Newton.
  bool verified = true;
  bool damps = false;  // the predictor is damping an oscillation, and no corrector may restore it
  bool is_centred = false;  // a window formed it, from nodes on both sides
  bool ends_segment = false;
};

// What the pipeline itself sends along with a node.
struct Signals {
  Fault fault;            // set instead of a state: the level below has stopped
  int cancel_number = 0;  // of the latest request; all ranks stop at the first node that has it
};

// What a level tells the levels of its own family. Only that family reads it, under names of its
// own.
struct FamilyPart {
  double number = 0;  // goes up through all levels
  // For the next level only. The second is a wide one.
  Vec vector;
  Vec jacobian;
};

// A one-step method's own polynomial over a step is the cubic through the states and slopes at its
// ends plus, with s the share of the step,
//
//   s^2 (1 - s)^2 (d0 + s d1 + s (1 - s) d2 + s^2 (1 - s) d3)
//
// The vectors d are its kDenseVectors. An implicit method keeps states there instead: those at the
// inner ones of these shares.
inline constexpr std::array<double, kDenseVectors + 2> kInnerStateShares = {0,    0.12, 0.36,
                                                                            0.64, 0.88, 1};

// What the global error level adds.
struct ErrorLevelPart {
  // Largest components.
  struct Sizes {
    double state = 0;
    double estimate = 0;
    double noise = 0;  // the estimate's own local error
    // What may stay unseen: the round-off of a jump's time, and unresolved parts.
    double lasting = 0;
    double drift = 0;  // the level's own error in a long run, over the estimate
    Accumulation accumulation;
  };

  Vec y;  // empty once that level is lost
  Vec f;
  Vec dense;
  Sizes sizes;
};

// An accepted step's end, as a level publishes it.
struct Node : NodeHeader {
  // Takes over all of another level's node that is no result of that level's own.
  void follow(const Node& other) {
    static_cast<NodeHeader&>(*this) = other;
    family.number = other.family.number;
    signals = other.signals;
  }
  // Likewise all that a stepper gives a node, copied or moved.
  template <class Source>
  void take(Source&& steppers) {
    static_cast<NodeHeader&>(*this) = steppers;
    y = std::forward<Source>(steppers).y;
    f = std::forward<Source>(steppers).f;
    dense = std::forward<Source>(steppers).dense;
    family = std::forward<Source>(steppers).family;
  }

  Vec y;
  Vec f;
  Vec dense;  // of the step that ends here, if the method has such a polynomial
  FamilyPart family;
  ErrorLevelPart error_level;
  Signals signals;
};

}  // namespace ridc
