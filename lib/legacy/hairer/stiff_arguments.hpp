#pragma once

#include "legacy/hairer/matrix_layout.hpp"
#include "legacy/hairer/run.hpp"

// The arguments that RADAU5 and RODAS share. Each function refuses what is not legal.
namespace ridc::legacy::hairer {

using StiffWatcher = void (*)(const Integer* nr, const double* x_old, double* x, double* y,
                              double* cont, const Integer* lrc, const Integer* n, double* rpar,
                              Integer* ipar, Integer* irtrn);

// SOLOUT, as a Request calls it.
struct StiffWatch {
  Integer operator()(Integer steps, double x_old) const;

  StiffWatcher solout;
  const Request& request;
  const Routines& routines;
};

// An upper bandwidth is read only if the lower one declares a band.
JacobianLayout layout_of(Integer n, Integer ijac, Integer lower, const Integer* upper,
                         const Integer* iwork);
Storage mass_storage_of(const JacobianLayout& layout, Integer imas, const Integer* lower,
                        const Integer* upper);
// Of a code that has so many vectors, and so many real arrays for its factors.
void check_stiff_lengths(const JacobianLayout& layout, const Storage& mass, int vectors,
                         int factors, Integer lwork, Integer liwork);
void check_stiff_tolerances(const Tolerances& tolerances);
void write_stiff_counts(const Counts& counts, Integer* iwork);

}  // namespace ridc::legacy::hairer
