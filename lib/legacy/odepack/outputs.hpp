#pragma once

#include "legacy/odepack/session.hpp"
#include "legacy/odepack/work_record.hpp"

namespace ridc::legacy {

// Of YH in RWORK.
inline std::size_t history_offset(const OdepackCall& call) {
  return kRealHeader + (call.family == Family::lsoda ? 3 * call.ng : 0);
}

// At ISTATE = 1.
void clear_outputs(const OdepackCall& call);

// Writes the optional outputs and the record of the last step, after the solver has set T and Y.
void write_outputs(const OdepackCall& call, OdepackSession& session, std::size_t stride,
                   const Reporter& reporter);

// ISTATE for a status of the solver, with what goes with it: JROOT, IMXER, TOLSF or a message.
Integer report_status(const OdepackCall& call, OdepackSession& session, int status,
                      const Reporter& reporter);

}  // namespace ridc::legacy
