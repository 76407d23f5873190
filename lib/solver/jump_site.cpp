#include "solver/jump_site.hpp"

#include <algorithm>
#include <cmath>

#include "solver/consensus.hpp"

namespace ridc {
namespace {

// Of the state and of the time run: how far a rate looks back. A straight line has none of the
// solution's bend, so this may be far longer than a tiny bounce.
constexpr double kReachOfRate = 1e-5;
constexpr double kLeastStepsOfRate = 1024;  // in the smallest
// In tolerances: how far below zero a jump may take a non-negative component.
constexpr double kHarmlessDeficit = 10;

}  // namespace

Vec JumpSite::copy_of(const double* y) {
  Vec copy = context.vector();
  std::copy_n(y, n(), copy.data());
  return copy;
}

bool JumpSite::holds_on_any_rank(bool holds) {
  std::array any = {holds ? 1.0 : 0.0};
  if (ranks_.is_distributed()) ranks_.max_of_all(any);
  return any[0] != 0;
}

bool JumpSite::differ(const Vec& a, const Vec& b) {
  return holds_on_any_rank(!std::equal(a.data(), a.data() + n(), b.data()));
}

double JumpSite::size(const Vec& a, const Vec& b) {
  double largest = 0;
  for (std::size_t i = 0; i < n(); ++i)
    largest = std::max(largest, std::abs(a.data()[i] - (b ? b.data()[i] : 0)));
  return context.largest_of_all(largest);
}

Vec JumpSite::answer(const Bound<ridc_action_fn>& action, int which, double time, const Vec& y) {
  Vec result = copy_of(y.data());
  all_or_none(ranks_, [&] {
    Fault fault{.status = RIDC_ERR_CALLBACK, .level = -1, .callback = Callback::action, .t = t};
    try {
      fault.returned = context.problem().call_back(
          [&] { return action.function(which, time, result.data(), action.user); });
      if (fault.returned == 0) fault.status = RIDC_OK;
    } catch (...) {
      if (thread_is_ending()) throw;
    }
    if (const auto component = fault ? -1 : context.kernel().find_not_finite(result.data());
        component >= 0) {
      fault.status = RIDC_ERR_NOT_FINITE;
      fault.component = context.problem().first_component + component;
    }
    if (fault) throw Error(fault.status, text(describe(fault), ", for event function ", which));
  });
  return result;
}

void JumpSite::check_signs(const Vec& before, const Vec& after, const char* cause) {
  const Problem& problem = context.problem();
  if (!problem.has_nonnegative) return;
  all_or_none(ranks_, [&] {
    for (const std::size_t i : problem.nonnegative) {
      if (-after.data()[i] <= kHarmlessDeficit * context.answer_tolerance.of(i, before.data()[i]))
        continue;
      throw Error(RIDC_ERR_NEGATIVE, text("component ", problem.first_component + i,
                                          " is flagged as non-negative, but ", cause,
                                          " takes it to ", after.data()[i], " at t = ", t));
    }
  });
  problem.clip(after.data());
}

std::span<const double> JumpSite::g(double time, const Vec& y) {
  const Problem& problem = context.problem();
  const Vec state = problem.nonnegative.empty() ? y : copy_of(y.data());
  problem.clip(state.data());
  if (!ranks_.is_distributed()) return finder->functions().at(time, state.data());
  std::span<const double> values;
  all_or_none(ranks_, [&] {
    try {
      values = finder->functions().at(time, state.data());
    } catch (const LevelFailure& failure) {
      throw Error(failure.fault().status, describe(failure.fault()));
    }
  });
  return values;
}

void JumpSite::append_g(const Vec& y, std::vector<double>& data) {
  // NaN would differ from itself.
  for (const double value : g(t, y)) data.push_back(std::isnan(value) ? kInfinity : value);
}

// Of second order, or the bend of a wall would hide a slow approach to it.
double JumpSite::rate(int which, const Vec& y, double value, const Vec& slope) {
  const double time_scale = std::fmin(size(y) / size(slope), std::abs(t - run.start_time()));
  const double reach = std::max(kReachOfRate * time_scale, kLeastStepsOfRate * smallest_step(t));
  const double back = (t - run.direction() * reach) - t;
  const auto change_since = [&](double shift) {
    return value - g(t + shift, context.add_multiple(y, shift, slope))[which];
  };
  for (const double side : {1, -1}) {  // the second, if the way back leads into a gap
    const double nearer = change_since(side * back);
    const double rate = side * (4 * nearer - change_since(2 * side * back));
    if (!std::isnan(rate)) return rate;
  }
  return 0;
}

// Two patterns of signs, since a difference of components hides the plain one.
double JumpSite::blur(int which, const Vec& y, double value, const Tolerance& tolerance,
                      double count) {
  double largest = 0;
  for (const bool is_plain : {true, false}) {
    const Vec shifted = context.vector();
    for (std::size_t i = 0; i < n(); ++i) {
      const double share = is_plain ? 1 : 2 * context.problem().irregular(i);
      const double allowed = count * tolerance.of(i, y.data()[i]);
      shifted.data()[i] = y.data()[i] + (std::isfinite(allowed) ? share * allowed : 0);
    }
    largest = std::fmax(largest, std::abs(g(t, shifted)[which] - value));
  }
  return largest;
}

}  // namespace ridc
