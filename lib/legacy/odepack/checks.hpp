#pragma once

#include "legacy/odepack/call.hpp"
#include "legacy/odepack/work_record.hpp"

// These refuse illegal input, before anything has changed.
namespace ridc::legacy {

void check_arguments(const OdepackCall& call);
// For ISTATE = 2 or 3: the record of the problem that goes on.
WorkRecord check_continuation(const OdepackCall& call);
// At ISTATE = 1.
void check_start(const OdepackCall& call);
void check_times(const OdepackCall& call, double reached, double direction);

}  // namespace ridc::legacy
