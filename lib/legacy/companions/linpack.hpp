#pragma once

#include "legacy/companions/types.hpp"

// The routines of LINPACK (Dongarra, Bunch, Moler, Stewart) that came with ODEPACK and ZVODE.
namespace ridc::legacy::companions {

void dgefa(double* a, const Integer* lda, const Integer* n, Integer* ipvt, Integer* info);
void dgesl(double* a, const Integer* lda, const Integer* n, const Integer* ipvt, double* b,
           const Integer* job);
void dgbfa(double* abd, const Integer* lda, const Integer* n, const Integer* ml, const Integer* mu,
           Integer* ipvt, Integer* info);
void dgbsl(double* abd, const Integer* lda, const Integer* n, const Integer* ml, const Integer* mu,
           const Integer* ipvt, double* b, const Integer* job);
void zgefa(DoubleComplex* a, const Integer* lda, const Integer* n, Integer* ipvt, Integer* info);
void zgesl(DoubleComplex* a, const Integer* lda, const Integer* n, const Integer* ipvt,
           DoubleComplex* b, const Integer* job);
void zgbfa(DoubleComplex* abd, const Integer* lda, const Integer* n, const Integer* ml,
           const Integer* mu, Integer* ipvt, Integer* info);
void zgbsl(DoubleComplex* abd, const Integer* lda, const Integer* n, const Integer* ml,
           const Integer* mu, const Integer* ipvt, DoubleComplex* b, const Integer* job);

}  // namespace ridc::legacy::companions
