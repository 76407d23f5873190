#include "nonlinear/convergence_test.hpp"

#include <algorithm>
#include <cmath>

#include "nonlinear/tuning.hpp"

namespace ridc {
namespace {

// These are shares of the tolerance. A residual that is left can keep its sign from step to step,
// so it must be well within the accuracy.
// A mode that the matrix hides has nothing else to move it.
double negligible_share(const ConvergenceTest::Terms& terms) {
  return std::isinf(terms.amplification) ? 3e-4 : std::clamp(terms.accuracy, 1e-3, 0.03);
}
// How close a root must be.
double reach(double accuracy) { return std::clamp(10 * accuracy, 0.01, 0.1); }

}  // namespace

void ConvergenceTest::begin(const Terms& terms) {
  terms_ = terms;
  if (terms.amplification > 0)
    terms_.most_iterations = std::max(terms.most_iterations, nonlinear::kMostRoughIterations);
  iterations_ = 0;
  ratio_ = 0;
}

// Its updates need not fall evenly, and no rate is believed.
ConvergenceTest::Verdict ConvergenceTest::judge_rough(double update) const {
  if (terms_.amplification * update <= 1) return Verdict::close;
  if (terms_.accuracy == 0 && ratio_ >= nonlinear::kStallingRatio &&
      terms_.amplification * update <= terms_.noise) {
    return Verdict::stalls;
  }
  return may_go_on() && update <= nonlinear::kDivergence * first_update_ ? Verdict::goes_on
                                                                         : Verdict::fails;
}

ConvergenceTest::Verdict ConvergenceTest::judge(double update) {
  const double previous = std::exchange(last_update_, update);
  const bool is_first = iterations_++ == 0;
  if (is_first) first_update_ = update;
  if (!std::isfinite(update)) return Verdict::fails;
  ratio_ = is_first || previous == 0 ? 0 : update / previous;
  if (terms_.amplification > 0) return judge_rough(update);
  if (update == 0) return Verdict::close;
  if (ratio_ >= nonlinear::kStallingRatio)
    return update <= terms_.noise ? Verdict::stalls : Verdict::fails;
  if (!is_first)
    rate_ =
        std::max({ratio_ - terms_.added_rate, nonlinear::kRateMemory * rate_, terms_.least_rate});
  if (rate_ != kUnknownRate) {
    const double rate = std::min(rate_ + terms_.added_rate, nonlinear::kLargestAssumedRate);
    if (update * (terms_.accuracy == 0 ? 1 : rate / (1 - rate)) <= 1) return Verdict::close;
  }
  if (is_first) return Verdict::goes_on;
  double error_at_last = update / (1 - ratio_);
  double power = ratio_;
  for (int left = terms_.most_iterations + 1 - iterations_; left > 0; left /= 2) {
    if (left % 2 != 0) error_at_last *= power;
    power *= power;
  }
  if (error_at_last > std::max(terms_.noise / 3, 1.0)) return Verdict::fails;
  return may_go_on() ? Verdict::goes_on : Verdict::close;
}

Vec ConvergenceTest::open_residuals(const Linearization& at, const Vec& residual,
                                    const Evidence& evidence) {
  const Vec open = scale_.negligible(
      at.y, iteration_scale(context_.tightest_tolerance, negligible_share(terms_)), at.gamma);
  const auto [largest] = context_.kernel().pass<1>(
      [residual = residual.data(), open = open.data(), before = evidence.before.data(),
       beyond = evidence.beyond.data(), first = evidence.first.data()](auto& of) {
        const Quad own = of(residual);
        const Quad negligible = of(open);
        Quad left = of.size(residual) <= negligible ? Quad{} : own;
        for (const double* other : {before, beyond}) {
          if (other != nullptr)
            left = (own < 0 ? -of(other) : of(other)) <= negligible ? Quad{} : left;
        }
        if (first != nullptr)
          left = of.size(residual) <= nonlinear::kSettledFall * of.size(first) ? Quad{} : left;
        of.put(open, left);
        of.note(0, left);
      });
  return context_.largest_of_all(largest) > 0 ? open : Vec();
}

bool ConvergenceTest::is_met(const Linearization& at, const Vec& residual) {
  const Vec most = scale_.conclusive(
      at.y, iteration_scale(context_.tightest_tolerance, negligible_share(terms_)), at.gamma);
  const bool holds = std::equal(residual.data(), residual.data() + context_.n(), most.data(),
                                [](double own, double bound) { return std::abs(own) <= bound; });
  return context_.largest_of_all(holds ? 0 : 1) == 0;
}

Vec ConvergenceTest::probing_shift(const Linearization& at, const Vec& update, double least) {
  const OwnedTolerance close =
      scale_.attainable(iteration_scale(context_.tightest_tolerance, reach(terms_.accuracy)));
  Combination sum;
  sum.add(update.data(), 0, 1);
  const double size = context_.error(sum, at.y, close);
  if (!(size > 0 && std::isfinite(size))) return {};
  Combination shift;
  shift.add(update.data(), std::max({1 / size, least, 100 * kEpsilon / (size * close.rtol)}));
  return context_.combine(shift);
}

bool ConvergenceTest::is_round_off(const Vec& y, const Vec& update) {
  if (!terms_.is_proven) return false;
  const bool holds = std::equal(update.data(), update.data() + context_.n(), y.data(),
                                [](double change, double value) {
                                  return std::abs(change) <= 8 * kEpsilon * std::abs(value);
                                });
  return context_.largest_of_all(holds ? 0 : 1) == 0;
}

// The others' shifts may push a residual either way. If all grow, the matrix has the wrong sign.
// An update that is round-off needs only some response: even a proven matrix may be that of the
// other side of a kink, if that is within round-off of the state.
bool ConvergenceTest::cancels(const Linearization& at, const Vec& open, const Vec& update) {
  const bool is_closest = is_round_off(at.y, update);
  const double amplification = std::isfinite(terms_.amplification) ? terms_.amplification : 1;
  const Vec shift = probing_shift(at, update, 3 * std::max(amplification, 1.0));
  if (!shift) return is_closest;
  const Vec response = residual_response(context_, at, shift);
  // Beyond the root, f need not accept the state.
  if (!response) return context_.agree();
  std::array found = {0.0, 0.0, 0.0};
  auto& [is_stuck, is_cancelled, has_grown] = found;
  for (std::size_t i = 0; i < context_.n(); ++i) {
    if (open.data()[i] == 0) continue;
    const double removed = -response.data()[i] / open.data()[i];
    (removed >= 1 ? is_cancelled : removed <= -1 ? has_grown : is_stuck) = 1;
  }
  if (!context_.agree(found)) return false;
  return is_closest ? is_cancelled + has_grown > 0 : is_stuck == 0 && is_cancelled > 0;
}

Vec residual_response(LevelContext& context, const Linearization& at, const Vec& shift) {
  Combination sum;
  sum.add(shift.data(), 1);
  sum.add(at.y.data(), 1);
  const Vec shifted = context.combine(sum);
  const bool had_fault = context.has_fault();
  const Vec f = context.slope(at.t, shifted);
  const bool is_refused = !had_fault && context.pending_fault().refused_state();
  if (is_refused) context.forget_fault();
  if (context.largest_of_all(is_refused ? 1 : 0) > 0) return {};
  const Vec inertia = context.times_mass(shift);
  Combination change;
  change.add(f.data(), at.gamma);
  change.subtract_from_all(at.f.data());
  change.add(inertia.data(), -1);
  return context.combine(change);
}

}  // namespace ridc
