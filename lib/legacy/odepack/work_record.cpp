#include "legacy/odepack/work_record.hpp"

#include <atomic>
#include <cstdint>

namespace ridc::legacy {
namespace {

enum Word { kStep = 10, kNextStep, kEnd, kStamp = 15, kReached, kStride, kShape, kMark };

constexpr double kGaps = 1U << 28U;
constexpr double kVersion = 1;
constexpr double kFirstMark = (0x5249 * 256 + kVersion) * kGaps;

std::optional<std::size_t> gap_of(double mark) {
  if (!(std::isgreaterequal(mark, kFirstMark) && mark < kFirstMark + kGaps)) return std::nullopt;
  return static_cast<std::int64_t>(mark - kFirstMark);
}

}  // namespace

std::optional<WorkRecord> WorkRecord::read(double* rwork) {
  const auto gap = gap_of(rwork[kMark]);
  if (!gap || !(rwork[kShape] > 16 && rwork[kShape] < 16 * (rwork[kStride] + 1)))
    return std::nullopt;
  const auto shape = static_cast<std::size_t>(static_cast<std::int64_t>(rwork[kShape]));
  return WorkRecord{{rwork + kRealHeader + *gap, static_cast<std::size_t>(rwork[kStride]),
                     shape / 16, static_cast<int>(shape % 16), rwork[kEnd], rwork[kStep]},
                    rwork[kStamp],
                    rwork[kReached]};
}

std::optional<WorkRecord> WorkRecord::read_before(double* yh) {
  const auto gap = gap_of(yh[-1]);
  return gap ? read(yh - *gap - kRealHeader) : std::nullopt;
}

void WorkRecord::erase(double* rwork) { rwork[kMark] = 0; }

void WorkRecord::note_reached(double* rwork, double t) { rwork[kReached] = t; }

double WorkRecord::new_stamp() {
  // Each thread takes them by the block, or all would wait for one cache line.
  constexpr std::int64_t kBlock = 4096;
  static std::atomic<std::int64_t> taken = 0;
  thread_local std::int64_t last = 0;
  if (last % kBlock == 0) last = taken.fetch_add(kBlock);
  return static_cast<double>(++last);
}

void WorkRecord::write(double* rwork) const {
  rwork[kStep] = rwork[kNextStep] = step.h;
  rwork[kEnd] = step.end;
  rwork[kStamp] = stamp;
  rwork[kReached] = reached;
  rwork[kStride] = static_cast<double>(step.stride);
  rwork[kShape] = static_cast<double>(16 * step.n + step.degree);
  rwork[kMark] = step.columns[-1] =
      kFirstMark + static_cast<double>(step.columns - rwork - kRealHeader);
}

}  // namespace ridc::legacy
