#pragma once

#include "problem/level_context.hpp"

namespace ridc {

// A seed is a component below its atol that feeds itself, alone or with other seeds, and so grows
// e-fold within `time`. No error estimate sees it. The result holds each seed and 0
// elsewhere, or is empty if there is none.
//
// `f` is the right side at (t, y). It is called only if some component grows that fast, and at most
// three times. A fault stays noted, unless f has only refused a state.
Vec growing_seeds(LevelContext& context, double t, const Vec& y, const Vec& f, double time);

}  // namespace ridc
