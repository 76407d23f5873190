#include "nonlinear/rehearsal.hpp"

#include <algorithm>
#include <cmath>

#include "nonlinear/convergence_test.hpp"
#include "nonlinear/tuning.hpp"

namespace ridc {
namespace {

// About a tolerance, which is as far as a step's iteration goes. It stays where f is nearly linear,
// and is positive, since most domains end at zero.
Vec irregular_shift(LevelContext& context, const Linearization& at, const Tolerance& tolerance,
                    Reach reach) {
  // All components shrink alike, so that the same modes show.
  const double share =
      reach == Reach::narrow
          ? nonlinear::kNarrowShift /
                std::clamp(tolerance.rtol, 10 * nonlinear::kNarrowShift, nonlinear::kWidestShift)
          : 1;
  const Problem& problem = context.problem();
  Vec shift = context.vector();
  for (std::size_t i = 0; i < context.n(); ++i) {
    const double size = std::abs(at.y.data()[i]);
    const double unit = at.error_scale(problem, tolerance, i);
    // However short the step, an algebraic component needs its column, even at zero.
    const bool is_algebraic = problem.mass && problem.mass->row_sums[i] == 0;
    shift.data()[i] =
        share * (1 + problem.irregular(i)) *
        std::max(std::clamp(unit, nonlinear::kLeastShift * size, nonlinear::kWidestShift * size),
                 (is_algebraic || reach == Reach::bold ? 1 : 1e-6) * unit);
  }
  return shift;
}

// The shift of half the length the other way tells a kink, and a limit that f has reached too.
bool responds_linearly(LevelContext& context, const Linearization& at, const Vec& shift,
                       const Vec& response, const Tolerance& tolerance) {
  Combination back;
  back.add(shift.data(), -0.5);
  const Vec other = residual_response(context, at, context.combine(back));
  if (!other) return false;
  const MassMatrix* mass = context.problem().mass.get();
  std::array largest = {0.0, 0.0};  // bend; response
  for (std::size_t i = 0; i < context.n(); ++i) {
    const double own = std::abs(response.data()[i]);
    const double bend = std::abs(response.data()[i] + 2 * other.data()[i]);
    // An equation that may be algebraic has no unit but its own response.
    const double unit = mass == nullptr ? tolerance.of(i, at.y.data()[i])
                        : mass->may_be_algebraic(i)
                            ? std::max(own, bend)
                            : mass->row_sums[i] * tolerance.of(i, at.y.data()[i]);
    if (unit > 0) largest = {std::max(largest[0], bend / unit), std::max(largest[1], own / unit)};
  }
  return context.agree(largest) && largest[0] <= nonlinear::kLargestBend * largest[1];
}

}  // namespace

Rehearsal rehearse(LevelContext& context, LinearSolver& linear, Anderson& anderson,
                   const Linearization& at, const Tolerance& tolerance, Reach reach,
                   bool is_strict) {
  const auto size_of = [&](const Vec& vector) {
    Combination sum;
    sum.add(vector.data(), 0, 1);
    return context.error(sum, at.y, tolerance);
  };
  Vec error = irregular_shift(context, at, tolerance, reach);
  const double first = size_of(error);
  Rehearsal result;
  if (!(first > 0 && std::isfinite(first))) return result;
  linear.aim(at, {.scale = tolerance, .residual = 0.01 * first, .most_left = 0.01});
  anderson.restart();
  const Vec shift = error;
  Vec first_response;
  for (int iteration = 1; iteration <= nonlinear::kMostRehearsedIterations; ++iteration) {
    const Vec response = residual_response(context, at, error);
    if (!response) break;
    if (iteration == 1) first_response = response;
    const Vec update = linear.solve(at.t, at.y, at.gamma, response);
    Combination sum;
    sum.add(update.data(), 1);
    sum.add(error.data(), 1);
    Vec next = context.combine(sum);
    const double left = size_of(next) / first;
    if (context.last_fault()) return {};
    if (iteration <= nonlinear::kSoundIterations) {
      const double before = std::exchange(result.rate, left);
      const bool has_fallen =
          left <= nonlinear::kRateOfExact || left <= nonlinear::kLeastFall * before;
      if (left <= std::pow(kSoundRate, (iteration + 1) / 2.0) && (has_fallen || !is_strict))
        return {Rehearsal::Finding::sound, left};
    }
    if (iteration == nonlinear::kSoundIterations) {
      if (!responds_linearly(context, at, shift, first_response, tolerance)) return {};
      result.finding = Rehearsal::Finding::rough;
    }
    result.amplification = std::max(result.amplification, size_of(error) / size_of(update));
    anderson.improve({&error, 1}, {&next, 1}, at.y, tolerance);
    error = std::move(next);
    if (iteration >= nonlinear::kSoundIterations && size_of(error) <= kSoundRate / 4 * first)
      return result;
  }
  result.led_back = false;
  return result;
}

double share_left(LevelContext& context, LinearSolver& linear, const Linearization& at,
                  const Tolerance& tolerance) {
  const Vec shift = irregular_shift(context, at, tolerance, Reach::usual);
  const Vec response = residual_response(context, at, shift);
  if (!response) return 0;
  const Vec update = linear.solve(at.t, at.y, at.gamma, response);
  const auto [left, whole] = context.norms<2>(
      [&tolerance, y = at.y.data(), shift = shift.data(), update = update.data()](auto& of) {
        const Quad weight = of.weight(tolerance, of(y), of(y));
        of.note(0, weight * (of(shift) + of(update)));
        of.note(1, weight * of(shift));
      });
  if (context.last_fault()) context.note(context.last_fault());
  if (context.last_fault() || whole == 0) return 0;
  return std::isfinite(whole) ? left / whole : kInfinity;
}

}  // namespace ridc
