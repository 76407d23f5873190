#pragma once

#include "legacy/odepack/call.hpp"

// What all five solvers begin with.
#define RIDC_ODEPACK_PARAMETERS                                                                   \
  Rhs f, const Integer *neq, double *y, double *t, const double *tout, const Integer *itol,       \
      const double *rtol, const double *atol, const Integer *itask, Integer *istate,              \
      const Integer *iopt, double *rwork, const Integer *lrw, Integer *iwork, const Integer *liw, \
      Routine jac, const Integer *mf
