#pragma once

#include "legacy/error_handler.hpp"
#include "legacy/odepack/common_block.hpp"
#include "legacy/odepack/entries.hpp"
#include "legacy/platform.hpp"

namespace ridc::legacy {

// A routine under the name it had before 2001, with the helpers that the program has linked under
// theirs. libridc_legacy_old_names passes it, so members may only be added at the end.
struct OldName {
  const char* name;
  Family family;
  ErrorHandler xerrwv;
  ErrorWeights own_ewset;
  VectorNorm own_vnorm;
  BlockSaver srcom;
  BlockSaver vsrco;
};

// That of the innermost call on this thread; null if it came by a name of today.
const OldName* old_name_in_use();

// Stops a program that calls with REALs: the old names were the same in both precisions.
void stop_at_single_precision(const OdepackCall& call);

#pragma GCC visibility push(default)
extern "C" {

// Arguments that the solver lacks are null.
void ridc_legacy_solve_as(const OldName* old, RIDC_ODEPACK_PARAMETERS, double* rpar, Integer* ipar,
                          Roots g, const Integer* ng, Integer* jroot);
// Gives IFLAG.
Integer ridc_legacy_differentiate_as(const OldName* old, double t, Integer k, double* yh,
                                     double* dky);
}
#pragma GCC visibility pop

}  // namespace ridc::legacy
