#pragma once

#include "legacy/companions/types.hpp"

// DINTDY, DSRCOM, DEWSET and their kin, under their old names.
namespace ridc::legacy::companions {

void intdy(const double* t, const Integer* k, double* yh, const Integer* nyh, double* dky,
           Integer* iflag);
void vindy(const double* t, const Integer* k, double* yh, const Integer* nyh, double* dky,
           Integer* iflag);

void srcom(double* rsav, Integer* isav, const Integer* job);
void srcms(double* rsav, Integer* isav, const Integer* job);
void srcma(double* rsav, Integer* isav, const Integer* job);
void srcar(double* rsav, Integer* isav, const Integer* job);
void vsrco(double* rsav, Integer* isav, const Integer* job);
// The two halves of SRCOM in still older versions.
void svcom(double* rsav, Integer* isav);
void rscom(double* rsav, Integer* isav);

void ewset(const Integer* n, const Integer* itol, const double* rtol, const double* atol,
           const double* y, double* weights);
double vnorm(const Integer* n, const double* v, const double* w);
double vmnorm(const Integer* n, const double* v, const double* w);

}  // namespace ridc::legacy::companions
