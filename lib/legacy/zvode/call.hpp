#pragma once

#include "legacy/odepack/call.hpp"

namespace ridc::legacy {

// ZVODE's arguments. NEQ and LZW count complex numbers, and Y and ZWORK hold them as pairs.
struct ZvodeCall : OdepackCall {
  double* zwork;
  Integer lzw;
};

// Does all that the call asks, by 2 NEQ real equations, and sets ISTATE.
void solve_complex(const ZvodeCall& call);

}  // namespace ridc::legacy
