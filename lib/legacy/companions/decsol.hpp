#pragma once

#include "legacy/companions/types.hpp"

// The routines of Hairer and Wanner's decsol.f: Moler's DEC and SOL, also for Hessenberg (H), band
// (B) and complex (C) matrices, and EISPACK's reduction to Hessenberg form.
namespace ridc::legacy::companions {

void dec(const Integer* n, const Integer* ndim, double* a, Integer* ip, Integer* ier);
void sol(const Integer* n, const Integer* ndim, double* a, double* b, const Integer* ip);
void dech(const Integer* n, const Integer* ndim, double* a, const Integer* lb, Integer* ip,
          Integer* ier);
void solh(const Integer* n, const Integer* ndim, double* a, const Integer* lb, double* b,
          const Integer* ip);
void decb(const Integer* n, const Integer* ndim, double* a, const Integer* ml, const Integer* mu,
          Integer* ip, Integer* ier);
void solb(const Integer* n, const Integer* ndim, double* a, const Integer* ml, const Integer* mu,
          double* b, const Integer* ip);
void decc(const Integer* n, const Integer* ndim, double* ar, double* ai, Integer* ip, Integer* ier);
void solc(const Integer* n, const Integer* ndim, double* ar, double* ai, double* br, double* bi,
          const Integer* ip);
void dechc(const Integer* n, const Integer* ndim, double* ar, double* ai, const Integer* lb,
           Integer* ip, Integer* ier);
void solhc(const Integer* n, const Integer* ndim, double* ar, double* ai, const Integer* lb,
           double* br, double* bi, const Integer* ip);
void decbc(const Integer* n, const Integer* ndim, double* ar, double* ai, const Integer* ml,
           const Integer* mu, Integer* ip, Integer* ier);
void solbc(const Integer* n, const Integer* ndim, double* ar, double* ai, const Integer* ml,
           const Integer* mu, double* br, double* bi, const Integer* ip);
void elmhes(const Integer* nm, const Integer* n, const Integer* low, const Integer* igh, double* a,
            Integer* interchanges);

}  // namespace ridc::legacy::companions
