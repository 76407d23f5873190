#include "legacy/messages.hpp"

#include <atomic>
#include <cstdio>
#include <mutex>
#include <set>

#ifdef RIDC_HAS_FORTRAN
extern "C" void write_to_fortran_unit(int unit, const char* line, int length);
#endif

namespace ridc::legacy {
namespace {

constexpr Integer kStandardOutput = 6;
std::atomic<Integer> odepack_unit = kStandardOutput;
std::atomic<bool> odepack_prints = true;

}  // namespace

void set_odepack_unit(Integer unit) { odepack_unit = unit; }
void set_odepack_printing(bool enabled) { odepack_prints = enabled; }

Reporter Reporter::of_odepack(const char* name) {
  return {name, odepack_prints ? odepack_unit.load() : 0};
}

void Reporter::say(std::string_view words) const {
  if (unit <= 0) return;
  const std::string line = text(" ", name, " (libridc): ", words);
#ifdef RIDC_HAS_FORTRAN
  write_to_fortran_unit(static_cast<int>(unit), line.data(), static_cast<int>(line.size()));
#else
  std::fprintf(unit == kStandardOutput ? stdout : stderr, "%s\n", line.c_str());
#endif
}

void Reporter::say_once(const std::string& words) const {
  static std::mutex mutex;
  static std::set<std::string> said;
  const std::lock_guard lock(mutex);
  if (unit > 0 && said.insert(name + words).second) say(words);
}

std::string cause_of_failure(const ridc_solver* solver, int status) {
  const std::string words = ridc_last_error(solver);
  const bool advises = status == RIDC_ERR_STEP_LIMIT || status == RIDC_ERR_STIFF;
  return advises ? words.substr(0, words.find(';')) : words;
}

}  // namespace ridc::legacy
