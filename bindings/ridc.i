// The C API for all three languages. SWIG writes the Python wrapper from this file, and
// generate.py writes the Fortran and Julia from SWIG's parse tree of it.
%module(threads="1") capi

#ifdef SWIGPYTHON
%include "python/typemaps.i"
#else
%typemap(in) double *SCALAR, int *SCALAR, int64_t *SCALAR ""
#endif

// Pointers to one result. Every other pointer to a number is an array.
%apply double *SCALAR { double *t, double *t_start, double *t_end };
%apply int *SCALAR { int *passes, int *which, int *levels, int *method, int *order };
%apply int64_t *SCALAR { int64_t *value, int64_t *written };

%include "ridc/ridc.h"
