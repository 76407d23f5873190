#pragma once

#include <ridc/ridc.h>

#include <algorithm>
#include <cstdint>
#include <limits>
#include <span>

namespace ridc {

// The arguments of ridc_solve_members_with_errors, with a row of each array for each member.
struct Population {
  std::size_t row() const { return times.size() * n; }
  // Its results until it has better ones.
  void blank(std::int64_t member, int status) const {
    for (double* values : {states, errors}) {
      if (values != nullptr)
        std::fill_n(values + member * row(), row(), std::numeric_limits<double>::quiet_NaN());
    }
    if (verdicts != nullptr)
      std::fill_n(verdicts + member * times.size(), times.size(), RIDC_ERR_UNTRUSTED);
    statuses[member] = status;
  }

  std::int64_t members = 0;
  std::size_t n = 0;
  const double* starts = nullptr;
  const double* parameters = nullptr;
  std::span<const double> times;
  double* states = nullptr;
  double* errors = nullptr;
  int* verdicts = nullptr;
  int* statuses = nullptr;
};

}  // namespace ridc
