#include "problem/sensitivity_slopes.hpp"

#include <cmath>

#include "numerics/lanes.hpp"

namespace ridc {
namespace {

// Of a component. A probe of Newton's may be far larger in a column than f is linear in the state.
constexpr double kLargestLinearShare = 1e-4;
// Of the difference. The error that a smooth bend makes goes with its square.
constexpr double kLeastLopsided = 1e-4;
constexpr double kMostLopsided = 1e-3;
constexpr double kLopsidedAtJump = 0.5;
constexpr double kSettledShare = 1e-7;
constexpr double kShrinking = 8;
constexpr int kMostShrinkings = 4;
constexpr double kRoundOffOfTerms = 16;  // in units of f's precision
// For an f in single precision: the step, and how lopsided a smooth f may then be.
constexpr double kCoarseStep = 0x1p-8;
constexpr double kCoarseLopsided = 0.05;
constexpr double kLargestLengthenedShare = 0x1p-6;  // of a component
constexpr int kLifetimeOfTerms = 32;                // in evaluations
constexpr int kLifetimeOfFloors = 8;
// The round-off of a stiff f's terms far exceeds the state's. Most of it is damped, so it may
// excuse only so many times more.
constexpr double kShareOfTerms = 1.0 / 8;
constexpr double kMostNoiseOfTerms = 30;
constexpr double kHarmlessNoise = 3e-3;   // of the tolerance
constexpr double kShareOfLopsided = 0.3;  // the longest step that a smooth f would still pass with
// The error that leaving out the calls behind may make in a slope, over rtol.
constexpr double kBiasOfOneSide = 0.03;
constexpr double kLeastRtolOfForward = 5e-7;  // below it, round-off leaves no room
// By this factor the longest forward step must exceed the shortest. Else the change from one kind
// of difference to the other would show in the error estimates.
constexpr double kRoomOfForward = 4;
constexpr double kLeastForwardShare = 1e-5;
constexpr double kLeastSizeOfColumn = 1e-200;
constexpr double kTiny = std::numeric_limits<double>::min();
constexpr int kWaryEvaluations = 12;
constexpr int kForwardEvaluations = 11;  // between two central ones

}  // namespace

SensitivitySlopes::SensitivitySlopes(const Problem& problem, int level, Helpers& helpers,
                                     std::int64_t& calls)
    : problem_(problem),
      setting_(*problem.sensitivities),
      n_(setting_.n),
      columns_(setting_.columns.size()),
      calls_(problem, level, helpers, calls, spare() + 1),
      whole_(problem.n + kQuad),
      slopes_(n_ * columns_ + kQuad),
      weights_(n_ + kQuad),
      least_bends_(weights_.size(), kInfinity),
      terms_(problem, calls_, spare()),
      steps_(columns_),
      last_steps_(columns_, Shifts::kUsualStep),
      noise_(n_),
      floors_{NoiseFloor(problem), NoiseFloor(problem)} {
  forget();
}

void SensitivitySlopes::allow_for_noise(Tolerance& own, Tolerance& tightest) {
  if (setting_.jvp) return;
  floors_[0].adopt(own);
  floors_[1].adopt(tightest);
  forget();
}

void SensitivitySlopes::forget() {
  age_of_terms_ = kLifetimeOfTerms;
  forward_evaluations_left_ = 0;
  terms_.forget();
  last_time_.reset();
  time_step_ = 0;
  central_share_ = 1;
  wary_evaluations_left_ = 0;
}

void SensitivitySlopes::be_wary() {
  forward_evaluations_left_ = 0;
  wary_evaluations_left_ = kWaryEvaluations;
}

void SensitivitySlopes::add_round_off(double factor, double* sizes) const {
  for (std::size_t k = 0; k < columns_ && !setting_.jvp; ++k) {
    const double share = factor * terms_.precision() / last_steps_[k];
    for (std::size_t i = 0; i < n_; ++i) sizes[(k + 1) * n_ + i] += share * terms_[i];
  }
}

double SensitivitySlopes::lopsided_share(const Tolerance& tolerance) const {
  return terms_.is_coarse() ? kCoarseLopsided
                            : std::clamp(std::sqrt(tolerance.rtol), kLeastLopsided, kMostLopsided);
}

void SensitivitySlopes::weigh(const Tolerance& tolerance, const double* y) {
  const Shifts shifts(problem_, tolerance);
  for (std::size_t i = 0; i < n_; ++i) weights_[i] = shifts.weight(i, y[i]);
}

void SensitivitySlopes::choose_steps(const Tolerance& tolerance, double share) {
  const Shifts shifts(problem_, tolerance);
  share_of_steps_ = share;
  vectorized([&] {
    for (std::size_t k = 0; k < columns_; ++k) {
      Lanes<1> at;
      for (; at.first < n_; at.first += kQuad)
        at.note(0, at(&whole_[(k + 1) * n_]) * at(weights_.data()));
      const double size = at.norms()[0];
      steps_[k] = share * shifts.step_for(size);
      // No parameter limits it, and the state may have outgrown the column.
      if (setting_.columns[k].parameter < 0 && size < 1 && size > kLeastSizeOfColumn)
        steps_[k] /= size;
      if (steps_[k] * size > kLargestLengthenedShare) steps_[k] = kLargestLengthenedShare / size;
    }
  });
}

// Each point's last Quad spills into the next, which is written later.
void SensitivitySlopes::place_all(std::size_t first_point, double sign) {
  vectorized([&, n = n_, whole = whole_.data()] {
    for (std::size_t k = 0; k < columns_; ++k) {
      const double step = sign * steps_[k];
      double* y = calls_.y(first_point + k);
      for (Lanes<0> at; at.first < n; at.first += kQuad)
        at.put(y, at(whole) + step * at(whole + (k + 1) * n));
      calls_.shift_parameter(first_point + k, setting_.columns[k].parameter,
                             step * setting_.columns[k].scale);
    }
  });
}

void SensitivitySlopes::place(std::size_t point, std::size_t k, double step) {
  for (std::size_t i = 0; i < n_; ++i)
    calls_.y(point)[i] = whole_[i] + step * whole_[(k + 1) * n_ + i];
  calls_.shift_parameter(point, setting_.columns[k].parameter, step * setting_.columns[k].scale);
}

std::optional<int> SensitivitySlopes::evaluate_ahead(double t, const Tolerance& tolerance) {
  choose_steps(tolerance, forward_share_);
  place_all(ahead(0), 1);
  const int returned = calls_.call(t, columns_ + 1);
  if (returned != 0) return returned;
  const bool are_usable = vectorized([&, n = n_, own = calls_.f(0)] {
    Quad poison = {};
    for (std::size_t k = 0; k < columns_; ++k) {
      if (calls_.is_refused(ahead(k))) return false;
      const double weight = 1 / steps_[k];
      const double* shifted = calls_.f(ahead(k));
      double* slope = &slopes_[k * n];
      for (Lanes<0> at; at.first < n; at.first += kQuad) {
        const Quad change = at(shifted) - at(own);
        poison += 0 * at.unpadded(change, n);
        at.put(slope, weight * change);
      }
    }
    return lane_sum(poison) == 0;
  });
  return are_usable ? std::optional(0) : std::nullopt;
}

void SensitivitySlopes::note_least_jumps(const Tolerance& tolerance) {
  for (std::size_t i = 0; i < n_; ++i)
    least_bends_[i] = Shifts(problem_, tolerance).least_jump(i, whole_[i]) + kTiny;
}

// The terms of a stiff f have far more round-off than the state, which a longer difference dilutes.
void SensitivitySlopes::lengthen_steps(const Tolerance& tolerance) {
  double noise = 0;
  for (std::size_t i = 0; i < n_; ++i) {
    if (terms_[i] > 0)
      noise = std::max(noise, kEpsilon * time_step_ * terms_[i] / tolerance.of(i, whole_[i]));
  }
  const double wanted =
      std::min(noise / kHarmlessNoise, kShareOfLopsided * lopsided_share(tolerance));
  central_share_ = std::max((terms_.is_coarse() ? kCoarseStep : wanted) / Shifts::kUsualStep, 1.0);
}

int SensitivitySlopes::measure_terms(double t, const Tolerance& tolerance) {
  note_least_jumps(tolerance);
  if (const int stop = terms_.measure(t)) return stop;
  age_of_terms_ = 0;
  lengthen_steps(tolerance);
  return 0;
}

// Where f is smooth and the step short enough, f changes alike to either side. In a stiff equation
// the changes of its terms cancel, but their bends do not.
double SensitivitySlopes::form_centrally(double share, std::size_t first, std::size_t end) {
  return vectorized(
      [=, this, n = n_, own = calls_.f(0), terms = terms_.data(), least = least_bends_.data()] {
        Lanes<1> at;
        bool is_refused = false;
        for (std::size_t k = first; k < end; ++k) {
          const double* forth = calls_.f(ahead(k));
          const double* back = calls_.f(behind(k));
          const double weight = 0.5 / steps_[k];
          const double of_terms = share * steps_[k] + kRoundOffOfTerms * terms_.precision();
          double* slope = &slopes_[k * n];
          for (at.first = 0; at.first < n; at.first += kQuad) {
            const Quad change = at(forth) - at(back);
            const Quad bend = (at(forth) - at(own)) - (at(own) - at(back));
            const Quad allowed =
                share * (change < 0 ? -change : change) + of_terms * at(terms) + at(least);
            at.note(0, at.unpadded(bend, n) / allowed);
            at.put(slope, weight * change);
          }
          is_refused |= calls_.is_refused(ahead(k)) || calls_.is_refused(behind(k));
        }
        return is_refused ? kInfinity : at.norms()[0];
      });
}

// What the round-off of f does to each component in one step.
const double* SensitivitySlopes::noise_of_state() {
  for (std::size_t i = 0; i < n_; ++i) {
    const double size = std::abs(whole_[i]);
    noise_[i] = kRoundOffOfState * (terms_.precision() / kEpsilon) *
                (size + std::min(kShareOfTerms * time_step_ * terms_[i], kMostNoiseOfTerms * size));
  }
  return noise_.data();
}

// A forward difference must be short enough for the bend of f, and long enough for its round-off.
void SensitivitySlopes::plan_forward_differences(const Tolerance& tolerance) {
  const double shortest = *std::ranges::min_element(steps_);
  const double* noise = noise_of_state();
  double least_share = kLeastForwardShare;
  for (std::size_t i = 0; i < n_; ++i) {
    if (noise[i] > 0)
      least_share = std::max(least_share, noise[i] / (shortest * tolerance.of(i, 0)));
  }
  if (kRoomOfForward * least_share > 1) return;
  for (std::size_t i = 0; i < n_; ++i)
    least_bends_[i] = kBiasOfOneSide * tolerance.of(i, 0) * shortest / problem_.span + kTiny;
  const double most_share =
      1 / std::max(form_centrally(kBiasOfOneSide * tolerance.rtol, 0, columns_), 1.0);
  note_least_jumps(tolerance);
  forward_share_ = share_of_steps_ * std::sqrt(least_share * most_share);
  if (most_share >= kRoomOfForward * least_share) forward_evaluations_left_ = kForwardEvaluations;
}

int SensitivitySlopes::call_pair(std::size_t k, double t, double step) {
  for (const std::size_t point : {ahead(k), behind(k)}) {
    place(point, k, point == ahead(k) ? step : -step);
    if (const int returned = calls_.call_alone(t, point); returned < 0) return returned;
  }
  return 0;
}

// The step shrinks until it no longer reaches a kink, a jump, or the edge of f's domain, or until
// the slope no longer changes.
int SensitivitySlopes::form_with_care(std::size_t k, double t, double share,
                                      const Tolerance& tolerance, bool has_slope) {
  double* slope = &slopes_[k * n_];
  const double* forth = calls_.f(ahead(k));
  const double* back = calls_.f(behind(k));
  const double first_step = steps_[k];
  for (int shrinking = 1; shrinking <= kMostShrinkings; ++shrinking) {
    if (const int stop = call_pair(k, t, steps_[k] /= kShrinking)) return stop;
    if (!calls_.is_usable(ahead(k)) || !calls_.is_usable(behind(k))) continue;
    const double weight = 0.5 / steps_[k];
    for (std::size_t i = 0; i < n_ && has_slope; ++i)
      has_slope = std::abs(weight * (forth[i] - back[i]) - slope[i]) <=
                  weight * kRoundOffOfTerms * terms_.precision() * terms_[i] +
                      kSettledShare * std::abs(slope[i]);
    if (has_slope) return steps_[k] = first_step, 0;
    if (form_centrally(shrinking == kMostShrinkings ? kLopsidedAtJump : share, k, k + 1) <= 1)
      return steps_[k] = first_step, 0;
    has_slope = true;
  }
  steps_[k] = first_step;
  return form_to_one_side(k, t, tolerance);
}

// Across a jump of f the difference would be a spike, whose effect the solver adds by itself. This
// takes the straighter side, with a third point.
int SensitivitySlopes::form_to_one_side(std::size_t k, double t, const Tolerance& tolerance) {
  if (const int stop = call_pair(k, t, steps_[k])) return stop;
  const double* own = calls_.f(0);
  const double* middle = calls_.f(spare());
  double least_bend = kInfinity;
  for (const std::size_t point : {ahead(k), behind(k)}) {
    if (!calls_.is_usable(point)) continue;
    const double* far = calls_.f(point);
    const double step = point == ahead(k) ? steps_[k] : -steps_[k];
    place(spare(), k, step / 2);
    const int returned = calls_.call_alone(t, spare());
    if (returned < 0) return returned;
    double bend = returned == 0 ? 0 : kInfinity;
    for (std::size_t i = 0; i < n_ && returned == 0; ++i) {
      const double size = std::abs((far[i] - middle[i]) - (middle[i] - own[i]));
      if (size > 0) bend = std::max(bend, std::min(size / tolerance.of(i, whole_[i]), 1e300));
    }
    if (!(bend < least_bend)) continue;
    least_bend = bend;
    for (std::size_t i = 0; i < n_; ++i)
      slopes_[k * n_ + i] = (4 * (middle[i] - own[i]) - (far[i] - own[i])) / step;
  }
  return least_bend < kInfinity ? 0 : 1;
}

int SensitivitySlopes::evaluate_centrally(double t, const Tolerance& tolerance) {
  choose_steps(tolerance, central_share_);
  place_all(ahead(0), 1);
  place_all(behind(0), -1);
  int returned = calls_.call(t, 2 * columns_ + 1);
  if (returned != 0 || !calls_.is_usable(0)) return returned;
  if (age_of_terms_ >= kLifetimeOfTerms) {
    if (const int stop = measure_terms(t, tolerance)) return stop;
  }
  if (terms_.is_coarse() && share_of_steps_ != central_share_)
    return evaluate_centrally(t, tolerance);
  const double share = lopsided_share(tolerance);
  bool is_smooth = form_centrally(share, 0, columns_) <= 1;
  if (!is_smooth && age_of_terms_ > 0) {
    if (const int stop = measure_terms(t, tolerance)) return stop;
    if (terms_.is_coarse()) return evaluate_centrally(t, tolerance);
    is_smooth = form_centrally(share, 0, columns_) <= 1;
  }
  for (std::size_t k = 0; k < columns_ && !is_smooth && returned == 0; ++k) {
    if (const double lopsidedness = form_centrally(share, k, k + 1); lopsidedness > 1)
      returned = form_with_care(k, t, share, tolerance, lopsidedness < kInfinity);
  }
  if (age_of_terms_ % kLifetimeOfFloors == 0 || !is_smooth) {
    for (NoiseFloor& floor : floors_) floor.follow(whole_.data(), noise_of_state(), steps_);
  }
  if (!is_smooth) return be_wary(), returned;
  wary_evaluations_left_ = std::max(wary_evaluations_left_ - 1, 0);
  if (wary_evaluations_left_ == 0 && !setting_.stays_central &&
      tolerance.rtol >= kLeastRtolOfForward)
    plan_forward_differences(tolerance);
  return 0;
}

int SensitivitySlopes::evaluate(double t, const double* whole, const Tolerance& tolerance,
                                double* slopes) {
  calls_.follow_parameters();
  std::copy_n(whole, n_, calls_.y(0));
  if (setting_.jvp) {
    const int returned = calls_.call(t, 1);
    std::copy_n(calls_.f(0), n_, slopes);
    return calls_.is_usable(0) ? calls_.call_jvps(t, whole, slopes) : returned;
  }
  std::copy_n(whole, problem_.n, whole_.begin());
  weigh(tolerance, whole);
  ++age_of_terms_;
  if (last_time_ != t) time_step_ = std::abs(t - std::exchange(last_time_, t).value_or(t));
  std::optional<int> returned;
  if (--forward_evaluations_left_ >= 0) returned = evaluate_ahead(t, tolerance);
  if (!returned) {
    forward_evaluations_left_ = 0;
    returned = evaluate_centrally(t, tolerance);
  }
  std::copy_n(calls_.f(0), n_, slopes);
  last_steps_ = steps_;
  std::copy_n(slopes_.begin(), columns_ * n_, slopes + n_);
  return *returned;
}

int SensitivitySlopes::evaluate_near(const Base& base, double t, const double* whole,
                                     const Tolerance& tolerance, double* slopes) {
  calls_.follow_parameters();
  std::copy_n(whole, n_, calls_.y(0));
  std::size_t count = 1;
  for (std::size_t k = 0; k < columns_; ++k) {
    const double* own = whole + (k + 1) * n_;
    steps_[k] = 0;
    if (std::equal(own, own + n_, base.y + (k + 1) * n_)) continue;
    double* change = slopes + (k + 1) * n_;
    std::transform(own, own + n_, base.y + (k + 1) * n_, change, std::minus{});
    const double size = Shifts(problem_, tolerance).relative_size(base.y, change);
    steps_[k] = size > kLargestLinearShare ? kLargestLinearShare / size : 1;
    for (std::size_t i = 0; i < n_; ++i) calls_.y(count)[i] = base.y[i] + steps_[k] * change[i];
    calls_.shift_parameter(count++, -1, 0);
  }
  int returned = calls_.call(t, count);
  std::copy_n(calls_.f(0), n_, slopes);
  std::copy_n(base.f + n_, columns_ * n_, slopes + n_);
  for (std::size_t k = 0, point = 1; k < columns_ && returned == 0; ++k) {
    if (steps_[k] == 0) continue;
    for (std::size_t i = 0; i < n_; ++i)
      slopes[(k + 1) * n_ + i] += (calls_.f(point)[i] - base.f[i]) / steps_[k];
    returned = calls_.is_refused(point++) ? 1 : 0;
  }
  return returned;
}

}  // namespace ridc
