#pragma once

#include <optional>

#include "legacy/nordsieck.hpp"

namespace ridc::legacy {

// What RWORK keeps of a problem: enough to interpolate in its last step, and to go on from there
// without its session. Programs save RWORK to files, so the layout has a version. Version 1:
//
//   RWORK(11), (13)  HU and TCUR
//   RWORK(16)        a stamp, which its session has too
//   RWORK(17)        the farthest T returned
//   RWORK(18), (19)  the length of YH's columns; 16 NEQ + the degree
//   RWORK(20)        a mark with the version, and with the gap between this word and YH. The word
//                    before YH repeats it.
struct WorkRecord {
  // Empty if there is no mark.
  static std::optional<WorkRecord> read(double* rwork);
  static std::optional<WorkRecord> read_before(double* yh);
  static void erase(double* rwork);
  static void note_reached(double* rwork, double t);
  static double new_stamp();
  void write(double* rwork) const;
  // Of RWORK, up to the end of YH.
  std::ptrdiff_t length(const double* rwork) const {
    return step.columns + step.stride * (step.degree + 1) - rwork;
  }

  Nordsieck step;
  double stamp = 0;
  double reached = 0;
};

constexpr std::size_t kRealHeader = 20;

}  // namespace ridc::legacy
