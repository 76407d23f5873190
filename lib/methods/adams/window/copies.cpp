#include "methods/adams/window/copies.hpp"

namespace ridc {

Copies::Copies(const LevelContext& context)
    : n_(static_cast<std::int64_t>(context.n())),
      first_(context.problem().first_component),
      total_n_(context.problem().total_n),
      slices_(context.reducer() != nullptr && context.reducer()->size() > 1 ? context.reducer()
                                                                            : nullptr),
      helpers_(context.helpers()),
      block_is_wanted_(slices_ != nullptr ? total_n_ / kBlock + 1 : 0),
      position_chunks_(context.n() / Kernel::kChunk + 1) {
  runs_.reserve(context.n());
}

void Copies::clear() {
  runs_.clear();
  count_ = 0;
  local_runs_ = 0;
  has_remote_runs_ = false;
}

void Copies::assign(const double* sources) {
  clear();
  std::ranges::fill(position_chunks_, 1);
  for (std::int32_t i = 0; i < n_; ++i) {
    const auto source = static_cast<std::int64_t>(sources[i]);
    if (source < 0) {
      position_chunks_[i / Kernel::kChunk] = 0;
      continue;
    }
    ++count_;
    const bool extends = i > 0 && source % kBlock != 0 && sources[i - 1] + 1 == sources[i] &&
                         is_local(source) == is_local(source - 1);
    if (!extends) runs_.push_back({source, i, 0});
    ++runs_.back().length;
  }
  local_runs_ = runs_.size();
  if (slices_ == nullptr) return;
  std::array total = {static_cast<double>(count_)};
  slices_->sum(total);
  count_ = static_cast<std::int64_t>(total[0]);
  find_remote_blocks();
}

void Copies::find_remote_blocks() {
  const std::span remote(
      std::partition(runs_.begin(), runs_.end(), [&](Run run) { return is_local(run.source); }),
      runs_.end());
  local_runs_ = runs_.size() - remote.size();
  std::ranges::sort(remote, {}, &Run::source);
  std::ranges::fill(block_is_wanted_, 0);
  for (const Run& run : remote) block_is_wanted_[run.source / kBlock] = 1;
  slices_->max(block_is_wanted_);
  has_remote_runs_ = std::ranges::max(block_is_wanted_) > 0;
}

// Adding -0 changes no bit of any number.
void Copies::share_block(std::int64_t block, const double* vector, std::span<double> values) const {
  const std::int64_t start = block * kBlock;
  values = values.first(std::min(kBlock, total_n_ - start));
  for (std::int64_t i = 0; i < std::ssize(values); ++i)
    values[i] = is_local(start + i) ? vector[start + i - first_] : -0.0;
  slices_->sum(values);
}

bool Copies::hold(const double* state, const double* slope) const {
  std::int64_t misses = 0;
  for_each_in_turn(state, [&](int position, const double* sources, int length) {
    const auto count = [&] {
      std::int64_t own = 0;
      for (int i = 0; i < length; ++i) own += slope[position + i] != sources[i] ? 1 : 0;
      return own;
    };
    misses += length > 2 * kQuad ? vectorized(count) : count();
  });
  return misses == 0;
}

}  // namespace ridc
