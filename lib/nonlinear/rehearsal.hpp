#pragma once

#include "nonlinear/anderson.hpp"
#include "nonlinear/linear_solver.hpp"

namespace ridc {

// What a matrix is worth shows when the iteration is tried on an equation whose root is known: the
// state is shifted in every component, and the residuals that f then gives must lead back. Unlike a
// step's own residuals, that shift holds every mode, so no slow one can hide among stiff ones.
struct Rehearsal {
  enum class Finding {
    sound,         // an update or two all but undo the shift
    rough,         // they do not, though f is linear that far
    aged,          // slightly rough, which a fresh Jacobian may or may not be
    inconclusive,  // f has a kink or a jump there, or its domain ends
  };

  Finding finding = Finding::inconclusive;
  double rate = 0;              // the share of the shift that they leave
  double amplification = 1;     // the largest error over its update
  bool led_back = true;         // if not, a mode with a larger one may be hidden
  bool is_beside_kink = false;  // which only a narrow shift has stayed clear of
};

// The largest rate of a sound matrix.
constexpr double kSoundRate = 0.1;

// How far the state is shifted.
enum class Reach {
  narrow,  // as little as an f in single precision can tell
  usual,
  bold,  // components far below their atol count too, though f may bend on that scale
};

// `linear` is set up for `at.gamma`. One or two calls of f if it is sound, and up to nine if not.
// A hidden mode may chance to be a small part of the shift. So if what an update leaves may be the
// matrix's own fault, `is_strict` asks to see that fall too.
Rehearsal rehearse(LevelContext& context, LinearSolver& linear, Anderson& anderson,
                   const Linearization& at, const Tolerance& tolerance, Reach reach = Reach::usual,
                   bool is_strict = false);

// The share of that shift which one update leaves, by one call of f. 0 if f refuses the state.
// Not for a Krylov solver.
double share_left(LevelContext& context, LinearSolver& linear, const Linearization& at,
                  const Tolerance& tolerance);

}  // namespace ridc
