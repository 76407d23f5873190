#pragma once

#include <vector>

#include "problem/shifts.hpp"

namespace ridc {

// The sensitivities are solved for as further components: n for each column, after the state's own.
// Each column is scaled to be about as large as the state, so that the same tolerances suit it.
struct Sensitivities {
  struct Column {
    std::int64_t parameter = -1;
    double scale = 1;  // a power of two: the parameter's size, or a stand-in
  };

  std::size_t n = 0;  // of the state itself
  std::vector<Column> columns;
  Bound<ridc_jvp_fn> jvp;
  bool stays_central = false;  // for the global error, which cannot see a forward difference's bias
  SharedMass mass;             // of the state itself
};

}  // namespace ridc
