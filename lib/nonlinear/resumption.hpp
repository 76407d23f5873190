#pragma once

namespace ridc {

// How much of what an iteration has learnt still holds when its level restarts.
enum class Resumption {
  seamless,       // all: it stood at this very node
  rewound,        // none of its matrices
  after_failure,  // likewise, and a step has just failed
  after_jump,     // its Jacobian: it stood at the time of the jump
  back_to_jump,   // the same, unless it had replaced that by then: it had gone further
  cold,           // nothing: f may have changed
};

}  // namespace ridc
