#pragma once

#include <cstdint>
#include <span>

#include "solver/settings.hpp"

// Each check throws RIDC_ERR_ARGUMENT with the argument's name, or returns the value.
namespace ridc {

template <class... Parts>
[[noreturn]] void reject(const Parts&... parts) {
  throw Error(RIDC_ERR_ARGUMENT, text(parts...));
}

template <class Pointer>
Pointer not_null(Pointer pointer, const char* name) {
  if (pointer == nullptr) reject(name, " is NULL");
  return pointer;
}

template <class Integer>
Integer within(Integer value, std::int64_t low, std::int64_t high, const char* name) {
  if (value < low || value > high)
    reject(name, " must be from ", low, " to ", high, "; it is ", value);
  return value;
}

double finite(double value, const char* name);
double non_negative(double value, const char* name);
std::span<const double> finite_array(const double* values, std::int64_t count, const char* name);
// The same, but they may be infinite.
std::span<const double> numbers(const double* values, std::int64_t count, const char* name);
TolerancePair tolerance_pair(double rtol, double atol);
// Throws RIDC_ERR_SETTINGS if there is room for errors that will not be estimated.
void check_errors_are_on(const Settings& settings, const double* errors);

}  // namespace ridc
