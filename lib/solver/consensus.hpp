#pragma once

#include <functional>
#include <span>

#include "pipeline/ranks.hpp"
#include "solver/assembly.hpp"
#include "solver/settings.hpp"

// What the ranks of a distributed solver settle together, outside the steps.
namespace ridc {

// Runs `action`, and throws on every rank if it throws on any.
void on_all_ranks_or_none(Ranks& ranks, const std::function<void()>& action);
template <class Action>
void all_or_none(Ranks& ranks, const Action& action) {
  ranks.is_distributed() ? on_all_ranks_or_none(ranks, std::cref(action)) : action();
}

// Throws on every rank unless all give one number of groups that divides the ranks. Otherwise the
// transport is taken to treat them as one group.
std::unique_ptr<Ranks> join_ranks(int groups, int rank, int ranks,
                                  Bound<ridc_transport_fn> transport);

// Every slice stops at the others' impulses. And an empty one has no array to give, so it takes
// from the others whether there are any. True if the settings of any slice have changed.
bool follow_other_slices(Ranks& ranks, std::size_t n, bool has_changed, StepSettings& stepping);

// Finds the slices' places in the whole state, and checks that the groups slice it alike.
void place_slice(Ranks& ranks, Problem& problem);

struct CallState {
  std::span<const double> times;
  double t;
  std::span<const double> y;  // empty once the run is under way
  double kind;
  bool has_started;
  std::span<const int> directions;
  std::span<const int> terminal;
};

// Throws RIDC_ERR_MISMATCH on every rank, naming what differs, unless all make the same call.
void check_same_call(Ranks& ranks, const Settings& settings, const CallState& call);

// Gives every group the counts of the levels that run elsewhere.
void share_counters(Ranks& ranks, LevelCounters& counters);
// Must come before each call, so that the steps counted before it are not summed again.
void split_counters(const Ranks& ranks, LevelCounters& counters);

}  // namespace ridc
