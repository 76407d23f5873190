#pragma once

#include "legacy/model.hpp"
#include "legacy/odepack/bounds.hpp"
#include "legacy/tolerances.hpp"

namespace ridc::legacy {

enum class Family { lsode, lsoda, lsodes, vode };

// Keeps the array ATOL in step with the solution.
class MovingAtols {
 public:
  virtual ~MovingAtols() = default;
  virtual bool are_stale(const double* y) const = 0;
  virtual void renew(const double* y) = 0;
};

// The arguments of DLSODE and its kin, under their own names.
struct OdepackCall {
  std::size_t n() const { return static_cast<std::size_t>(*routines.neq); }
  Tolerances tolerances() const { return {rtol, itol >= 3, atol, itol % 2 == 0, n()}; }
  // These count from 1, as the prologues do.
  double& real(std::size_t index) const { return rwork[index - 1]; }
  Integer& integer(std::size_t index) const { return iwork[index - 1]; }
  bool takes_one_step() const { return itask == 2 || itask == 5; }
  bool has_tcrit() const { return itask >= 4; }

  const char* name;
  Family family;
  Routines routines;
  double* t;
  double tout;
  Integer itol;
  const double* rtol;
  const double* atol;
  Integer itask;
  Integer* istate;
  Integer iopt;
  double* rwork;
  Integer lrw;
  Integer* iwork;
  Integer liw;
  Integer mf;  // or JT
  Roots g = nullptr;
  Integer ng = 0;
  Integer* jroot = nullptr;  // null unless this is DLSODAR

  // Not null: RWORK is a passing copy, and the session is kept by this address.
  const void* home = nullptr;
  MovingAtols* moving_atols = nullptr;
  const Bounds* bounds = nullptr;  // which F itself keeps to
};

// Does all that the call asks, and sets ISTATE.
void solve(const OdepackCall& call);

}  // namespace ridc::legacy
