#include "legacy/hairer/radau.hpp"

#include "legacy/hairer/radau_coefficients.hpp"
#include "legacy/hairer/tuning.hpp"

namespace ridc::legacy::hairer {

Radau::Radau(Model& model)
    : LeanStepper(model, 21), system(model), real_matrix_(system), complex_matrix_(system) {
  for (Stages* stages : {&differences_, &z_, &w_, &slopes_, &room_}) {
    for (double*& vector : *stages) vector = new_vector();
  }
  for (double** vector : {&slope_, &weights_, &stage_, &real_}) *vector = new_vector();
  complex_ = reinterpret_cast<Complex*>(new_vector(2));
}

// The estimate is of order 4 and the result of 6, so RADAU5 holds it to 0.1 RTOL^(2/3).
void Radau::set_tolerances(const Tolerances& tolerances) {
  constexpr double kLoosestNewton = 0.03;
  constexpr double kRoundOffsInNewton = 10;
  set_share_of(tolerances, kRadauShare);
  for (std::size_t i = 0; i < n_; ++i) {
    const double given = tolerances.rtol[tolerances.rtol.size() > 1 ? i : 0];
    if (std::exchange(given_rtol_, given) != given) transform_ = 0.1 / std::cbrt(given);
    rtol_[i] *= transform_;
    atol_[i] *= transform_;
  }
  const double noise = rules_.round_off / rtol_[0];
  newton_tolerance_ = settings.newton_tolerance > 0
                          ? std::max(noise, kNewtonShare * settings.newton_tolerance)
                          : std::max(kRoundOffsInNewton * noise,
                                     kNewtonShare * std::min(kLoosestNewton, std::sqrt(rtol_[0])));
}

void Radau::start(double from, const double* state, double first_step) {
  move_to(from, state, stiff_first_step(first_step));
  wants_jacobian_ = true;
  has_slope_ = false;
  error_per_change_ = 1;
}

void Radau::prepare_start() {
  if (wants_jacobian_ || !has_slope_) model_.slope(x, y, slope_);
  has_slope_ = true;
  if (!wants_jacobian_) return;
  system.form_jacobian({x, y, slope_, rtol_, atol_, rules_.round_off}, counts);
  wants_jacobian_ = false;
  has_fresh_jacobian_ = true;
  factored_step_ = 0;
}

bool Radau::factorize() {
  constexpr double kAsGoodAsSame = 1e-6;  // a step that is kept still varies by the round-off of x
  if (std::abs(h_ - factored_step_) < kAsGoodAsSame * std::abs(h_)) return true;
  ++counts.factorizations;
  const bool is_regular = real_matrix_.factorize(h_ * radau::kRealEigenvalue) &&
                          complex_matrix_.factorize(h_ * radau::kComplexEigenvalue);
  factored_step_ = is_regular ? h_ : 0;
  return is_regular;
}

// Sets the stages from the last step's polynomial, and the weights.
inline void Radau::predict() {
  const bool is_blind = last_step == 0 || settings.starts_from_zero;
  const double ratio = is_blind ? 0 : h_ / last_step;
  for (At at; at.first < n_; at.first += kQuad) {
    for (int k = 0; k < 3; ++k) {
      const double s = radau::kNodes[k] * ratio;
      const Quad inner = at(differences_[1]) + (s + (1 - kFirstRadauNode)) * at(differences_[2]);
      at.put(z_[k],
             is_blind ? Quad{} : s * (at(differences_[0]) + (s + (1 - kSecondRadauNode)) * inner));
    }
    for (int k = 0; k < 3; ++k) at.put(w_[k], at.sum(radau::kInverseT[k], z_));
    at.put(weights_, weight(at, y, y));
  }
}

// One iteration. Gives the norm of its change.
inline double Radau::correct() {
  std::array<const double*, 3> mass_w{};
  for (int k = 0; k < 3; ++k) {
    for (At at; at.first < n_; at.first += kQuad) at.put(stage_, at(y) + at(z_[k]));
    model_.slope(k == 2 ? x_new_ : x + radau::kNodes[k] * h_, stage_, slopes_[k]);
    mass_w[k] = system.times_mass(w_[k], room_[k]);
  }
  const double real_gamma = h_ * radau::kRealEigenvalue;
  const Complex gamma = h_ * radau::kComplexEigenvalue;
  for (At at; at.first < n_; at.first += kQuad) {
    const Quad real = at.sum(radau::kInverseT[1], slopes_);
    const Quad imaginary = at.sum(radau::kInverseT[2], slopes_);
    at.put(real_, real_gamma * at.sum(radau::kInverseT[0], slopes_) - at(mass_w[0]));
    at.put(complex_, gamma.real() * real - gamma.imag() * imaginary - at(mass_w[1]),
           gamma.real() * imaginary + gamma.imag() * real - at(mass_w[2]));
  }
  complex_matrix_.solve(complex_);
  real_matrix_.solve(real_);
  ++counts.solves;
  Quad squares = {};
  for (At at; at.first < n_; at.first += kQuad) {
    const auto [real, imaginary] = at(complex_);
    const Quad changes[] = {at(real_), real, imaginary};
    for (int k = 0; k < 3; ++k) {
      const Quad scaled = changes[k] * at(weights_);
      squares += scaled * scaled;
      at.put(w_[k], at(w_[k]) + changes[k]);
    }
    for (int k = 0; k < 3; ++k) at.put(z_[k], at.sum(radau::kT[k], w_));
  }
  return std::sqrt(mean(squares) * (1.0 / 3));
}

// Gives 1 if the iteration converges, and else the ratio by which to shorten the step.
inline double Radau::iterate() {
  constexpr double kAfterDivergence = 0.5;
  constexpr double kDivergentRate = 0.99;
  constexpr double kTrustInLastRate = 0.8;  // as a power
  constexpr double kSafety = 0.8;
  constexpr double kLargestExcess = 20;
  predict();
  error_per_change_ = rough_power(std::max(error_per_change_, rules_.round_off), kTrustInLastRate);
  rate_ = std::abs(settings.jacobian_rate);
  double last_change = 0;
  double last_quotient = 0;
  for (iterations_ = 1; iterations_ <= settings.most_iterations; ++iterations_) {
    const double change = correct();
    if (!std::isfinite(change)) break;
    const std::int64_t left = settings.most_iterations - iterations_;
    const bool shows_rate = iterations_ > 1 && left > 0;
    if (shows_rate) {
      const double quotient = change / last_change;
      rate_ = iterations_ == 2 ? quotient : std::sqrt(quotient * last_quotient);
      last_quotient = quotient;
      if (rate_ >= kDivergentRate) break;
      error_per_change_ = rate_ / (1 - rate_);
    }
    double error = error_per_change_ * change;
    if (error <= newton_tolerance_) return 1;
    last_change = std::max(change, rules_.round_off);
    if (!shows_rate) continue;
    // What would be left of it, with one iteration in hand.
    for (int k = 1; k < left && error >= newton_tolerance_; ++k) error *= rate_;
    if (error >= newton_tolerance_)
      return kSafety *
             rough_power(std::min(error / newton_tolerance_, kLargestExcess), -1.0 / (3 + left));
  }
  return kAfterDivergence;
}

// Leaves the error in real_, and gives the square of its norm.
inline double Radau::filtered_error(const double* slope, const double* defect) {
  for (At at; at.first < n_; at.first += kQuad)
    at.put(real_, radau::kRealEigenvalue * (h_ * at(slope) + at(defect)));
  real_matrix_.solve(real_);
  Quad squares = {};
  for (At at; at.first < n_; at.first += kQuad) {
    const Quad scaled = at(real_) * at(weights_);
    squares += scaled * scaled;
  }
  return mean(squares);
}

inline double Radau::estimate_error() {
  for (At at; at.first < n_; at.first += kQuad) at.put(room_[0], at.sum(radau::kErrorWeights, z_));
  const double* defect = system.times_mass(room_[0], room_[1]);
  const double square = filtered_error(slope_, defect);
  if (!(square > 1) || (last_step != 0 && !is_retry_)) return square;
  // Off the slow manifold that estimate does not fall with the step, unless it is filtered again.
  for (At at; at.first < n_; at.first += kQuad) at.put(stage_, at(y) + at(real_));
  model_.slope(x, stage_, slopes_[0]);
  return filtered_error(slopes_[0], defect);
}

inline void Radau::conclude(double ratio, double log_error) {
  constexpr double kC1 = kFirstRadauNode;
  constexpr double kC2 = kSecondRadauNode;
  const double one_over_h = 1 / h_;
  for (At at; at.first < n_; at.first += kQuad) {
    const Quad late = (at(z_[2]) - at(z_[1])) * (1 / (1 - kC2));
    const Quad middle = (at(z_[1]) - at(z_[0])) * (1 / (kC2 - kC1));
    const Quad second = (late - middle) * (1 / (1 - kC1));
    const Quad third = second - (middle - at(z_[0]) * (1 / kC1)) * (1 / kC2);
    at.put(y, at(y) + at(z_[2]));
    at.put(differences_[0], late);
    at.put(differences_[1], second);
    at.put(differences_[2], third);
    at.put(stage_, one_over_h * (late + (1 - kC2) * (second + (1 - kC1) * third)));
  }
  has_fresh_jacobian_ = false;
  wants_jacobian_ = rate_ > settings.jacobian_rate;
  // The polynomial's own slope at its end is as good as a call of F, for the next estimate.
  has_slope_ = !wants_jacobian_ && !settings.is_watched;
  if (has_slope_) copy(system.times_mass(stage_, room_[0]), slope_);
  const bool keeps_factors =
      !wants_jacobian_ && ratio >= settings.least_kept_ratio && ratio <= settings.most_kept_ratio;
  // The step that lands on the end may be a remnant. The next call has no polynomial to start its
  // iteration from, so its step is no longer than the one before that.
  const double for_next_call =
      last_step != 0 ? std::min(next_size, std::abs(last_step)) : next_size;
  accept(keeps_factors ? 1 : ratio, log_error);
  if (x == rules_.x_end && ratio >= 1) next_size = for_next_call;
}

Integer Radau::step() {
  constexpr double kAfterFirstRejection = 0.1;  // the first step was only a guess
  int singular = 0;
  while (choose_step(kStiffStretch)) {
    prepare_start();
    double ratio = kAfterSingularMatrix;
    if (factorize()) {
      ratio = vectorized([this] { return iterate(); });
    } else if (++singular == kMostSingularMatrices) {
      return kSingular;
    }
    if (ratio == 1) {
      const double square = vectorized([this] { return estimate_error(); });
      const double log_error = log_of_root(square);
      // Many iterations call for a shorter step.
      const double allowance = 2.0 * settings.most_iterations;
      ratio = stiff_ratio(log_error, rules_.safety * (allowance + 1) / (allowance + iterations_));
      if (square <= 1) {
        vectorized([&] { conclude(ratio, log_error); });
        return kDone;
      }
      counts.rejected += counts.accepted > 0 ? 1 : 0;
      if (last_step == 0) ratio = kAfterFirstRejection;
    }
    wants_jacobian_ = !has_fresh_jacobian_;
    retry(ratio);
  }
  return kStepTooSmall;
}

bool Radau::publish(double* dense_array) {
  std::copy_n(y, n_, dense_array);
  for (int j = 0; j < 3; ++j) std::copy_n(differences_[j], n_, dense_array + (j + 1) * n_);
  return true;
}

}  // namespace ridc::legacy::hairer
