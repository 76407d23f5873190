#include "members/share.hpp"

#include <vector>

namespace ridc {
namespace {

// The highest that every MPI has, and far above those of the levels' channels.
constexpr int kCancelTag = 32767;
constexpr std::size_t kDoublesAtOnce = 1 << 16;

}  // namespace

Share::Share(const Population& population, Ranks& ranks)
    : population_(population), ranks_(ranks), size_(population.members / ranks.place().groups) {
  if (member_in(size_) < population.members) ++size_;
}

// The ranks change places irregularly, or one would get all the hard members of a regular grid.
std::int64_t Share::member_in(std::int64_t run) const {
  const std::uint64_t groups = ranks_.place().groups;
  const std::uint64_t turn =
      (static_cast<std::uint64_t>(run) * 0x9e3779b97f4a7c15 >> 32U) * groups >> 32U;
  return static_cast<std::int64_t>(run * groups + (ranks_.place().group + turn) % groups);
}

std::optional<std::int64_t> Share::take() {
  const std::int64_t run = taken_.fetch_add(1, std::memory_order_relaxed);
  return run < size_ ? std::optional(member_in(run)) : std::nullopt;
}

void Share::pass_on(std::atomic<bool>& cancel) {
  if (has_told_others_) return;
  const auto& [groups, group, slices, slice] = ranks_.place();
  for (int other = 0; other < groups; ++other) {
    if (other != group && ranks_.has_message(other, kCancelTag)) cancel = true;
  }
  has_told_others_ = cancel;
  std::array request = {1.0};
  for (int other = 0; other < groups && has_told_others_; ++other) {
    if (other != group) ranks_.send(other, kCancelTag, request);
  }
}

template <class Value>
void Share::gather_rows(Value* values, std::size_t row) {
  const std::size_t total = values == nullptr ? 0 : row * population_.members;
  std::vector<double> piece;
  for (std::size_t first = 0; first < total; first += kDoublesAtOnce) {
    const std::size_t end = std::min(first + kDoublesAtOnce, total);
    piece.assign(end - first, -0.0);  // which changes no bit of a sum
    for (std::size_t run = first / row / ranks_.place().groups;; ++run) {
      const std::size_t start = row * member_in(static_cast<std::int64_t>(run));
      if (start >= end) break;
      for (std::size_t i = std::max(start, first); i < std::min(start + row, end); ++i)
        piece[i - first] = values[i];
    }
    ranks_.across_groups().sum(piece);
    std::ranges::transform(piece, values + first, [](double x) { return static_cast<Value>(x); });
  }
}

void Share::gather() {
  const auto& [groups, group, slices, slice] = ranks_.place();
  if (groups == 1) return;
  std::vector<double> have_told(groups);
  have_told[group] = has_told_others_ ? 1 : 0;
  ranks_.across_groups().sum(have_told);
  std::array request = {0.0};
  for (int other = 0; other < groups; ++other) {
    if (have_told[other] != 0 && other != group) ranks_.receive(other, kCancelTag, request);
  }
  gather_rows(population_.states, population_.row());
  gather_rows(population_.errors, population_.row());
  gather_rows(population_.verdicts, population_.times.size());
  gather_rows(population_.statuses, 1);
}

}  // namespace ridc
