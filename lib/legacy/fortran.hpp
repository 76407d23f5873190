#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <locale>
#include <sstream>
#include <stdexcept>
#include <string>

namespace ridc::legacy {

using Integer = RIDC_LEGACY_INTEGER;

// ODEPACK's routines lack the last two arguments, and do not mind getting them.
using Rhs = void (*)(const Integer* n, const double* t, double* y, double* dydt, double* rpar,
                     Integer* ipar);
using OdepackJacobian = void (*)(const Integer* neq, const double* t, double* y,
                                 const Integer* lower, const Integer* upper, double* values,
                                 const Integer* rows, double* rpar, Integer* ipar);
using ColumnJacobian = void (*)(const Integer* neq, const double* t, double* y,
                                const Integer* column, Integer* starts, Integer* rows,
                                double* values);
using HairerJacobian = void (*)(const Integer* n, const double* t, double* y, double* values,
                                const Integer* rows, double* rpar, Integer* ipar);
using Roots = void (*)(const Integer* neq, const double* t, double* y, const Integer* count,
                       double* values);
using Routine = void (*)();  // any of these

// Input that is illegal, or that cannot be honoured.
class Refusal : public std::runtime_error {
  using std::runtime_error::runtime_error;
};

template <class... Parts>
std::string text(const Parts&... parts) {
  std::ostringstream stream;
  stream.imbue(std::locale::classic());
  stream.precision(15);
  (stream << ... << parts);
  return stream.str();
}

template <class... Parts>
[[noreturn]] void refuse(const Parts&... parts) {
  throw Refusal(text(parts...));
}

inline Integer within(Integer value, std::int64_t least, std::int64_t most, const char* name) {
  if (value < least || value > most)
    refuse(name, " must be from ", least, " to ", most, "; it is ", value);
  return value;
}

template <class Number>
Number not_negative(Number value, const char* name) {
  if (!(value >= 0)) refuse(name, " must not be negative; it is ", value);
  return value;
}

// Adds to one of the caller's counters, which stays at its largest value once it is there.
inline void add_count(Integer& counter, std::int64_t count) {
  const std::int64_t room = std::numeric_limits<Integer>::max() - std::max<Integer>(counter, 0);
  counter += static_cast<Integer>(std::min(count, room));
}

inline void check_length(Integer given, std::int64_t needed, const char* name) {
  if (given < needed) refuse(name, " must be at least ", needed, "; it is ", given);
}

}  // namespace ridc::legacy
