#pragma once

#include "legacy/companions/types.hpp"

// ODEPACK's error handler (Hindmarsh, Brown). Its routines call each other by their Fortran names,
// so that a program may replace any of them.
namespace ridc::legacy::companions {

void xerrwd(const char* msg, const Integer* nmes, const Integer* nerr, const Integer* level,
            const Integer* ni, const Integer* i1, const Integer* i2, const Integer* nr,
            const double* r1, const double* r2, std::size_t length);
// Old callers pass a Hollerith constant, and so no length.
void xerrwv(const char* msg, const Integer* nmes, const Integer* nerr, const Integer* level,
            const Integer* ni, const Integer* i1, const Integer* i2, const Integer* nr,
            const double* r1, const double* r2, std::size_t length);
void xsetf(const Integer* flag);
void xsetun(const Integer* unit);
Integer ixsav(const Integer* which, const Integer* value, const Integer* sets);
Integer iumach();

}  // namespace ridc::legacy::companions
