#include "solver/stiffness.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/eigen_view.hpp"

namespace ridc {

namespace {

// Of the state's length. The finer one still leaves three digits in a difference of f.
constexpr double kUsualShift = 1.5e-8;
constexpr double kFineShift = 2e-13;
// Of a mode's rate: with less decay it oscillates, and a stiff method would have to follow it too.
constexpr double kShareOfDecay = 0.7;
// Stiff means that the solution is far slower than the mode: over the mode's time scale it moves by
// less than this share of itself, plus so many tolerances.
constexpr double kShareOfMotion = 0.02;
constexpr double kTolerancesOfMotion = 100;

// Power iteration on differences of f.
std::optional<double> decay_rate_by(double relative_shift, LevelContext& context,
                                    const History& solution, double h) {
  constexpr int kIterations = 6;
  const LevelContext::Borrowed borrowed(context);
  const std::size_t n = context.n();
  const Node& here = solution[0];
  const auto dot = [&](const Vec& a, const Vec& b) {
    std::array sum = {view(a, n).dot(view(b, n))};
    if (context.reducer() != nullptr) context.reducer()->sum(sum);
    return sum[0];
  };

  const Vec probe = context.vector();
  for (std::size_t i = 0; i < n; ++i) probe.data()[i] = context.problem().irregular(i);
  const double size = std::sqrt(dot(here.y, here.y));
  const double shift = relative_shift * (size > 0 ? size : 1);
  const Vec base = context.slope(here.t, here.y);
  const Vec shifted = context.vector();
  double growth = 0;
  double rate = 0;
  for (int iteration = 0; iteration < kIterations; ++iteration) {
    const double length = std::sqrt(dot(probe, probe));
    if (!(length > 0 && std::isfinite(length))) break;
    view(probe, n) /= length;
    view(shifted, n) = view(here.y, n) + shift * view(probe, n);
    const Vec image = context.slope(here.t, shifted);
    view(image, n) = (view(image, n) - view(base, n)) / shift;
    growth = std::sqrt(dot(image, image));
    rate = -dot(image, probe) * (here.t > solution[-1].t ? 1 : -1);
    view(probe, n) = view(image, n);
  }
  Combination both;
  both.add(here.y.data(), 1, 1, 0);
  both.add(base.data(), 0, 0, 1);
  const ErrorSizes sizes =
      context.errors(both, nullptr, kErrorRows, here.y, context.answer_tolerance);
  const bool decays = !context.last_fault() && rate > kShareOfDecay * growth;
  const bool slow = sizes[1] < rate * (kShareOfMotion * sizes[0] + kTolerancesOfMotion);
  constexpr double kNearStabilityLimit = 0.1;
  if (decays && slow && rate * h > kNearStabilityLimit) return rate;
  return std::nullopt;
}

// A rate such as y / (K + y) is stiff only within K of zero, and the usual shift may reach beyond.
bool has_tiny_component(LevelContext& context, const Vec& y) {
  constexpr double kTiny = 100 * kUsualShift;
  const std::span values(y.data(), context.n());
  double largest = 0;
  for (const double value : values) largest = std::max(largest, std::abs(value));
  largest = context.largest_of_all(largest);
  const auto is_tiny = [&](double value) { return std::abs(value) < kTiny * largest; };
  return context.largest_of_all(std::ranges::any_of(values, is_tiny) ? 1 : 0) > 0;
}

}  // namespace

std::optional<double> limiting_decay_rate(LevelContext& context, const History& solution,
                                          double h) {
  const std::optional<double> rate = decay_rate_by(kUsualShift, context, solution, h);
  if (rate || !has_tiny_component(context, solution[0].y)) return rate;
  return decay_rate_by(kFineShift, context, solution, h);
}

}  // namespace ridc
