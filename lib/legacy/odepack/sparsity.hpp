#pragma once

#include "legacy/odepack/options.hpp"
#include "linear/sparse_pattern.hpp"

namespace ridc::legacy {

// DLSODES's, with its diagonal: from IA and JA, or from JAC or F near (t, y). Those two give the
// `entries` too.
void find_pattern(const OdepackCall& call, const OdepackOptions& options, Model& model, double t,
                  const double* y, SparsePattern& pattern, std::vector<double>& entries);

}  // namespace ridc::legacy
