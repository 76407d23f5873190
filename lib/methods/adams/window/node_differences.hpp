#pragma once

#include <memory>

#include "methods/adams/window/window_nodes.hpp"
#include "numerics/weights.hpp"

namespace ridc {

// The divided differences of a small system's slopes, as vectors, for each of a window's newest
// nodes. A node's follow from those of the node before it in O(k).
class NodeDifferences {
 public:
  static constexpr std::int64_t kMostComponents = 64;

  // Up to `most_changed` nodes change at a time.
  NodeDifferences(std::size_t n, int most_changed);

  // Takes up the nodes from `first` to `newest`. With `afresh`, none before them count.
  void update(const WindowNodes& nodes, WindowNodes::Number first, WindowNodes::Number newest,
              bool afresh, double scale);

  // These are of the newest node.
  const double* difference(int order) const { return newest_ + order * length_; }
  // Sets `state` to `start` plus once[q] times difference q, and `changes` to h times `start` plus
  // twice[q] times difference q.
  void sum(const Weights& once, const Weights& twice, int terms, const double* start, double h,
           double* state, double* changes) const;

 private:
  static constexpr int kMostTerms = kMaxStencil - 1;

  double* column(WindowNodes::Number number) const {
    return storage_.get() + (number & mask_) * kMostTerms * length_;
  }

  std::size_t length_;
  std::size_t used_length_;
  WindowNodes::Number mask_;
  std::unique_ptr<double[]> storage_;
  WindowNodes::Number oldest_ = 0;
  const double* newest_ = nullptr;
};

}  // namespace ridc
