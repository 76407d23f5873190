#include "problem/fault_log.hpp"

#include <algorithm>

namespace ridc {

void FaultLog::note(const Fault& fault) {
  if (!fault_ || (fault.must_stop() && !fault_.must_stop())) fault_ = fault;
}

void FaultLog::agree_across_ranks(std::span<double> sizes, Norm norm) {
  constexpr int kMostSizes = 4;
  std::array<double, 2 + kMostSizes> message = {fault_ ? 1.0 : 0.0,
                                                problem_.cancel_requested ? 1.0 : 0.0};
  std::copy(sizes.begin(), sizes.end(), message.begin() + 2);
  const std::span used(message.data(), 2 + std::max<std::size_t>(sizes.size(), kErrorRows));
  norm == Norm::max ? reducer_->max(used) : reducer_->sum(used);
  std::copy_n(message.begin() + 2, sizes.size(), sizes.begin());
  if (message[1] > 0) cancel_agreed_ = problem_.cancels_honoured + 1;
  if (message[0] > 0) fault_ = reducer_->gravest(fault_);
}

bool FaultLog::report_fault() {
  last_fault_ = std::exchange(fault_, {});
  last_fault_.level = level_;
  if (last_fault_.must_stop()) throw LevelFailure(last_fault_);
  return false;
}

}  // namespace ridc
