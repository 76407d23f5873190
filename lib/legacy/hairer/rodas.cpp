#include "legacy/hairer/rodas.hpp"

#include "legacy/hairer/tuning.hpp"
#include "legacy/hairer/unrolled.hpp"

namespace ridc::legacy::hairer {

Rodas::Rodas(Model& model)
    : LeanStepper(model, rodas::kStages + 6), system(model), matrix_(system) {
  for (double*& vector : k_) vector = new_vector();
  for (double** vector : {&first_slope_, &slope_, &x_slope_, &coupling_, &room_, &other_y_})
    *vector = new_vector();
}

void Rodas::set_tolerances(const Tolerances& tolerances) { set_share_of(tolerances, kRodasShare); }

void Rodas::start(double from, const double* state, double first_step) {
  move_to(from, state, stiff_first_step(first_step));
  std::fill_n(x_slope_, n_, 0.0);
}

void Rodas::differentiate() {
  model_.slope(x, y, first_slope_);
  system.form_jacobian({x, y, first_slope_, rtol_, atol_, rules_.round_off}, counts);
  if (!settings.depends_on_x) return;
  if (settings.x_derivative != nullptr) {
    const Routines& routines = model_.routines();
    double* own = model_.state(y);
    const TrapsRestored restored(model_.traps());
    return settings.x_derivative(routines.neq, &x, own, x_slope_, routines.rpar, routines.ipar);
  }
  // A large x says nothing of how fast F changes, so this is only kept above its round-off.
  constexpr double kLeastRoundOffs = 100;
  const double size =
      std::max(difference_step(x, rules_.round_off) / std::sqrt(std::max(std::abs(x), 1.0)),
               kLeastRoundOffs * rules_.round_off * std::abs(x));
  const double moved = x + std::copysign(size, rules_.x_end - x);
  model_.slope(moved, y, slope_);
  ++counts.difference_calls;
  for (std::size_t i = 0; i < n_; ++i) x_slope_[i] = (slope_[i] - first_slope_[i]) / (moved - x);
}

template <int Stage>
void Rodas::take_stage() {
  const rodas::Method& method = *settings.method;
  const double* slope = first_slope_;
  const double* coupling = nullptr;
  if constexpr (Stage > 0) {
    for (At at; at.first < n_; at.first += kQuad) {
      Quad state = at(other_y_) + at(k_[Stage - 1]);
      if constexpr (Stage < rodas::kStages - 1) {
        state = at(y);
        for (int j = 0; j < Stage; ++j) state += method.state_weights[Stage][j] * at(k_[j]);
      }
      at.put(other_y_, state);
      Quad sum = -Quad{};
      for (int j = 0; j < Stage; ++j) sum += method.couplings[Stage][j] * at(k_[j]);
      at.put(coupling_, sum);
    }
    const double time = method.times[Stage];
    model_.slope(time == 1 ? x_new_ : x + time * h_, other_y_, slope_);
    slope = slope_;
    coupling = system.times_mass(coupling_, room_);
  }
  const double gamma = rodas::kGamma * h_;
  for (At at; at.first < n_; at.first += kQuad) {
    Quad known = (gamma * h_ * method.time_weights[Stage]) * at(x_slope_);
    if constexpr (Stage > 0) known += rodas::kGamma * at(coupling);
    at.put(k_[Stage], known + gamma * at(slope));
  }
  matrix_.solve(k_[Stage]);
}

// Gives the square of the error.
inline double Rodas::attempt() {
  unrolled<rodas::kStages>([this]<int Stage>() { take_stage<Stage>(); });
  counts.solves += rodas::kStages;
  Quad squares = {};
  for (At at; at.first < n_; at.first += kQuad) {
    const Quad state = at(other_y_) + at(k_.back());
    at.put(other_y_, state);
    // A state that is not finite must not pass for one without error.
    const Quad error = at(k_.back()) * weight(at, y, other_y_) + 0 * state;
    squares += error * error;
  }
  return mean(squares);
}

Integer Rodas::step() {
  differentiate();
  int singular = 0;
  while (choose_step(kStiffStretch)) {
    ++counts.factorizations;
    if (!matrix_.factorize(rodas::kGamma * h_)) {
      if (++singular == kMostSingularMatrices) return kSingular;
      retry(kAfterSingularMatrix);
      continue;
    }
    const double square = vectorized([this] { return attempt(); });
    const double log_error = log_of_root(square);
    const double ratio = stiff_ratio(log_error, rules_.safety);
    if (square <= 1) {
      std::swap(y, other_y_);
      const double wanted = next_size;
      accept(ratio, log_error);
      // The step that lands on the end may be a remnant.
      if (x == rules_.x_end && ratio >= 1) next_size = std::max(next_size, wanted);
      return kDone;
    }
    counts.rejected += counts.accepted > 0 ? 1 : 0;
    retry(ratio);
  }
  return kStepTooSmall;
}

bool Rodas::publish(double* dense_array) {
  const auto& [second_weights, third_weights] = settings.method->output_weights;
  for (std::size_t i = 0; i < n_; ++i) {
    double second = 0;
    double third = 0;
    for (int j = 0; j < rodas::kStages - 1; ++j) {
      second += second_weights[j] * k_[j][i];
      third += third_weights[j] * k_[j][i];
    }
    dense_array[i] = other_y_[i];
    dense_array[n_ + i] = y[i];
    dense_array[2 * n_ + i] = second;
    dense_array[3 * n_ + i] = third;
  }
  return true;
}

}  // namespace ridc::legacy::hairer
