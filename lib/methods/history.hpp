#pragma once

#include <array>
#include <memory>

#include "methods/node.hpp"
#include "numerics/weights.hpp"

namespace ridc {

// Between the nodes of a stencil, as a share of the step.
constexpr double kSmallestGap = 0.05;

// Nodes of a history, by index.
struct Stencil {
  void add(int node_index, double time) {
    index[count] = node_index;
    t[count++] = time;
  }
  Times times(int first_count) const { return {t.data(), static_cast<std::size_t>(first_count)}; }
  Times times() const { return times(count); }

  int count = 0;
  int nodes_ahead = 0;
  bool doubtful = false;  // f may not be smooth between its nodes
  std::array<int, kMaxStencil> index;
  Weights t;
};

// A level's newest nodes. Index 0 is where its reader stands, negative indices are
// history, and positive ones have arrived but are not yet passed.
class History {
 public:
  History() = default;
  static constexpr int kAnyDepth = 1 << 30;

  History(const History&) = delete;
  History& operator=(const History&) = delete;
  // Without `keep_states`, history older than the last step keeps its slopes only.
  History(int depth, int max_ahead, bool keep_states) { reshape(depth, max_ahead, keep_states); }
  // Drops all nodes. It allocates only for more nodes than it has had room for.
  void reshape(int depth, int max_ahead, bool keep_states);

  const Node& operator[](int index) const { return *node(index); }
  Node& operator[](int index) { return *node(index); }
  int behind() const { return behind_; }
  int ahead() const { return ahead_; }
  bool full() const { return ahead_ == max_ahead_; }

  // No more nodes come in this segment: its last one has arrived, or a fault.
  bool closed() const { return closed_; }
  const Fault& fault() const { return fault_; }
  void reopen();

  void receive(Node&& node) {
    if (node.signals.fault) return close(node.signals.fault);
    arriving() = std::move(node);
    take_arrival();
  }
  // The two halves of that, for a node that is formed in its place.
  Node& arriving() { return (*this)[ahead_ + 1]; }
  void take_arrival() {
    closed_ = arriving().ends_segment;
    ++ahead_;
  }
  void close(const Fault& fault) {
    arriving() = {};
    closed_ = true;
    fault_ = fault;
  }
  void advance();
  void append(Node&& node) {
    receive(std::move(node));
    advance();
  }

  // Gives up node 0, and all history behind the node before it.
  void retreat();
  void drop_ahead();
  void shift_times(double by);
  void drop_all_but_here();
  void copy_history(const History& other);

  // Up to `width` nodes for a step of size h between nodes `low` and `high`: those two, then up
  // to `reach` later ones, then history, and later ones again if history runs out. A node much
  // closer to its neighbour than h is passed over, because it would only amplify round-off.
  // It reaches back to a broken step at most, and ahead over smooth steps only.
  // It sees no more than a history of `depth` nodes would hold.
  Stencil around(int low, int high, int width, int reach, double h, int depth = kAnyDepth) const;

  // Up to `count` nodes from node 0 backwards, thinned in the same way.
  Stencil past(int count, double h) const;

  // Whether the stencil for the step to node 1 would gain from a node that has yet to arrive.
  // It leaves that stencil in `stencil` if it had to form it, and else an empty one.
  bool awaits_stencil(int width, int reach, Stencil& stencil, int depth = kAnyDepth) const;

 private:
  Node* in_ring(int index) const { return ring_.get() + ((here_ + index) & mask_); }
  [[gnu::always_inline]] Node* node(int index) const {
    return __builtin_constant_p(index) && index >= -1 && index <= 1 ? nearest_[index + 1]
                                                                    : in_ring(index);
  }
  void stand_at(unsigned position);

  template <int Direction>
  int extend(Stencil& stencil, int from, int width, double h, int depth = kAnyDepth) const;

  int depth_ = 0;
  int max_ahead_ = 0;
  bool keep_states_ = false;
  std::unique_ptr<Node[]> ring_;
  std::array<Node*, 3> nearest_{};  // nodes -1, 0 and 1, which every step reads many times
  unsigned mask_ = 0;
  unsigned here_ = 0;
  int behind_ = 0;
  int ahead_ = 0;
  bool closed_ = false;
  Fault fault_;
};

}  // namespace ridc
