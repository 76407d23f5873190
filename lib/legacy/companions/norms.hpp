#pragma once

#include "legacy/companions/types.hpp"

// ODEPACK's error weights and weighted norms. The solvers do not call these.
namespace ridc::legacy::companions {

void dewset(const Integer* n, const Integer* itol, const double* rtol, const double* atol,
            const double* y, double* weights);
double dvnorm(const Integer* n, const double* v, const double* w);
double dmnorm(const Integer* n, const double* v, const double* w);
// The norms of a full and a band matrix that go with DMNORM.
double dfnorm(const Integer* n, const double* a, const double* w);
double dbnorm(const Integer* n, const double* a, const Integer* rows, const Integer* ml,
              const Integer* mu, const double* w);

}  // namespace ridc::legacy::companions
