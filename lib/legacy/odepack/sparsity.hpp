#pragma once

#include "legacy/odepack/options.hpp"

namespace ridc::legacy {

// Compressed columns, counted from 0.
struct Pattern {
  bool operator==(const Pattern&) const = default;
  void end_column() { starts.push_back(std::ssize(rows)); }

  std::vector<std::int64_t> starts = {0};
  std::vector<std::int64_t> rows;
};

// DLSODES's, with its diagonal: from IA and JA, or from JAC or F near (t, y).
Pattern find_pattern(const OdepackCall& call, const OdepackOptions& options, Model& model, double t,
                     const double* y);

}  // namespace ridc::legacy
