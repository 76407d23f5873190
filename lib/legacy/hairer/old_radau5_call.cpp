#include "legacy/hairer/old_radau5_call.hpp"

#include <cstring>

#include "legacy/messages.hpp"
#include "legacy/platform.hpp"

namespace ridc::legacy {
namespace {

// Long enough in 1989, and too short now.
bool has_lengths_of_1989(std::int64_t n, Integer mljac, const Integer* mujac, Integer lwork,
                         const Integer* iwork, Integer liwork) {
  if (n < 1 || n > RIDC_MAX_SIZE || liwork < 3 * n + 7) return false;
  const bool has_m1 = liwork >= 20 && iwork[8] > 0 && iwork[8] < n;  // which needs less
  if (has_m1 && liwork >= 3 * (n - iwork[8]) + 20) return false;
  const std::int64_t rows =
      mljac >= n ? 4 * n : 7 * std::int64_t{mljac} + 4 * std::int64_t{*mujac} + 4;
  return (std::int64_t{lwork} - 7) / n >= rows + 8 &&
         (liwork < 3 * n + 20 || (std::int64_t{lwork} - 20) / n < rows + 12);
}

bool could_be_lrcont(const double* rpar, std::int64_t n) {
  constexpr std::int64_t kLongest = 1 << 26;
  Integer length = 0;
  if (rpar != nullptr) std::memcpy(&length, rpar, sizeof length);
  return length >= 4 * n + 4 && length <= kLongest;
}

// It asks the system only when the place is new.
bool is_missing(Integer* idid) {
  thread_local const Integer* last_found = nullptr;
  if (idid == nullptr || (idid != last_found && is_unwritable(idid))) return true;
  last_found = idid;
  return false;
}

}  // namespace

void stop_at_radau5_of_1989(Integer n, Integer mljac, const Integer* mujac, Integer lwork,
                            const Integer* iwork, Integer liwork, const double* rpar,
                            Integer* idid) {
  if (is_missing(idid) ||
      (has_lengths_of_1989(n, mljac, mujac, lwork, iwork, liwork) && could_be_lrcont(rpar, n)))
    stop_program("RADAU5",
                 "this call has the arguments of the 1989 version, which end in LRCONT, IDID. "
                 "Those of 1996 are needed: they end in RPAR, IPAR, IDID, and SOLOUT, CONTR5 and "
                 "the work arrays differ too");
}

}  // namespace ridc::legacy
