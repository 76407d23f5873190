#pragma once

#include <ridc/ridc.h>

#include <algorithm>

#include "numerics/reducer.hpp"
#include "problem/problem.hpp"

namespace ridc {

inline Error transport_error(int result) {
  return {RIDC_ERR_TRANSPORT, text("the transport between the ranks failed with the code ", -result,
                                   "; the solver can only be read and freed")};
}

// This process's place among ranks that form a table: each group runs some of the levels, and
// each slice holds some of the components. On a single process, nothing that it does has any
// effect.
class Ranks {
 public:
  struct Place {
    int groups = 1;
    int group = 0;
    int slices = 1;
    int slice = 0;
  };

  Ranks() : Ranks(Place{}, {}) {}
  Ranks(const Place& place, Bound<ridc_transport_fn> transport)
      : place_(place),
        transport_(transport),
        across_slices_(*this, RIDC_ACROSS_SLICES, place.slices, place.slice),
        across_groups_(*this, RIDC_ACROSS_GROUPS, place.groups, place.group) {}
  Ranks(const Ranks&) = delete;
  Ranks& operator=(const Ranks&) = delete;
  ~Ranks() {
    if (is_distributed())
      transport_.function(RIDC_TRANSPORT_CLOSE, 0, 0, nullptr, 0, transport_.user);
  }

  const Place& place() const { return place_; }
  bool is_distributed() const { return static_cast<bool>(transport_); }
  // For the inner loops, which test for null rather than call what does nothing.
  Reducer* slices_if_distributed() { return is_distributed() ? &across_slices_ : nullptr; }
  Reducer& across_slices() { return across_slices_; }
  Reducer& across_groups() { return across_groups_; }
  void max_of_all(std::span<double> values) {
    across_slices_.max(values);
    across_groups_.max(values);
  }

  // Messages go to the rank with the same slice in another group.
  void send(int group, int tag, std::span<double> data) const {
    call(RIDC_TRANSPORT_SEND, group, tag, data);
  }
  bool has_message(int group, int tag) const {
    return call(RIDC_TRANSPORT_PROBE, group, tag, {}) != 0;
  }
  void receive(int group, int tag, std::span<double> room) const {
    call(RIDC_TRANSPORT_RECEIVE, group, tag, room);
  }

 private:
  class Line final : public Reducer {
   public:
    Line(const Ranks& ranks, int scope, int size, int rank)
        : ranks_(ranks), scope_(scope), size_(size), rank_(rank) {}
    int rank() const override { return rank_; }
    int size() const override { return size_; }
    void sum(std::span<double> values) override { reduce(RIDC_TRANSPORT_SUM, values); }
    void max(std::span<double> values) override { reduce(RIDC_TRANSPORT_MAX, values); }

   private:
    void reduce(int operation, std::span<double> values) const {
      ranks_.check();
      if (size_ > 1) ranks_.call(operation, scope_, 0, values);
    }

    const Ranks& ranks_;
    int scope_;
    int size_;
    int rank_;
  };

  int call(int operation, int peer, int tag, std::span<double> data) const {
    check();
    const int result =
        transport_.function(operation, peer, tag, data.data(), std::ssize(data), transport_.user);
    failure_ = std::min(result, 0);
    check();
    return result;
  }

  // The ranks are out of step after a failure, so it lasts.
  void check() const {
    if (failure_ != 0) throw transport_error(failure_);
  }

  Place place_;
  Bound<ridc_transport_fn> transport_;
  mutable int failure_ = 0;
  Line across_slices_;
  Line across_groups_;
};

}  // namespace ridc
