#pragma once

#include <ridc/ridc.h>

#include <string>

namespace ridc {

struct WarningView {
  int kind = RIDC_WARNING_NONE;
  const char* message = "";
};

// What slows a run, for the user.
struct Warning {
  explicit operator bool() const { return kind != RIDC_WARNING_NONE; }
  WarningView view() const { return {kind, message.c_str()}; }

  int kind = RIDC_WARNING_NONE;
  std::string message;
};

}  // namespace ridc
