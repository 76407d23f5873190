#pragma once

#include "legacy/companions/types.hpp"

// The routines that reach a problem's last step.
namespace ridc::legacy::companions {

void dintdy(const double* t, const Integer* k, double* yh, const Integer* nyh, double* dky,
            Integer* iflag);
void dvindy(const double* t, const Integer* k, double* yh, const Integer* nyh, double* dky,
            Integer* iflag);

// These save and restore the originals' COMMON blocks. Here the work arrays hold everything.
void dsrcom(double* rsav, Integer* isav, const Integer* job);
void dsrcms(double* rsav, Integer* isav, const Integer* job);
void dsrcma(double* rsav, Integer* isav, const Integer* job);
void dsrcar(double* rsav, Integer* isav, const Integer* job);
void dvsrco(double* rsav, Integer* isav, const Integer* job);

}  // namespace ridc::legacy::companions
