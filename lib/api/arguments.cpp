#include "api/arguments.hpp"

#include <cmath>

namespace ridc {
namespace {

std::span<const double> array_of(const double* values, std::int64_t count, const char* name) {
  if (within(count, 0, RIDC_MAX_SIZE, "count") > 0) not_null(values, name);
  return {values, static_cast<std::size_t>(count)};
}

}  // namespace

double finite(double value, const char* name) {
  if (!std::isfinite(value)) reject(name, " must be finite; it is ", value);
  return value;
}

double non_negative(double value, const char* name) {
  if (finite(value, name) < 0) reject(name, " must not be negative; it is ", value);
  return value;
}

std::span<const double> finite_array(const double* values, std::int64_t count, const char* name) {
  const std::span all = array_of(values, count, name);
  for (std::size_t i = 0; i < all.size(); ++i) {
    if (!std::isfinite(all[i])) reject(name, "[", i, "] must be finite; it is ", all[i]);
  }
  return all;
}

std::span<const double> numbers(const double* values, std::int64_t count, const char* name) {
  const std::span all = array_of(values, count, name);
  for (std::size_t i = 0; i < all.size(); ++i) {
    if (std::isnan(all[i])) reject(name, "[", i, "] is NaN");
  }
  return all;
}

TolerancePair tolerance_pair(double rtol, double atol) {
  const TolerancePair pair{non_negative(rtol, "rtol"), non_negative(atol, "atol")};
  if (rtol < kSmallestRtol && (rtol > 0 || atol == 0)) {
    reject("rtol = ", rtol, " is below the smallest usable value, ", kSmallestRtol,
           " (or 0 with a positive atol)");
  }
  return pair;
}

void check_errors_are_on(const Settings& settings, const double* errors) {
  if (errors != nullptr && !settings.structure.global_error)
    throw Error(RIDC_ERR_SETTINGS, "errors are asked for, but ridc_set_global_error is off");
}

}  // namespace ridc
