#pragma once

#include <cstdint>

#include "legacy/nordsieck.hpp"

// ZVINDY gets only YH, and ZWORK has no word to spare for the step that it belongs to. So, as the
// original does in COMMON, each thread keeps that of its latest call of ZVODE.
//
// ZVSRCO puts it in RSAV, which programs save to files, so the layout has a version. Version 1:
//
//   RSAV(1)         the version, or 0 if there is no step
//   RSAV(2), (3)    TCUR and HU
//   RSAV(4) to (6)  NYH, NEQ and the degree
//   RSAV(7), (8)    YH(1), by which another problem's is told from it
namespace ridc::legacy {

// `step` counts reals.
void remember_complex_step(const Nordsieck& step);
void save_complex_step(double* rsav);
void restore_complex_step(const double* rsav);
// ZVINDY's work, and its IFLAG.
int differentiate_complex_step(double t, std::int64_t order, double* yh, double* values);

}  // namespace ridc::legacy
