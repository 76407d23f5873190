#pragma once

#include <ridc/ridc.h>

#include <array>

namespace ridc {

// The name of a predictor or corrector constant, or null.
inline const char* method_name(int method) {
  constexpr std::array kNames = {
      "RIDC_ADAMS",    "RIDC_EULER",          "RIDC_HEUN_EULER", "RIDC_BOGACKI_SHAMPINE",
      "RIDC_FEHLBERG", "RIDC_BACKWARD_EULER", "RIDC_BDF",        "RIDC_STEPPER"};
  return method >= 0 && method < std::ssize(kNames) ? kNames[method] : nullptr;
}

inline bool is_predictor_only(int method) {
  return method == RIDC_BOGACKI_SHAMPINE || method == RIDC_FEHLBERG;
}
inline bool is_implicit(int method) {
  return method == RIDC_BACKWARD_EULER || method == RIDC_BDF || method == RIDC_STEPPER;
}
inline bool is_multistep(int method) { return method == RIDC_ADAMS || method == RIDC_BDF; }
inline bool is_explicit_euler(int method) {
  return method == RIDC_EULER || method == RIDC_HEUN_EULER;
}

}  // namespace ridc
