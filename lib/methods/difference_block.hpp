#pragma once

#include <vector>

#include "methods/history.hpp"
#include "problem/level_context.hpp"

namespace ridc {

// A multistep formula's history: the modified divided differences (Krogh, 1974) of the states or
// slopes at its newest nodes. With t(0) the newest node and t the next, difference j is
//
//   phi(j) = (t(0) - t(1)) ... (t(0) - t(j)) v[t(0), ..., t(j)]
//
// The polynomial through the first k + 1 nodes has the value phi*(0) + ... + phi*(k) at t, where
// phi*(j) = ratio(j) phi(j). A new value v gives the next differences by the recurrence
// phi(0) = v, phi(j + 1) = phi(j) - phi*(j). They have the units of v, whatever the steps.
class DifferenceBlock {
 public:
  DifferenceBlock(const LevelContext& context, int most_nodes, Vec Node::*value);

  void forget() { count_ = 0, has_all_ = false; }

  // Prepares the step to t on up to `wanted` nodes of `history`, and returns how many there are.
  int aim(const History& history, int wanted, double t);
  int used() const { return used_; }
  const double* ratios() const { return ratios_.data(); }
  // One over the time from each node to t.
  const double* inverse_spans() const { return inverse_spans_.data(); }

  // Each is `stride` after the one before. The next ones, which are one more, must be written
  // before `advance`.
  const double* differences() const { return current_; }
  double* next_differences() { return next_; }
  std::size_t stride() const { return stride_; }

  // Writes them, for the value at t.
  void extend(const Vec& value);
  // The same, as a part of another pass.
  auto extension(const Vec& value) {
    return [value = value.data(), old = current_, next = next_, ratios = ratios_.data(),
            stride = stride_, used = used_](auto& at) {
      Quad difference = at(value);
      at.put(next, difference);
      for (int j = 0; j < used; ++j) {
        difference -= ratios[j] * at(old + j * stride);
        at.put(next + (j + 1) * stride, difference);
      }
    };
  }
  // The step has been accepted.
  void advance();

 private:
  bool space(int count, double t);
  [[gnu::noinline]] void rebuild(const History& history, int wanted, double t);

  const Kernel& kernel_;
  Vec Node::*value_;
  std::size_t stride_;
  std::vector<double> storage_;
  double* current_;
  double* next_;

  int count_ = 0;
  bool has_all_ = false;  // the history has no further node to give
  Weights times_{};
  Weights last_inverse_spans_{};

  double t_ = 0;
  int used_ = 0;
  Weights inverse_spans_{};
  Weights ratios_{};
};

}  // namespace ridc
