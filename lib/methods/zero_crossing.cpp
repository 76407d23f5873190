#include "methods/zero_crossing.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

namespace ridc {
namespace {

// Beyond this the scan would be a pass over memory of its own.
constexpr std::int64_t kMostComponents = 64;
// A model in which this many components change sign is not one of amounts.
constexpr int kMostChecks = 2;

}  // namespace

double ZeroCrossingCheck::allowed_share(LevelContext& context, double start_time, const Vec& from,
                                        double end_time, const Vec& to) {
  const Problem& problem = context.problem();
  if (problem.total_n > kMostComponents || std::popcount(free_to_cross_) == kMostChecks) return 1;
  const double* start = from.data();
  const double* end = to.data();
  const auto bit = [&](std::size_t i) { return std::uint64_t{1} << (problem.first_component + i); };
  const auto crosses = [&](std::size_t i) {
    return end[i] < 0 && start[i] > 0 && (free_to_cross_ & bit(i)) == 0 &&
           !(problem.mass && problem.mass->may_be_algebraic(i)) &&
           -end[i] > 3 * context.answer_tolerance.of(i, 0);
  };
  std::size_t own = 0;
  while (own < problem.n && !crosses(own)) ++own;
  const double own_number =
      own < problem.n ? static_cast<double>(problem.first_component + own) : kInfinity;
  const double number = -context.largest_of_all(-own_number);
  if (number == kInfinity) return 1;

  const bool is_own = number == own_number;
  const double share = context.largest_of_all(is_own ? start[own] / (start[own] - end[own]) : 0);
  Combination between;
  between.add(end, share);
  between.relative_to(start);
  const Vec state = context.combine(between);
  if (is_own) state.data()[own] = 1e-14 * start[own];  // f may divide by it
  const double h = end_time - start_time;
  const Vec slope = context.rough_slope(start_time + share * h, state);
  const bool stops = is_own && h * slope.data()[own] > 0.1 * (end[own] - start[own]);
  if (context.agree() && context.largest_of_all(stops ? 1 : 0) > 0) return share;
  free_to_cross_ |= std::uint64_t{1} << static_cast<unsigned>(number);
  return 1;
}

}  // namespace ridc
