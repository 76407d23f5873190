#pragma once

#include <ridc/ridc.h>

#include <string>
#include <string_view>

#include "legacy/error_handler.hpp"
#include "legacy/fortran.hpp"

namespace ridc::legacy {

constexpr Integer kStandardOutput = 6;

void write_line(Integer unit, const std::string& line);

// Writes a solver's messages to a Fortran unit, or nowhere if that is not positive.
struct Reporter {
  // Through XERRWD or XERRWV, which XSETUN and XSETF govern.
  static Reporter of_odepack(const char* name);

  void say(std::string_view words) const;
  void say_once(const std::string& words) const;  // in the life of the program

  const char* name;
  Integer unit;
  ErrorHandler handler = nullptr;  // which then chooses the unit
};

// For a call that cannot even be refused. XSETF does not silence it.
[[noreturn]] void stop_program(const char* name, const char* reason);

// The cause of a failed step, without the advice on C calls.
std::string cause_of_failure(const ridc_solver* solver, int status);

}  // namespace ridc::legacy
