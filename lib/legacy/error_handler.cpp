#include "legacy/error_handler.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstdlib>
#include <iomanip>
#include <utility>

#include "legacy/messages.hpp"

// NOLINTBEGIN(readability-identifier-naming): Fortran compilers fix the names
extern "C" decltype(ridc::legacy::companions::xerrwd) xerrwd_;
extern "C" decltype(ridc::legacy::companions::ixsav) ixsav_;
extern "C" decltype(ridc::legacy::companions::iumach) iumach_;
// NOLINTEND(readability-identifier-naming)

namespace ridc::legacy {
namespace {

// What IXSAV keeps.
constexpr Integer kSavedUnit = 1;
constexpr Integer kSavedPrintFlag = 2;

Integer call_ixsav(Integer which, Integer value = 0, Integer sets = 0) {
  return ixsav_(&which, &value, &sets);
}

// The message being sent. Our own handler takes it whole, and leaves this empty.
thread_local std::string_view unsent_message;

// Fortran's D21.13.
std::string in_d_format(double value) {
  if (std::isnan(value)) return text(std::setw(21), "NaN");
  if (std::isinf(value)) return text(std::setw(21), value > 0 ? "Infinity" : "-Infinity");
  const std::string usual = text(std::scientific, std::setprecision(12), std::abs(value));
  const int exponent = value == 0 ? 0 : std::stoi(usual.substr(15)) + 1;
  return text(std::signbit(value) ? " -0." : "  0.", usual[0], usual.substr(2, 12),
              std::abs(exponent) < 100 ? "D" : "", exponent < 0 ? '-' : '+', std::setfill('0'),
              std::setw(2), std::abs(exponent));
}

void print_message(std::string_view message, Integer ni, const Integer* i1, const Integer* i2,
                   Integer nr, const double* r1, const double* r2) {
  const Integer unit = call_ixsav(kSavedUnit);
  write_line(unit, text(" ", message));
  const char* lead = "      In above message,  ";
  if (ni == 1) write_line(unit, text(lead, "I1 =", std::setw(10), *i1));
  if (ni == 2)
    write_line(unit, text(lead, "I1 =", std::setw(10), *i1, "   I2 =", std::setw(10), *i2));
  if (nr == 1) write_line(unit, text(lead, "R1 =", in_d_format(*r1)));
  if (nr == 2)
    write_line(unit, text("      In above,  R1 =", in_d_format(*r1), "   R2 =", in_d_format(*r2)));
}

}  // namespace

ErrorHandler linked_error_handler() { return xerrwd_; }
bool odepack_prints() { return call_ixsav(kSavedPrintFlag) != 0; }
void set_odepack_unit(Integer unit) { call_ixsav(kSavedUnit, unit, 1); }
void set_odepack_printing(bool enabled) { call_ixsav(kSavedPrintFlag, enabled ? 1 : 0, 1); }

void send_message(ErrorHandler handler, std::string_view message) {
  constexpr std::size_t kLongestLine = 60;  // the XERRWV of 1987 drops the rest
  constexpr std::size_t kPadded = 80;       // others declare CHARACTER*80, whatever NMES is
  const Integer number = 1;
  const Integer zero = 0;
  const double no_value = 0;
  unsent_message = message;
  while (!unsent_message.empty() && !message.empty()) {
    const std::size_t length = message.size() <= kLongestLine
                                   ? message.size()
                                   : std::min(message.rfind(' ', kLongestLine), kLongestLine);
    std::string line(message.substr(0, length));
    line.resize(kPadded, ' ');
    const auto count = static_cast<Integer>(length);
    handler(line.data(), &count, &number, &zero, &zero, &zero, &zero, &zero, &no_value, &no_value,
            length);
    message.remove_prefix(std::min(message.find_first_not_of(' ', length), message.size()));
  }
  unsent_message = {};
}

namespace companions {

void xerrwd(const char* msg, const Integer* /*nmes*/, const Integer* /*nerr*/, const Integer* level,
            const Integer* ni, const Integer* i1, const Integer* i2, const Integer* nr,
            const double* r1, const double* r2, std::size_t length) {
  const std::string_view whole = std::exchange(unsent_message, {});
  if (odepack_prints())
    print_message(whole.empty() ? std::string_view(msg, length) : whole, *ni, i1, i2, *nr, r1, r2);
  if (*level == 2) std::exit(EXIT_FAILURE);
}

void xerrwv(const char* msg, const Integer* nmes, const Integer* nerr, const Integer* level,
            const Integer* ni, const Integer* i1, const Integer* i2, const Integer* nr,
            const double* r1, const double* r2, std::size_t /*length*/) {
  xerrwd(msg, nmes, nerr, level, ni, i1, i2, nr, r1, r2, std::max<Integer>(*nmes, 0));
}

void xsetf(const Integer* flag) {
  if (*flag == 0 || *flag == 1) set_odepack_printing(*flag == 1);
}

void xsetun(const Integer* unit) {
  if (*unit > 0) set_odepack_unit(*unit);
}

Integer ixsav(const Integer* which, const Integer* value, const Integer* sets) {
  constexpr Integer kNoUnit = -1;
  static std::atomic<Integer> unit = kNoUnit;
  static std::atomic<Integer> print_flag = 1;
  if (*which != kSavedUnit && *which != kSavedPrintFlag) return 0;
  std::atomic<Integer>& saved = *which == kSavedUnit ? unit : print_flag;
  const Integer before = *sets != 0 ? saved.exchange(*value) : saved.load();
  return *which == kSavedUnit && before == kNoUnit ? iumach_() : before;
}

Integer iumach() { return kStandardOutput; }

}  // namespace companions
}  // namespace ridc::legacy
