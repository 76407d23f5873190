#include "solver/consensus.hpp"

#include <numeric>

#include "solver/digest.hpp"

namespace ridc {
namespace {

// Whether each value is the same on all the ranks that `reduce` covers.
template <std::size_t Count, class Reduce>
std::array<bool, Count> same(const std::array<double, Count>& values, Reduce reduce) {
  std::array<double, 2 * Count> extremes{};
  for (std::size_t i = 0; i < Count; ++i) {
    extremes[i] = values[i];
    extremes[Count + i] = -values[i];
  }
  reduce(extremes);
  std::array<bool, Count> result{};
  for (std::size_t i = 0; i < Count; ++i) result[i] = extremes[i] == -extremes[Count + i];
  return result;
}

bool same_in_every_group(Ranks& ranks, double value) {
  return same(std::array{value}, [&](auto& extremes) { ranks.across_groups().max(extremes); })[0];
}

std::vector<double> times_of_all_slices(Ranks& ranks, std::span<const Impulse> impulses) {
  const std::vector<double> own = times_of(impulses);
  std::vector<double> counts(ranks.place().slices);
  counts[ranks.place().slice] = static_cast<double>(own.size());
  ranks.across_slices().sum(counts);
  const auto total = [&](int slices) {
    return static_cast<std::size_t>(std::accumulate(counts.begin(), counts.begin() + slices, 0.0));
  };
  std::vector<double> times(total(ranks.place().slices));
  if (times.empty()) return times;
  std::ranges::copy(own, times.data() + total(ranks.place().slice));
  ranks.across_slices().sum(times);
  std::sort(times.begin(), times.end());
  times.erase(std::unique(times.begin(), times.end()), times.end());
  return times;
}

}  // namespace

void on_all_ranks_or_none(Ranks& ranks, const std::function<void()>& action) {
  std::exception_ptr own;
  std::array worst = {0.0};
  try {
    action();
  } catch (const Error& error) {
    own = std::current_exception();
    worst[0] = -error.status();
  } catch (...) {
    if (thread_is_ending()) throw;
    own = std::current_exception();
    worst[0] = -RIDC_ERR_MEMORY;
  }
  const double own_code = worst[0];
  ranks.max_of_all(worst);
  if (worst[0] == 0) return;
  if (own_code == worst[0]) std::rethrow_exception(own);
  throw Error(-static_cast<int>(worst[0]),
              "the call failed on another rank, whose message has the cause");
}

std::unique_ptr<Ranks> join_ranks(int groups, int rank, int ranks,
                                  Bound<ridc_transport_fn> transport) {
  const auto refuse = [&](int status, const std::string& message) {
    transport.function(RIDC_TRANSPORT_CLOSE, 0, 0, nullptr, 0, transport.user);
    throw Error(status, message);
  };
  if (rank < 0 || rank >= ranks)
    refuse(RIDC_ERR_ARGUMENT, text("rank ", rank, " is not one of ", ranks, " ranks"));
  const auto in_group = [&](auto& extremes) {
    const int result = transport.function(RIDC_TRANSPORT_MAX, RIDC_ACROSS_SLICES, 0,
                                          extremes.data(), extremes.size(), transport.user);
    if (result < 0) refuse(RIDC_ERR_TRANSPORT, transport_error(result).what());
  };
  if (!same(std::array{static_cast<double>(groups)}, in_group)[0]) {
    refuse(RIDC_ERR_MISMATCH, "the ranks differ in level_groups");
  }
  if (groups < 1 || ranks % groups != 0) {
    refuse(RIDC_ERR_ARGUMENT,
           text("level_groups must divide the ", ranks, " ranks; it is ", groups));
  }
  const int slices = ranks / groups;
  return std::make_unique<Ranks>(Ranks::Place{groups, rank / slices, slices, rank % slices},
                                 transport);
}

void place_slice(Ranks& ranks, Problem& problem) {
  std::vector<double> sizes(ranks.place().slices);
  sizes[ranks.place().slice] = static_cast<double>(problem.n);
  ranks.across_slices().sum(sizes);
  if (!same_in_every_group(ranks, Digest().add(sizes).value())) {
    throw Error(RIDC_ERR_MISMATCH, "the level groups do not slice the state alike: n differs");
  }
  const auto own = sizes.begin() + ranks.place().slice;
  problem.first_component = static_cast<std::int64_t>(std::accumulate(sizes.begin(), own, 0.0));
  problem.total_n =
      problem.first_component + static_cast<std::int64_t>(std::accumulate(own, sizes.end(), 0.0));
  if (problem.total_n == 0) throw Error(RIDC_ERR_ARGUMENT, "n is 0 on every rank");
}

bool follow_other_slices(Ranks& ranks, std::size_t n, bool has_changed, StepSettings& stepping) {
  if (ranks.place().slices == 1) return false;
  std::array given = {n > 0 && stepping.has_atol_vector ? 1.0 : 0.0,
                      n > 0 && stepping.has_nonnegative ? 1.0 : 0.0, has_changed ? 1.0 : 0.0};
  ranks.across_slices().max(given);
  if (given[2] == 0) return false;
  stepping.impulse_times = times_of_all_slices(ranks, stepping.impulses);
  if (n == 0) {
    stepping.has_atol_vector = given[0] != 0;
    stepping.has_nonnegative = given[1] != 0;
  }
  return true;
}

void check_same_call(Ranks& ranks, const Settings& settings, const CallState& call) {
  if (!ranks.is_distributed()) return;
  // These name every setting, so that a new one does not compile until it is given its place here.
  // Those that may differ between the ranks are called own.
  const auto& [structure, stepping, own_threads, own_threads_follow_cores, own_idle, stop_time,
               step_limit, own_trace, own_progress, own_keep_solution, allows_event_gaps, action,
               pure_action, parameters, own_batch, own_before_member, own_after_member,
               sensitivities, own_adjoint] = settings;
  const auto& [predictor, corrector, own_method_chosen, own_is_phase, levels, max_levels, cores,
               finds_copies, has_parallel_jacobian, max_order, control, buffered_nodes,
               reset_interval, global_error, linear, mass, stepper, grid, level_grids,
               tolerance_overridden] = structure;
  const auto& [kind, lower, upper, own_pattern, jacobian, setup, solve, own_user, own_may_learn] =
      linear;
  const auto& [tolerance, has_atol_vector, atol_by_component, rtol_profile, tightest_rtol,
               level_tolerances, controller, level_controllers, first_step, min_step, max_step,
               break_points, impulses, impulse_times, has_nonnegative, nonnegative, tightening] =
      stepping;
  const bool replicas_agree = same_in_every_group(
      ranks, Digest().add(call.y, atol_by_component, nonnegative, impulses, parameters).value());
  constexpr std::array kSubjects = {
      "the method, its levels, the cores, the mass matrix, the sensitivities or the global error",
      "the tolerances, or whether there are non-negative components",
      "the steps, their limits, the break points or the stop time",
      "the output times, the current time, the kind of call, or the members with their starts and "
      "parameters",
      "the number of event functions, their directions, which are terminal, or whether there are "
      "gaps or actions",
      "the state, the parameters, the atol vector, the impulses or the non-negative components, "
      "between level groups"};
  const std::array digests = {
      Digest()
          .add(predictor, corrector, levels, max_levels, cores, finds_copies, has_parallel_jacobian,
               max_order, control, buffered_nodes, reset_interval, global_error,
               static_cast<bool>(stepper), static_cast<int>(kind), lower, upper, setup != nullptr,
               solve != nullptr, jacobian != nullptr, mass, sensitivities.enabled,
               sensitivities.columns, sensitivities.start, static_cast<bool>(sensitivities.jvp))
          .value(),
      Digest()
          .add(tolerance, has_atol_vector, rtol_profile, tightest_rtol, level_tolerances,
               tolerance_overridden, has_nonnegative, tightening)
          .value(),
      Digest()
          .add(grid, level_grids, controller, level_controllers, first_step, min_step, max_step,
               break_points, impulse_times, stop_time, step_limit)
          .value(),
      Digest().add(call.times, call.t, call.kind, call.has_started).value(),
      Digest()
          .add(call.directions, call.terminal, allows_event_gaps, static_cast<bool>(action),
               static_cast<bool>(pure_action))
          .value(),
      // Ranks that disagree make the digests differ everywhere.
      replicas_agree ? 0.0 : 1.0 + ranks.place().group};
  const auto agreed = same(digests, [&](auto& extremes) { ranks.max_of_all(extremes); });
  for (std::size_t i = 0; i < agreed.size(); ++i) {
    if (!agreed[i]) throw Error(RIDC_ERR_MISMATCH, text("the ranks differ in ", kSubjects[i]));
  }
}

void split_counters(const Ranks& ranks, LevelCounters& counters) {
  if (ranks.place().group == 0) return;
  for (Counters& level : counters) level[RIDC_ACCEPTED_STEPS] = 0;
}

void share_counters(Ranks& ranks, LevelCounters& counters) {
  if (!ranks.is_distributed()) return;
  constexpr std::size_t kKinds = Counters().size();
  std::array<double, std::tuple_size_v<LevelCounters> * kKinds> counts{};
  for (std::size_t i = 0; i < counts.size(); ++i)
    counts[i] = static_cast<double>(counters[i / kKinds][i % kKinds]);
  // Any group may count a level's steps, when it runs the window that publishes them.
  auto sums = counts;
  ranks.across_groups().sum(sums);
  ranks.across_groups().max(counts);
  for (std::size_t i = RIDC_ACCEPTED_STEPS; i < counts.size(); i += kKinds) counts[i] = sums[i];
  for (std::size_t i = 0; i < counts.size(); ++i)
    counters[i / kKinds][i % kKinds] = static_cast<std::int64_t>(counts[i]);
}

}  // namespace ridc
