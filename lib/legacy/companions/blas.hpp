#pragma once

#include "legacy/companions/types.hpp"

// The level-1 BLAS (Lawson, Hanson, Kincaid, Krogh) that came with ODEPACK, and DVODE's DACOPY.
// As there, a negative increment runs backwards in all of them.
namespace ridc::legacy::companions {

void daxpy(const Integer* n, const double* a, const double* x, const Integer* incx, double* y,
           const Integer* incy);
void dcopy(const Integer* n, const double* x, const Integer* incx, double* y, const Integer* incy);
double ddot(const Integer* n, const double* x, const Integer* incx, const double* y,
            const Integer* incy);
double dnrm2(const Integer* n, const double* x, const Integer* incx);
void dscal(const Integer* n, const double* a, double* x, const Integer* incx);
Integer idamax(const Integer* n, const double* x, const Integer* incx);
void dacopy(const Integer* rows, const Integer* columns, const double* a, const Integer* lda,
            double* b, const Integer* ldb);

}  // namespace ridc::legacy::companions
