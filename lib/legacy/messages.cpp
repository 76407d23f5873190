#include "legacy/messages.hpp"

#include <cstdio>
#include <cstdlib>
#include <mutex>
#include <set>

#include "legacy/old_name.hpp"

#ifdef RIDC_HAS_FORTRAN
extern "C" void write_to_fortran_unit(int unit, const char* line, int length);
#endif

namespace ridc::legacy {

void write_line(Integer unit, const std::string& line) {
#ifdef RIDC_HAS_FORTRAN
  write_to_fortran_unit(static_cast<int>(unit), line.data(), static_cast<int>(line.size()));
#else
  std::fprintf(unit == kStandardOutput ? stdout : stderr, "%s\n", line.c_str());
#endif
}

Reporter Reporter::of_odepack(const char* name) {
  const OldName* old = old_name_in_use();
  return {name, kStandardOutput, old != nullptr ? old->xerrwv : linked_error_handler()};
}

void Reporter::say(std::string_view words) const {
  if (unit <= 0) return;
  const std::string message = text(name, " (libridc): ", words);
  handler != nullptr ? send_message(handler, message) : write_line(unit, " " + message);
}

void Reporter::say_once(const std::string& words) const {
  if (handler != nullptr && !odepack_prints()) return;
  static std::mutex mutex;
  static std::set<std::string> said;
  const std::lock_guard lock(mutex);
  if (unit > 0 && said.insert(name + words).second) say(words);
}

void stop_program(const char* name, const char* reason) {
  std::fprintf(stderr, " %s (libridc): the program is stopped, since %s\n", name, reason);
  std::exit(EXIT_FAILURE);
}

std::string cause_of_failure(const ridc_solver* solver, int status) {
  const std::string words = ridc_last_error(solver);
  const bool advises = status == RIDC_ERR_STEP_LIMIT || status == RIDC_ERR_STIFF;
  return advises ? words.substr(0, words.find(';')) : words;
}

}  // namespace ridc::legacy
