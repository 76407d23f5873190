#include "legacy/hairer/dormand_prince.hpp"

#include <limits>
#include <utility>

#include "legacy/hairer/polynomials.hpp"
#include "legacy/hairer/tuning.hpp"
#include "legacy/hairer/unrolled.hpp"

namespace ridc::legacy::hairer {

template <class Pair>
DormandPrince<Pair>::DormandPrince(Model& model) : LeanStepper(model, kSlopes + 2 + kOutputTerms) {
  for (double*& slope : slopes_) slope = new_vector();
  stage_ = new_vector();
  other_y_ = new_vector();
  for (double*& term : output_) term = new_vector();
}

template <class Pair>
void DormandPrince<Pair>::set_tolerances(const Tolerances& tolerances) {
  set_share_of(tolerances, kDormandPrinceShare);
}

template <class Pair>
void DormandPrince<Pair>::start(double from, const double* state, double first_step) {
  move_to(from, state, first_step);
  last_log_error_ = -std::numeric_limits<double>::infinity();
  stiff_steps_ = calm_steps_ = 0;
  model_.slope(x, y, slopes_[kEnd]);
  if (first_step == 0 && x != rules_.x_end) set_first_step(estimate_first_step());
}

// From an Euler step, as in section II.4 of Hairer, Norsett and Wanner.
template <class Pair>
double DormandPrince<Pair>::estimate_first_step() {
  constexpr double kShare = 0.01;  // of the state's time scale, and of the tolerance
  constexpr double kBlindStep = 1e-6;
  constexpr double kNegligibleSquare = 1e-10;
  const auto square = [](double value) { return value * value; };
  const double* slope = slopes_[kEnd];
  double* weights = other_y_;
  double size = 0;
  double speed = 0;
  for (std::size_t i = 0; i < n_; ++i) {
    weights[i] = 1 / (atol_[i] + rtol_[i] * std::abs(y[i]));
    size += square(y[i] * weights[i]);
    speed += square(slope[i] * weights[i]);
  }
  const double rest = rules_.x_end - x;
  const bool has_scale = std::min(size, speed) > kNegligibleSquare && std::isfinite(size + speed);
  const double probe = std::min(
      {has_scale ? kShare * std::sqrt(size / speed) : kBlindStep, rules_.max_step, std::abs(rest)});
  const double h = std::copysign(probe, rest);
  for (std::size_t i = 0; i < n_; ++i) stage_[i] = y[i] + h * slope[i];
  model_.slope(x + h, stage_, slopes_[1]);
  double bend = 0;
  for (std::size_t i = 0; i < n_; ++i) bend += square((slopes_[1][i] - slope[i]) * weights[i]);
  const double change = std::max(speed, bend * (1 / (h * h)));
  if (change == 0) return kBlindStep;
  return std::min(probe / kShare, rough_exp(log_of_root(change * (1 / (kShare * kShare))) *
                                            (-1.0 / Pair::kTableau.order)));
}

// Over the first `Count` slopes.
template <class Pair>
template <auto Weights, int Count>
[[gnu::always_inline]] inline Quad DormandPrince<Pair>::weighed(const At& at) const {
  if constexpr (Count == 0) {
    return -Quad{};  // to add to minus zero costs nothing
  } else if constexpr (Weights[Count - 1] == 0) {
    return weighed<Weights, Count - 1>(at);
  } else {
    return weighed<Weights, Count - 1>(at) + Weights[Count - 1] * at(slopes_[Count - 1]);
  }
}

// The newest slope comes last, so that the other terms need not wait for F. A `Short` state is one
// Quad, and a wide load of it would wait until F's single stores reach the cache.
template <class Pair>
template <auto Weights, int Count, bool Short>
void DormandPrince<Pair>::combine(const double* from, double* state) const {
  const double* newest = slopes_[Count - 1];
  const volatile double* fresh = newest;
  const double h = h_;
  for (At at; at.first < (Short ? 1 : n_); at.first += kQuad) {
    const Quad last = Short ? Quad{fresh[0], fresh[1], fresh[2], fresh[3]} : at(newest);
    const Quad older = h * weighed<Weights, Count - 1>(at);
    const Quad newer = (h * Weights[Count - 1]) * last;
    // The result's change is summed first, since its round-off stays.
    at.put(state, Count == kEnd ? at(from) + (older + newer) : (at(from) + older) + newer);
  }
}

// Gives the square of the error.
template <class Pair>
template <bool Short>
double DormandPrince<Pair>::attempt() {
  constexpr const Tableau& kTableau = Pair::kTableau;
  constexpr bool kNeedsEnd = kTableau.error[kEnd] != 0;
  unrolled<kEnd - 1>([&]<int J>() {
    constexpr double kTime = Pair::kTableau.c[J + 1];
    combine<Pair::kTableau.a[J + 1], J + 1, Short>(y, stage_);
    model_.slope(kTime == 1 ? x_new_ : x + kTime * h_, stage_, slopes_[J + 1]);
  });
  combine<kTableau.b, kEnd, Short>(y, other_y_);
  if (kNeedsEnd) model_.slope(x_new_, other_y_, slopes_[kEnd]);
  Quad squares = {};
  Quad rough_squares = {};
  for (At at; at.first < (Short ? 1 : n_); at.first += kQuad) {
    // A state that is not finite must not pass for one without error.
    const Quad scale = h_ * weight(at, y, other_y_) + 0 * at(other_y_);
    const Quad error = scale * weighed<kTableau.error, kEnd + 1>(at);
    squares += error * error;
    if constexpr (!kNeedsEnd) {
      const Quad rough_error = scale * weighed<kTableau.second_error, kEnd>(at);
      rough_squares += rough_error * rough_error;
    }
  }
  double square = mean(squares);
  if (kNeedsEnd) return square;
  // The estimates of orders 5 and 3 together behave as one of order 8.
  constexpr double kRoughShare = 0.01;
  square *= square / (square + kRoughShare * mean(rough_squares) + kTiny);
  if (square <= 1) model_.slope(x_new_, other_y_, slopes_[kEnd]);
  return square;
}

template <class Pair>
Integer DormandPrince<Pair>::step() {
  constexpr double kStretch = 1.01;
  constexpr double kLeastLogError = -9.2;  // a smaller error is not held against the next step
  if (settings.stiffness_interval > 0 && last_step != 0 && is_hopelessly_stiff()) return kStiff;
  std::swap(slopes_[0], slopes_[kEnd]);
  const double exponent = 1.0 / Pair::kTableau.order - Pair::kDampingInExponent * settings.damping;
  while (choose_step(kStretch)) {
    const double square = n_ <= kQuad ? vectorized([this] { return attempt<true>(); })
                                      : vectorized([this] { return attempt<false>(); });
    const double log_error = log_of_root(square);
    if (square <= 1) {
      const double damping = settings.damping * std::max(last_log_error_, kLeastLogError);
      x_old_ = x;
      std::swap(y, other_y_);
      has_output_ = false;
      const double ratio = rules_.safety * rough_exp(damping - exponent * log_error);
      accept(held_back(ratio, log_error, 1.0 / Pair::kTableau.order), log_error);
      return kDone;
    }
    counts.rejected += counts.accepted > 0 ? 1 : 0;
    retry(limited(rules_.safety * rough_exp(-exponent * log_error)));
  }
  return kStepTooSmall;
}

// The last two slopes have one time, so they show the largest eigenvalue: section IV.2 of Hairer
// and Wanner (1996).
template <class Pair>
bool DormandPrince<Pair>::is_hopelessly_stiff() {
  constexpr int kStepsToBeSure = 15;
  constexpr int kStepsToForget = 6;
  if (stiff_steps_ == 0 && counts.accepted % settings.stiffness_interval != 0) return false;
  double slope_gap = 0;
  double state_gap = 0;
  for (std::size_t i = 0; i < n_; ++i) {
    double end_less_stage = 0;
    for (int j = 0; j < kEnd; ++j)
      end_less_stage += (Pair::kTableau.b[j] - Pair::kTableau.a[kEnd - 1][j]) * slopes_[j][i];
    state_gap += end_less_stage * end_less_stage;
    slope_gap += std::pow(slopes_[kEnd][i] - slopes_[kEnd - 1][i], 2);
  }
  if (slope_gap <= Pair::kStabilityBound * Pair::kStabilityBound * state_gap) {
    if (++calm_steps_ >= kStepsToForget) stiff_steps_ = 0;
    return false;
  }
  calm_steps_ = 0;
  const double steps_ahead = std::abs(rules_.x_end - x) / next_size;
  return ++stiff_steps_ >= kStepsToBeSure &&
         steps_ahead > static_cast<double>(rules_.step_limit - counts.accepted);
}

template <class Pair>
void DormandPrince<Pair>::form_output() {
  if (std::exchange(has_output_, true)) return;
  vectorized([this] {
    unrolled<Pair::kExtraTimes.size()>([&]<int J>() {
      n_ <= kQuad ? combine<Pair::kExtraRows[J], kEnd + 1 + J, true>(other_y_, stage_)
                  : combine<Pair::kExtraRows[J], kEnd + 1 + J, false>(other_y_, stage_);
      model_.slope(x_old_ + Pair::kExtraTimes[J] * h_, stage_, slopes_[kEnd + 1 + J]);
    });
    for (At at; at.first < n_; at.first += kQuad) {
      const Quad chord = at(y) - at(other_y_);
      const Quad bend = h_ * at(slopes_[0]) - chord;
      at.put(output_[0], at(other_y_));
      at.put(output_[1], chord);
      at.put(output_[2], bend);
      at.put(output_[3], chord - h_ * at(slopes_[kEnd]) - bend);
      unrolled<Pair::kDenseRows.size()>(
          [&]<int J>() { at.put(output_[4 + J], h_ * weighed<Pair::kDenseRows[J], kSlopes>(at)); });
    }
  });
}

template <class Pair>
bool DormandPrince<Pair>::publish(double* dense_array) {
  form_output();
  const std::size_t count = settings.listed.size();
  for (std::size_t place = 0; place < count; ++place) {
    const std::size_t i = settings.listed[place] - std::size_t{1};
    if (i >= n_) continue;
    for (int j = 0; j < kOutputTerms; ++j) dense_array[j * count + place] = output_[j][i];
  }
  return true;
}

template <class Pair>
double DormandPrince<Pair>::value(std::size_t i, double at) {
  form_output();
  return dormand_prince_output(output_[0] + i, output_[1] - output_[0], kOutputTerms,
                               (at - x_old_) / h_);
}

template class DormandPrince<Pair5>;
template class DormandPrince<Pair853>;

}  // namespace ridc::legacy::hairer
