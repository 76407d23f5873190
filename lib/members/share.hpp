#pragma once

#include <atomic>
#include <optional>

#include "members/population.hpp"
#include "pipeline/ranks.hpp"

namespace ridc {

// This rank's share of the members, which its threads take one at a time. A single process has all.
class Share {
 public:
  Share(const Population& population, Ranks& ranks);

  std::int64_t size() const { return size_; }
  // From any thread. Empty once all are taken.
  std::optional<std::int64_t> take();

  // The rest is for the calling thread. This tells the other ranks of a request to cancel, or
  // learns of theirs.
  void pass_on(std::atomic<bool>& cancel);
  // Together with the other ranks: gives each all the results.
  void gather();

 private:
  // Each run of as many members as ranks has one for each rank.
  std::int64_t member_in(std::int64_t run) const;
  template <class Value>
  void gather_rows(Value* values, std::size_t row);

  const Population& population_;
  Ranks& ranks_;
  std::int64_t size_;
  bool has_told_others_ = false;
  alignas(64) std::atomic<std::int64_t> taken_{0};
};

}  // namespace ridc
