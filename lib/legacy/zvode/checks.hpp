#pragma once

#include "legacy/odepack/work_record.hpp"
#include "legacy/zvode/call.hpp"

// These refuse what the real solver would word with the wrong NEQ, or could not see.
namespace ridc::legacy {

void check_complex_arguments(const ZvodeCall& call);
// For ISTATE = 2 or 3: the record of the problem that goes on.
WorkRecord check_complex_continuation(const ZvodeCall& call);

}  // namespace ridc::legacy
