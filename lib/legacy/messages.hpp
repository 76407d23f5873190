#pragma once

#include <ridc/ridc.h>

#include <string>
#include <string_view>

#include "legacy/fortran.hpp"

namespace ridc::legacy {

// Writes a solver's messages to a Fortran unit, or nowhere if that is not positive.
struct Reporter {
  // On the unit that XSETUN and XSETF have chosen.
  static Reporter of_odepack(const char* name);

  void say(std::string_view words) const;
  void say_once(const std::string& words) const;  // in the life of the program

  const char* name;
  Integer unit;
};

void set_odepack_unit(Integer unit);
void set_odepack_printing(bool enabled);

// The cause of a failed step, without the advice on C calls.
std::string cause_of_failure(const ridc_solver* solver, int status);

}  // namespace ridc::legacy
