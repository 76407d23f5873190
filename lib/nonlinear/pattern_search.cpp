#include "nonlinear/pattern_search.hpp"

#include <algorithm>
#include <numeric>

#include "nonlinear/tuning.hpp"

namespace ridc {
namespace {

constexpr std::int64_t kParts = 4;

class PatternSearch {
 public:
  PatternSearch(LevelContext& context, const Linearization& at, const Vec& shifted)
      : context_(context),
        at_(at),
        shifted_(shifted),
        n_(static_cast<std::int64_t>(context.problem().state_n)),
        state_(context.vector()),
        slope_(context.vector()) {
    std::copy_n(at.y.data(), context.n(), state_.data());
  }

  // By a few single columns, so that a dense problem pays next to nothing.
  bool looks_full() {
    int full = 0;
    for (int k = 0; k < nonlinear::kSampledColumns && full < nonlinear::kFullSamples; ++k) {
      // By the golden section, which no period of the layout follows.
      const auto column =
          static_cast<std::int64_t>(std::fmod(0.3 + 0.618034 * k, 1.0) * static_cast<double>(n_));
      call_with({&column, 1}, 1, 0, 1);
      std::int64_t moved = 0;
      for (std::int64_t row = 0; row < n_; ++row) moved += has_moved(row) ? 1 : 0;
      full += moved > n_ / nonlinear::kEntriesOfFullShare ? 1 : 0;
    }
    return full == nonlinear::kFullSamples;
  }

  // The columns of `sets` stand for `width` components each. Those of the result stand for their
  // parts.
  SparsePattern divide(const SparsePattern& sets, std::int64_t width) {
    const std::int64_t part_width = width / kParts;
    const Colouring colouring(sets, n_);
    std::vector<std::uint8_t> moved_by(sets.rows.size());  // a bit for each part
    for (std::int64_t colour = 0; colour < colouring.count(); ++colour) {
      for (std::int64_t part = 0; part < kParts && !context_.has_fault(); ++part) {
        if (!call_with(colouring.columns_of(colour), width, part * part_width, part_width)) break;
        for (const std::int64_t set : colouring.columns_of(colour)) {
          for (auto k = sets.column_starts[set]; k < sets.column_starts[set + 1]; ++k)
            moved_by[k] |= has_moved(sets.rows[k]) ? 1U << part : 0;
        }
      }
    }
    SparsePattern parts;
    for (std::int64_t part = 0; part * part_width < n_; ++part) {
      const std::int64_t set = part / kParts;
      for (auto k = sets.column_starts[set]; k < sets.column_starts[set + 1]; ++k) {
        if ((moved_by[k] & 1U << part % kParts) != 0) parts.rows.push_back(sets.rows[k]);
      }
      parts.end_column();
    }
    return parts;
  }

 private:
  bool has_moved(std::int64_t row) const { return slope_.data()[row] != at_.f.data()[row]; }

  // Shifts `count` components of each set, from its `offset` on. False if there are none.
  bool call_with(std::span<const std::int64_t> sets, std::int64_t width, std::int64_t offset,
                 std::int64_t count) {
    if (sets.front() * width + offset >= n_) return false;
    const auto move = [&](double share) {
      for (const std::int64_t set : sets) {
        const std::int64_t first = set * width + offset;
        for (std::int64_t j = first; j < std::min(first + count, n_); ++j) {
          const double own = at_.y.data()[j];
          state_.data()[j] = share == 0 ? own : own + share * (shifted_.data()[j] - own);
        }
      }
    };
    const bool had_fault = context_.has_fault();
    for (const double share : {1, -1}) {
      move(share);
      if (!had_fault) context_.count(RIDC_DIFFERENCE_CALLS);
      context_.slope(at_.t, state_.data(), slope_.data());
      if (had_fault || share < 0 || !context_.pending_fault().refused_state()) break;
      context_.forget_fault();  // f's domain ends on that side
    }
    move(0);
    return true;
  }

  LevelContext& context_;
  const Linearization& at_;
  const Vec& shifted_;
  std::int64_t n_;
  Vec state_;
  Vec slope_;
};

}  // namespace

std::optional<SparsePattern> search_for_pattern(LevelContext& context, const Linearization& at,
                                                const Vec& shifted) {
  PatternSearch search(context, at, shifted);
  if (search.looks_full()) return std::nullopt;
  const auto n = static_cast<std::int64_t>(context.problem().state_n);
  const std::int64_t most =
      std::min(n * n / nonlinear::kEntriesOfFullShare, nonlinear::kMostLearntEntries);
  SparsePattern sets = {.rows = std::vector<std::int64_t>(n)};
  std::iota(sets.rows.begin(), sets.rows.end(), 0);
  sets.end_column();
  std::int64_t width = 1;
  while (width < n) width *= kParts;
  for (; width > 1; width /= kParts) {
    sets = search.divide(sets, width);
    if (context.has_fault() || std::ssize(sets.rows) > most) return std::nullopt;
  }
  return sets;
}

}  // namespace ridc
