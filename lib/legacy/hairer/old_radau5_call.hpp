#pragma once

#include "legacy/fortran.hpp"

namespace ridc::legacy {

// The RADAU5 of 1989 ends in LRCONT, IDID, where today's has RPAR, IPAR, IDID. So its callers pass
// no IDID to refuse them by, and this stops them. It acts only on a call that today's rules could
// not serve either; an old call with ample arrays and a stale pointer for IDID gets through.
void stop_at_radau5_of_1989(Integer n, Integer mljac, const Integer* mujac, Integer lwork,
                            const Integer* iwork, Integer liwork, const double* rpar,
                            Integer* idid);

}  // namespace ridc::legacy
