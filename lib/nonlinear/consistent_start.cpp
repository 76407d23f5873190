#include "nonlinear/consistent_start.hpp"

#include <algorithm>
#include <cmath>

namespace ridc {
namespace {

constexpr double kAccuracy = 1e-3;  // in tolerances

}  // namespace

ConsistentStart::ConsistentStart(LevelContext& context, const LinearSetting& linear)
    : context_(context), linear_(context, linear), residual_scale_(context) {}

Vec ConsistentStart::residual(double h, const Vec& from, const Vec& u, const Vec& f) {
  const Vec inertia =
      context_.times_mass(context_.combine(Combination::difference(from.data(), u.data())));
  Combination sum;
  sum.add(inertia.data(), 1);
  sum.add(f.data(), h);
  return context_.combine(sum);
}

double ConsistentStart::size(const Vec& change, const Vec& y) {
  Combination sum;
  sum.add(change.data(), 1, 1);
  sum.add(y.data(), 1);
  return kAccuracy *
         context_.error(sum, y, iteration_scale(context_.tightest_tolerance, kAccuracy));
}

// The start may be far off, so this is Newton's own iteration, damped until the next update
// shrinks.
bool ConsistentStart::euler_step(double t, double h, const Vec& from, Vec& u) {
  constexpr int kMostIterations = 100;
  int leaps_left = 2;
  Vec f = context_.slope(t, u);
  bool renews = std::exchange(factorized_step_, 0) != h;
  for (int iteration = 0; iteration < kMostIterations; ++iteration) {
    if (renews && linear_.needs_setup()) linear_.set_up({t, u, f, h}, jacobian_);
    linear_.aim({t, u, f, h}, {context_.tightest_tolerance});
    const Vec start = u;
    const auto update_at = [&](const Vec& state, const Vec& slope) {
      return linear_.solve(t, start, h, residual(h, from, state, slope));
    };
    const Vec update = update_at(u, f);
    const double length = size(update, u);
    if (!std::isfinite(length) || !linear_.converged()) return false;
    bool leaps = false;
    for (double share = 1;; share /= 4) {
      Combination sum;
      sum.add(update.data(), share);
      sum.add(start.data(), 1);
      const Vec next = context_.combine(sum);
      const Vec next_f = context_.slope(t, next);
      const double left = size(update_at(next, next_f), start);
      const bool stalls = renews && length < 0.1 && left > length / 2;  // at the round-off of f
      if (left <= kAccuracy || (stalls && std::isfinite(left))) {
        u = next;
        factorized_step_ = h;
        return true;
      }
      if (left <= (1 - share / 4) * length || (leaps && std::isfinite(left))) {
        u = next;
        f = next_f;
        renews = left > 0.1 * length;
        break;
      }
      if (!std::exchange(renews, true)) break;
      if (share > 1e-12) continue;
      // No share of an update shrinks the next if a switch of f lies in the way.
      if (leaps_left-- == 0) return false;
      leaps = true;
      share = 4;
    }
  }
  return false;
}

bool ConsistentStart::keeps_differential_part(const Vec& from, const Vec& to, double share) {
  const Vec change =
      context_.times_mass(context_.combine(Combination::difference(to.data(), from.data())));
  const Vec allowed =
      residual_scale_.negligible(to, iteration_scale(context_.tightest_tolerance, share), 0);
  return std::equal(change.data(), change.data() + context_.n(), allowed.data(),
                    [](double own, double most) { return std::abs(own) <= most; });
}

// A purely algebraic equation, if one is not met, and else the one that would move y fastest.
std::int64_t ConsistentStart::worst_equation(double t, const Vec& y) {
  const Vec f = context_.slope(t, y);
  residual_scale_.measure({t, y, f, 1});
  const Vec round_off = residual_scale_.negligible(y, {}, 1);
  const Vec allowed = residual_scale_.negligible(y, context_.tightest_tolerance, 0);
  context_.agree();
  std::pair<bool, double> worst;
  std::int64_t equation = 0;
  for (std::int64_t i = 0; i < static_cast<std::int64_t>(context_.n()); ++i) {
    const double miss = std::abs(f.data()[i]);
    const bool is_algebraic = context_.problem().mass->row_sums[i] == 0;
    if (is_algebraic && miss <= 1e3 * round_off.data()[i]) continue;
    const std::pair own = {is_algebraic, is_algebraic ? miss : miss / allowed.data()[i]};
    if (own > worst) {
      worst = own;
      equation = i;
    }
  }
  return equation;
}

// Three steps, and the parabola through them back to the start.
void ConsistentStart::correct(double t, double span, Vec& y, Vec& slope) {
  constexpr int kMostTries = 12;
  const double shortest = 2 * smallest_step(t);
  double length = std::max(std::min(1e-6 * std::abs(span), 1e3), shortest);
  Vec closest = y;
  Vec first_step;  // the end of the shortest that has kept M y
  bool has_grown = false;
  jacobian_ = LinearSolver::Jacobian::renewed;
  factorized_step_ = 0;
  for (int tries = 0; tries < kMostTries; ++tries) {
    const double h = (t + std::copysign(length, span)) - t;
    std::array<Vec, 4> states = {y};
    int steps = 0;
    for (; steps < 3; ++steps) {
      states[steps + 1] = states[steps];
      if (!euler_step(t + (steps + 1) * h, h, states[steps], states[steps + 1])) break;
    }
    if (steps == 0) closest = states[1];
    if (steps > 0 && keeps_differential_part(y, states[1], length == shortest ? 1e3 : 0.01))
      first_step = states[1];
    // Just beyond a switch of f, the usual differences reach across it.
    if (steps < 3) jacobian_ = LinearSolver::Jacobian::fine;
    if (steps == 3) {
      Combination sum;
      sum.add(states[1].data(), 3, 1);
      sum.add(states[3].data(), 1, 1);
      sum.relative_to(states[2].data());
      const Vec start = context_.vector();
      const double bend = context_.errors(sum, start.data(), 1, y, context_.tightest_tolerance)[0];
      if (bend <= 0.1 && keeps_differential_part(y, start, 0.01)) {
        Combination derivative;
        derivative.add(states[1].data(), -2.5 / h);
        derivative.add(states[3].data(), -1.5 / h);
        derivative.subtract_from_all(states[2].data());
        slope = context_.combine(derivative);
        if (context_.distance(start, y, context_.tightest_tolerance) > 0.03) y = start;
        return;
      }
    }
    // Beside M, so short a step may leave nothing of the algebraic equations.
    const bool grows =
        context_.last_fault().status == RIDC_ERR_SINGULAR && (tries == 0 || has_grown);
    if (!grows && length == shortest) break;
    has_grown = grows;
    length = grows ? 1e3 * length : std::max(length / (steps == 3 ? 100 : 1e4), shortest);
  }
  if (first_step) {
    y = first_step;
    slope = context_.rough_slope(t, y);
    if (context_.agree()) return;
  }
  throw LevelFailure({.status = RIDC_ERR_INCONSISTENT,
                      .level = -1,
                      .component = worst_equation(t, closest),
                      .t = t});
}

std::optional<ConsistentStart::Point> ConsistentStart::past_jump(const Point& here, double h,
                                                                 double reach) {
  const LevelContext::Borrowed borrowed(context_);
  jacobian_ = LinearSolver::Jacobian::renewed;
  for (; std::abs(h) <= reach; h *= 8) {
    Point past = {here.t + h, here.y};
    factorized_step_ = 0;
    if (!euler_step(past.t, past.t - here.t, here.y, past.y)) continue;
    if (!keeps_differential_part(here.y, past.y, 1)) break;
    if (context_.distance(past.y, here.y, context_.tightest_tolerance) > 2) return past;
  }
  return std::nullopt;
}

}  // namespace ridc
