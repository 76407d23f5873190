#include <algorithm>
#include <cstring>
#include <vector>

#include "legacy/messages.hpp"
#include "legacy/old_name.hpp"

namespace ridc::legacy {
namespace {

// The first four bytes of a double are seldom this, and never those of a usual tolerance.
bool tolerances_could_be_reals(const OdepackCall& call) {
  float rtol = 0;
  float atol = 0;
  std::memcpy(&rtol, call.rtol, sizeof rtol);
  std::memcpy(&atol, call.atol, sizeof atol);
  if (rtol == 0) return atol > 1e-18F && atol < 1e6F;
  return rtol > 1e-18F && rtol < 1 && atol >= 0;
}

// An F in single precision fills only the first half of YDOT.
bool fills_half_of_ydot(const OdepackCall& call) {
  constexpr char kUnwritten = 0x1B;  // which makes a tiny number in either precision
  std::vector<double> ydot(call.n());
  char* begin = reinterpret_cast<char*>(ydot.data());
  char* middle = begin + sizeof(float) * call.n();
  char* end = begin + sizeof(double) * call.n();
  std::fill(begin, end, kUnwritten);
  const Routines& routines = call.routines;
  routines.f(routines.neq, call.t, routines.y, ydot.data(), routines.rpar, routines.ipar);
  const auto is_written = [](char byte) { return byte != kUnwritten; };
  return std::any_of(begin, middle, is_written) && std::none_of(middle, end, is_written);
}

}  // namespace

void stop_at_single_precision(const OdepackCall& call) {
  if (*call.istate != 1 || *call.routines.neq < 1 || *call.routines.neq > call.lrw) return;
  const TrapsLifted lifted;
  if (tolerances_could_be_reals(call) && fills_half_of_ydot(call))
    stop_program(call.name,
                 "it calls in single precision. Only DOUBLE PRECISION is served; gfortran promotes "
                 "a whole program with -freal-4-real-8");
}

}  // namespace ridc::legacy
