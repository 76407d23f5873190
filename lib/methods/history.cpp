#include "methods/history.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

namespace ridc {
namespace {

void drop_states(Node& node) {
  node.y.reset();
  node.error_level.y.reset();
}

void drop_vectors(Node& node) {
  drop_states(node);
  node.f.reset();
  node.error_level.f.reset();
}

}  // namespace

void History::reshape(int depth, int max_ahead, bool keep_states) {
  if (ring_) {
    drop_all_but_here();
    (*this)[0] = {};
  }
  depth_ = depth;
  max_ahead_ = max_ahead;
  keep_states_ = keep_states;
  const auto nodes = static_cast<unsigned>(depth + max_ahead + 1);
  if (ring_ && nodes <= mask_ + 1) return;
  mask_ = std::bit_ceil(nodes) - 1;
  ring_ = std::make_unique_for_overwrite<Node[]>(mask_ + 1);
  stand_at(0);
}

void History::stand_at(unsigned position) {
  here_ = position;
  nearest_ = {in_ring(-1), in_ring(0), in_ring(1)};
}

void History::reopen() {
  closed_ = false;
  fault_ = {};
}

void History::advance() {
  Node* const oldest = behind_ + 1 == depth_ ? &(*this)[-behind_--] : nullptr;
  Node* const stateless = behind_ > 0 && !keep_states_ ? &(*this)[-1] : nullptr;
  Node& passed = (*this)[0];
  nearest_ = {nearest_[1], nearest_[2], in_ring(2)};
  ++here_;
  ++behind_;
  --ahead_;
  if (oldest != nullptr) drop_vectors(*oldest);
  if (stateless != nullptr) drop_states(*stateless);
  passed.family.vector.reset();
  passed.family.jacobian.reset();
  passed.dense.reset();
  passed.error_level.dense.reset();
}

void History::retreat() {
  stand_at(here_ - 1);
  --behind_;
  ++ahead_;
  drop_all_but_here();
}

void History::drop_ahead() {
  while (ahead_ > 0) (*this)[ahead_--] = {};
}

void History::shift_times(double by) {
  for (int i = -behind_; i <= ahead_; ++i) (*this)[i].t += by;
}

void History::drop_all_but_here() {
  drop_ahead();
  while (behind_ > 0) drop_vectors((*this)[-behind_--]);
  reopen();
}

void History::copy_history(const History& other) {
  drop_all_but_here();
  behind_ = std::min(other.behind_, depth_ - 1);
  for (int i = 0; i <= behind_; ++i) (*this)[-i] = other[-i];
}

// Returns the last node added, or `from`.
template <int Direction>
int History::extend(Stencil& stencil, int from, int width, double h, int depth) const {
  const double gap = kSmallestGap * std::abs(h);
  const int end = Direction > 0 ? ahead_ + 1 : -std::min(behind_ + 1, depth);
  // In locals, since members could alias the stencil and be read at every node.
  const Node* const first = ring_.get();
  const Node* const final = first + mask_;
  const Node* node = &(*this)[from];
  double last_time = node->t;
  int last = from;
  int count = stencil.count;
  for (int i = from + Direction; count < width && i != end; i += Direction) {
    const Node* const neighbour = node;
    node = Direction > 0 ? (node == final ? first : node + 1) : (node == first ? final : node - 1);
    const Smoothness crossed = (Direction > 0 ? node : neighbour)->smoothness;
    if (crossed != Smoothness::smooth) [[unlikely]] {
      if (crossed == Smoothness::broken || Direction > 0) break;
      stencil.doubtful = true;
    }
    if (std::abs(node->t - last_time) < gap) continue;
    stencil.index[count] = last = i;
    stencil.t[count++] = last_time = node->t;
  }
  stencil.count = count;
  return last;
}

Stencil History::around(int low, int high, int width, int reach, double h, int depth) const {
  Stencil stencil;
  const int inside = std::min(high - low + 1, width);
  for (int j = 0; j < inside; ++j) {
    const int i =
        high -
        (high - low < width ? j : ((high - low) * j + (inside - 1) / 2) / std::max(inside - 1, 1));
    stencil.add(i, (*this)[i].t);
  }
  stencil.doubtful = (*this)[high].smoothness != Smoothness::smooth;
  const int width_ahead = stencil.doubtful ? 0 : width;
  const int last = extend<1>(stencil, high, std::min(width_ahead, inside + reach), h);
  stencil.nodes_ahead = stencil.count - inside;
  extend<-1>(stencil, low, width, h, depth);
  extend<1>(stencil, last, width_ahead, h);
  return stencil;
}

Stencil History::past(int count, double h) const {
  Stencil stencil;
  stencil.add(0, (*this)[0].t);
  extend<-1>(stencil, 0, count, h);
  return stencil;
}

bool History::awaits_stencil(int width, int reach, Stencil& stencil, int depth) const {
  stencil.count = 0;
  if (closed_ || full()) return false;
  if (ahead_ <= std::max(std::min(reach, width - 2), 0)) return true;
  stencil = around(0, 1, width, reach, (*this)[1].t - (*this)[0].t, depth);
  return stencil.count < width || stencil.nodes_ahead < std::min(reach, width - 2);
}

}  // namespace ridc
