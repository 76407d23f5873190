#include "legacy/options.hpp"

#include <ridc/ridc.h>

#include <atomic>
#include <charconv>
#include <cstdlib>
#include <cstring>
#include <limits>

namespace ridc::legacy {
namespace {

constexpr Integer kNotSet = std::numeric_limits<Integer>::min();
std::atomic<Integer> cores_by_call = kNotSet;
std::atomic<Integer> check_by_call = kNotSet;

Integer choice(Integer by_call, const char* variable, Integer otherwise) {
  if (by_call != kNotSet) return by_call;
  const char* given = std::getenv(variable);
  if (given == nullptr || *given == '\0') return otherwise;
  const char* end = given + std::strlen(given);
  Integer value = 0;
  const auto [rest, error] = std::from_chars(given, end, value);
  if (error != std::errc() || rest != end)
    refuse(variable, " must be a whole number; it is \"", given, "\"");
  return value;
}

}  // namespace

void set_cores(Integer cores) { cores_by_call = cores; }
void set_thread_check(bool enabled) { check_by_call = enabled ? 1 : 0; }

int chosen_cores() {
  return static_cast<int>(
      within(choice(cores_by_call, "RIDC_CORES", 1), 1, RIDC_MAX_THREADS, "RIDC_CORES"));
}

bool checks_threads() { return choice(check_by_call, "RIDC_CHECK_THREADS", 0) != 0; }

}  // namespace ridc::legacy
