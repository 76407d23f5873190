#pragma once

#include "legacy/zvode/call.hpp"

namespace ridc::legacy {

// The matrix that MF asks for, and the lengths that follow from it.
struct ZvodeLayout {
  // Refuses what ZVODE refuses, and sets LENZW, LENRW and LENIW. `stride` is the first NEQ.
  ZvodeLayout(const ZvodeCall& call, std::int64_t stride);

  bool is_full() const { return iteration == 1 || iteration == 2; }
  bool is_band() const { return iteration >= 4; }
  bool takes_differences() const { return iteration == 2 || iteration == 5; }
  // A complex entry is a block of 2 by 2, which reaches one diagonal further.
  Integer real_lower() const { return 2 * lower + 1; }
  Integer real_upper() const { return 2 * upper + 1; }

  int iteration = 0;  // MITER
  Integer lower = 0;  // of a full matrix too
  Integer upper = 0;
  std::int64_t complex_length = 0;  // LENZW
  Integer real_length = 0;          // enough of DVODE's RWORK for the real equations
};

}  // namespace ridc::legacy
