#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

#include "problem/level_context.hpp"

namespace ridc {

// The slopes that are copies of the state, as in q' = v. A component with such a slope is called a
// position, and the component that it copies is its source, which may lie in another slice.
class Copies {
 public:
  explicit Copies(const LevelContext& context);

  // `sources` has each component's source, by its number in the whole state, or -1. All slices
  // make this call together.
  void assign(const double* sources);
  void clear();

  // In the whole state.
  std::int64_t count() const { return count_; }
  // A flag for each of the kernel's chunks that holds only positions, or null.
  const std::uint8_t* position_chunks() const {
    return count_ > 0 ? position_chunks_.data() : nullptr;
  }

  // Calls use(position, source_values, length) for runs of this slice's positions, with what
  // `vector` holds at their sources. Calls may overlap. All slices make this call together.
  template <class Use>
  void for_each(const double* vector, const Use& use) const;
  // The same on one thread.
  template <class Use>
  void for_each_in_turn(const double* vector, const Use& use) const {
    visit_local(0, local_runs_, vector, use);
    visit_remote(vector, use);
  }

  // Gives the positions their sources as slopes.
  void copy(const double* state, double* slope) const {
    for_each(state, [slope](int position, const double* sources, int length) {
      for (int i = 0; i < length; ++i) slope[position + i] = sources[i];
    });
  }
  // Whether this slice's positions have their sources as slopes.
  bool hold(const double* state, const double* slope) const;

 private:
  // Sources travel between slices in blocks of this many.
  static constexpr std::int64_t kBlock = 1024;

  struct Run {
    std::int64_t source;
    std::int32_t position;
    std::int32_t length;
  };

  bool is_local(std::int64_t source) const { return source >= first_ && source < first_ + n_; }
  void find_remote_blocks();
  void share_block(std::int64_t block, const double* vector, std::span<double> values) const;

  template <class Use>
  void visit_local(std::size_t begin, std::size_t end, const double* vector, const Use& use) const {
    for (const Run& run : std::span(runs_).subspan(begin, end - begin))
      use(run.position, vector + (run.source - first_), run.length);
  }
  template <class Use>
  void visit_remote(const double* vector, const Use& use) const;

  std::int64_t n_;
  std::int64_t first_;
  std::int64_t total_n_;
  Reducer* slices_;  // null if there is only one
  Helpers& helpers_;
  std::int64_t count_ = 0;
  std::vector<Run> runs_;  // the local ones, and then the others by their sources
  std::size_t local_runs_ = 0;
  std::vector<double> block_is_wanted_;  // by any slice but its own
  bool has_remote_runs_ = false;         // on any slice
  std::vector<std::uint8_t> position_chunks_;
};

template <class Use>
void Copies::for_each(const double* vector, const Use& use) const {
  constexpr std::int64_t kWorthSharing = 16384;
  constexpr std::size_t kPieces = 8;
  if (n_ < kWorthSharing) return for_each_in_turn(vector, use);
  const auto take = [&](int piece) {
    visit_local(local_runs_ * piece / kPieces, local_runs_ * (piece + 1) / kPieces, vector, use);
  };
  helpers_.share_each(kPieces, take);
  visit_remote(vector, use);
}

template <class Use>
void Copies::visit_remote(const double* vector, const Use& use) const {
  if (!has_remote_runs_) return;
  std::array<double, kBlock> values;
  auto run = runs_.begin() + static_cast<std::ptrdiff_t>(local_runs_);
  for (std::int64_t block = 0; block < std::ssize(block_is_wanted_); ++block) {
    if (block_is_wanted_[block] == 0) continue;
    share_block(block, vector, values);
    for (; run != runs_.end() && run->source / kBlock == block; ++run)
      use(run->position, values.data() + run->source % kBlock, run->length);
  }
}

}  // namespace ridc
