#include "legacy/companions/machine.hpp"

#include <cmath>
#include <limits>

namespace ridc::legacy::companions {

double dumach() { return std::numeric_limits<double>::epsilon(); }

void dumsum(const double* a, const double* b, double* sum) { *sum = *a + *b; }

double d1mach(const Integer* index) {
  switch (*index) {
    case 1:
      return std::numeric_limits<double>::min();
    case 2:
      return std::numeric_limits<double>::max();
    case 3:
      return dumach() / 2;
    case 5:
      return std::log10(2.0);
    default:
      return dumach();
  }
}

}  // namespace ridc::legacy::companions
