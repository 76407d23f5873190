#pragma once

#include <array>
#include <vector>

#include "methods/discontinuity_search.hpp"
#include "methods/history.hpp"
#include "problem/level_context.hpp"

namespace ridc {

// The nodes of a history, as plain values. Their vectors lie elsewhere.
class SavedHistory {
 public:
  SavedHistory() = default;
  SavedHistory(const History& history, std::size_t n);

  // Into an empty history.
  void restore(History& history, LevelContext& context) const;

  template <class Archive>
  void archive(Archive& archive, std::size_t n) {
    archive.values("steps", behind_);
    archive.table("nodes", nodes_, [](SavedNode& node) {
      NodeHeader& own = node.header;
      return std::tie(own.t, own.order, own.predictor_order, own.next_order, own.next_ratio,
                      own.smoothness, own.votes);
    });
    archive.require(behind_ >= 0 && behind_ < std::ssize(nodes_));
    for (std::size_t k = 0; k < nodes_.size(); ++k) {
      for (std::size_t part = 0; part < kNames.size(); ++part)
        archive.vector(text("node ", k, " ", kNames[part]), nodes_[k].vectors[part], n);
    }
    archive.require(nodes_[behind_].vectors[0] != nullptr);
    sizes_.accumulation.archive(archive);
  }

 private:
  // "Better" is the global error level's.
  static constexpr std::array kNames = {"y",
                                        "f",
                                        "dense 0",
                                        "dense 1",
                                        "dense 2",
                                        "dense 3",
                                        "better y",
                                        "better f",
                                        "better dense 0",
                                        "better dense 1",
                                        "better dense 2",
                                        "better dense 3"};
  static constexpr std::size_t kFirstBetter = 2 + kDenseVectors;
  static_assert(kNames.size() == 2 * kFirstBetter);

  struct SavedNode {
    NodeHeader header;
    std::array<const void*, kNames.size()> vectors{};
  };

  int behind_ = 0;
  std::vector<SavedNode> nodes_;  // the oldest first
  ErrorLevelPart::Sizes sizes_;
};

// What a run needs to go on in new levels.
struct SavedRun {
  template <class Archive>
  void archive(Archive& archive, std::size_t n) {
    archive.values("run", direction, clock_origin, start_time, grid_origin, starts_afresh, levels,
                   f_has_refused, step_after_jump);
    archive.values("phase", is_stiff_phase, phase_start, steps_in_phase, reluctance);
    archive.require(levels >= 1 && reluctance >= 1);
    archive.vector("seeds", seeds, n);
    history.archive(archive, n);
    search.archive(archive);
  }

  double direction = 1;
  double clock_origin = 0;
  double start_time = 0;
  double grid_origin = 0;
  bool starts_afresh = false;
  int levels = 1;
  bool f_has_refused = false;
  double step_after_jump = 0;
  bool is_stiff_phase = false;
  double phase_start = 0;
  std::int64_t steps_in_phase = 0;
  int reluctance = 1;
  const void* seeds = nullptr;
  SavedHistory history;
  DiscontinuitySearch search;  // steps ahead may have touched a pulse
};

}  // namespace ridc
