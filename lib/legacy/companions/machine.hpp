#pragma once

#include "legacy/companions/types.hpp"

namespace ridc::legacy::companions {

double dumach();
void dumsum(const double* a, const double* b, double* sum);
// The PORT library's five constants. Any other index gives the unit round-off, since old ODEPACK's
// D1MACH took a dummy.
double d1mach(const Integer* index);

}  // namespace ridc::legacy::companions
