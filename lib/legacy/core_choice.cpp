#include "legacy/core_choice.hpp"

#include <bit>
#include <chrono>
#include <utility>

namespace ridc::legacy {
namespace {

// A call must outweigh the hand-over between cores, and the longer sums of the methods that have
// it.
constexpr double kLeastSeconds = 5e-6;
constexpr double kLeastSecondsPerComponent = 2e-8;
constexpr std::uint64_t kStartsBeforeRetiming = 64;

// The first call may fill tables, and any may be interrupted.
bool is_dear(Model& model, double t, const double* y) {
  using Clock = std::chrono::steady_clock;
  const double least = kLeastSeconds + kLeastSecondsPerComponent * static_cast<double>(model.n());
  std::vector<double> slope(model.n());
  for (int call = 0; call < 3; ++call) {
    const Clock::time_point start = Clock::now();
    model.slope(t, y, slope.data());
    const double seconds = std::chrono::duration<double>(Clock::now() - start).count();
    if (seconds < least) return false;
    if (call > 0 && seconds > 10 * least) break;
  }
  return true;
}

}  // namespace

int CoreChoice::at_start(Model& model, double t, const double* y, int offered) {
  if (offered == 1) return 1;
  starts_ = std::exchange(timed_, model.routines().f) == model.routines().f ? starts_ + 1 : 0;
  if (starts_ == 0 || (starts_ >= kStartsBeforeRetiming && std::has_single_bit(starts_)))
    repays_ = is_dear(model, t, y);
  return repays_ ? offered : 1;
}

}  // namespace ridc::legacy
