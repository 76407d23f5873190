#include "methods/difference_block.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace ridc {

DifferenceBlock::DifferenceBlock(const LevelContext& context, int most_nodes, Vec Node::*value)
    : kernel_(context.kernel()),
      value_(value),
      stride_((context.n() + kQuad - 1) / kQuad * kQuad),
      storage_(2 * (most_nodes + 1) * stride_),
      current_(storage_.data()),
      next_(current_ + storage_.size() / 2) {}

// False if two of the nodes are so close that a history would pass over one.
inline bool DifferenceBlock::space(int count, double t) {
  t_ = t;
  used_ = count;
  double span = t - times_[0];
  double least_gap = kInfinity;
  const double least_allowed = kSmallestGap * std::abs(span);
  double ratio = ratios_[0] = 1;
  inverse_spans_[0] = 1 / span;
  for (int j = 1; j < count; ++j) {
    ratios_[j] = ratio *= span * last_inverse_spans_[j - 1];
    span = t - times_[j];
    inverse_spans_[j] = 1 / span;
    least_gap = std::min(least_gap, std::abs(times_[j - 1] - times_[j]));
  }
  return least_gap >= least_allowed;
}

void DifferenceBlock::rebuild(const History& history, int wanted, double t) {
  const Stencil past = history.past(wanted, t - history[0].t);
  count_ = used_ = 0;
  for (int j = past.count - 1; j >= 0; --j) {
    t_ = past.t[j];
    if (count_ > 0) space(count_, t_);
    extend(history[past.index[j]].*value_);
    advance();
  }
  has_all_ = past.count < wanted;
}

int DifferenceBlock::aim(const History& history, int wanted, double t) {
  if ((count_ >= wanted || has_all_) && space(std::min(count_, wanted), t)) return used_;
  rebuild(history, wanted, t);
  space(count_, t);
  return used_;
}

void DifferenceBlock::extend(const Vec& value) { kernel_.pass(extension(value)); }

void DifferenceBlock::advance() {
  has_all_ = has_all_ && used_ == count_;
  count_ = used_ + 1;
  std::swap(current_, next_);
  for (int j = used_; j > 0; --j) {
    times_[j] = times_[j - 1];
    last_inverse_spans_[j - 1] = inverse_spans_[j - 1];
  }
  times_[0] = t_;
}

}  // namespace ridc
