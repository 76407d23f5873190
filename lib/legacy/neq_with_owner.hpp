#pragma once

#include "legacy/fortran.hpp"

namespace ridc::legacy {

// NEQ is the one argument that every routine gets by address, so an adapter's routines find their
// data behind it, as those of ODEPACK's callers do.
template <class Owner>
struct NeqWithOwner {
  static Owner& owner_of(const Integer* neq) {
    return *reinterpret_cast<const NeqWithOwner*>(neq)->owner;
  }

  Integer neq;
  Owner* owner;
};

}  // namespace ridc::legacy
