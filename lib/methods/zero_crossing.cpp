#include "methods/zero_crossing.hpp"

#include <algorithm>
#include <cmath>

namespace ridc {
namespace {

// A model in which this many components change sign is not one of amounts. Algebraic ones may only
// follow the others.
constexpr int kMostChecks = 2;
constexpr int kMostChecksWithMass = 6;
// Ends this many atols below zero are no mere noise. Nearer ones are looked at while few were
// harmless.
constexpr double kClearlyNegative = 3;
constexpr int kMostHarmlessDips = 2;
// Steps that are shortened for a component that sinks further after such a dip.
constexpr int kMostSinkings = 12;
constexpr int kMostRefusedProbes = 3;
// Of the component's last value. It stands for zero, since f may divide by it.
constexpr double kNearlyZero = 1e-30;

// Whether some equation, which the step meets with `beside` for f, is far from met with `at_zero`.
bool breaks_equation(std::size_t n, double h, const Vec& inertia, const Vec& at_zero,
                     const Vec& beside) {
  for (std::size_t i = 0; i < n; ++i) {
    const auto defect = [&](const Vec& f) { return std::abs(h * f.data()[i] - inertia.data()[i]); };
    if (defect(at_zero) > std::max(10 * defect(beside), 0.3 * std::abs(inertia.data()[i])))
      return true;
  }
  return false;
}

// For one component, which may be another slice's.
double share_before_barrier(LevelContext& context, const Interval& step, const Vec& from,
                            const Vec& to, std::int64_t component) {
  const Problem& problem = context.problem();
  const double* start = from.data();
  const double* end = to.data();
  const auto own = static_cast<std::size_t>(component - problem.first_component);
  const bool is_own = own < problem.n;
  const double share =
      context.largest_of_all(is_own ? std::max(start[own] / (start[own] - end[own]), 0.0) : 0);
  Combination between;
  between.add(end, share);
  between.relative_to(start);
  const Vec state = context.combine(between);
  const double h = step.to - step.from;
  const auto f_with = [&](double share_of_start) {
    if (is_own) state.data()[own] = share_of_start * start[own];
    return context.slope(step.from + share * h, state);
  };
  const Vec at_zero = f_with(kNearlyZero);
  const MassMatrix* mass = problem.mass.get();
  bool stops = false;
  if (mass != nullptr && mass->may_be_algebraic(own)) {
    const Vec inertia = context.times_mass(context.combine(Combination::difference(end, start)));
    // Its own equation tells, if that is mostly about its own slope.
    const double whole = std::abs(inertia.data()[own]);
    const bool tells = whole > 0.5 * std::abs(mass->diagonal[own] * (end[own] - start[own])) &&
                       mass->diagonal[own] != 0;
    stops = (tells && std::abs(h * at_zero.data()[own] - inertia.data()[own]) > 0.5 * whole) ||
            breaks_equation(problem.n, h, inertia, at_zero, f_with(1));
  } else if (is_own) {
    const double slope = at_zero.data()[own] * (mass != nullptr ? mass->rough_inverse[own] : 1);
    stops = h * slope > 0.1 * (end[own] - start[own]);
  }
  return context.agree() && context.largest_of_all(stops ? 1 : 0) > 0 ? share : 1;
}

// Whether f at the step's end takes such a component further down.
bool leads_on(LevelContext& context, const Interval& step, const Vec& from, const Vec& to,
              std::size_t own) {
  const Vec slope = context.rough_slope(step.to, to);
  const bool does = own < context.n() && (step.to - step.from) * slope.data()[own] <
                                             0.1 * (to.data()[own] - from.data()[own]);
  return context.agree() && context.largest_of_all(does ? 1 : 0) > 0;
}

}  // namespace

double ZeroCrossingCheck::allowed_share(LevelContext& context, const Interval& step,
                                        const Vec& from, const Vec& to) {
  const Problem& problem = context.problem();
  const int most_crossers = problem.mass ? kMostChecksWithMass : kMostChecks;
  const auto sensitivities = static_cast<std::int64_t>(problem.n - problem.state_n);
  if (problem.total_n - sensitivities > kMostComponents || crossers_ >= most_crossers) return 1;
  const auto number = [&](std::size_t i) {
    return problem.first_component + static_cast<std::int64_t>(i);
  };
  const auto dips_at = [&](double value, std::size_t i) {
    return -value <= kClearlyNegative * context.answer_tolerance.of(i, 0);
  };
  const auto dips = [&](std::size_t i) { return dips_at(to.data()[i], i); };
  const auto crosses = [&](std::size_t i) {
    const double start = from.data()[i];
    const double end = to.data()[i];
    if (!(end < 0) || free_to_cross_[number(i)]) return false;
    if (start <= 0) return were_positive_[number(i)] && dips_at(start, i) && !dips(i);
    return !dips(i) || (harmless_dips_ < kMostHarmlessDips &&
                        start - end > 0.1 * context.answer_tolerance.of(i, 0));
  };
  bool may_cross = context.reducer() != nullptr;
  for (std::size_t i = 0; i < problem.state_n; ++i) {
    if (!(to.data()[i] < 0)) continue;
    may_cross |= !free_to_cross_[number(i)];
    if (from.data()[i] > 0) were_positive_[number(i)] = true;
  }
  if (!may_cross) return 1;
  while (crossers_ < most_crossers) {
    std::size_t own = 0;
    while (own < problem.state_n && !crosses(own)) ++own;
    if (own == problem.state_n) own = problem.n;
    const double first =
        -context.largest_of_all(own < problem.n ? -static_cast<double>(number(own)) : -kInfinity);
    if (first == kInfinity) break;
    const auto component = static_cast<std::int64_t>(first);
    if (number(own) != component) own = problem.n;
    if (context.largest_of_all(own < problem.n && dips(own) ? 1 : 0) > 0 &&
        !leads_on(context, step, from, to, own)) {
      ++harmless_dips_;
      continue;
    }
    if (const double share = share_before_barrier(context, step, from, to, component);
        share < 1 && (share > 0 || ++sinkings_ <= kMostSinkings))
      return share;
    // A probe that f has refused has shown nothing.
    if (context.last_fault() && ++refused_probes_ <= kMostRefusedProbes) return 0.5;
    free_to_cross_[component] = true;
    ++crossers_;
  }
  return 1;
}

}  // namespace ridc
