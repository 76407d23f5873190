#include "problem/sensitivity_slopes.hpp"

#include <cmath>
#include <thread>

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
// What a nudge of the state does to f shows the size of f's terms, and so its round-off.
constexpr double kNudge = 1e-12;
constexpr double kRoundOffOfNudge = 16 * kEpsilon / kNudge;

}  // namespace

SensitivitySlopes::SensitivitySlopes(const Problem& problem, int level, Helpers& helpers,
                                     std::int64_t& calls)
    : problem_(problem),
      setting_(*problem.sensitivities),
      n_(setting_.n),
      level_(level),
      helpers_(helpers),
      calls_(calls),
      t_(2 * setting_.columns.size() + 2),
      y_(t_.size() * n_),
      p_(t_.size() * problem.parameters.size()),
      f_(y_.size()),
      returned_(t_.size()),
      thrown_(t_.size()),
      steps_(setting_.columns.size()),
      noise_(n_),
      floors_{NoiseFloor(problem), NoiseFloor(problem)} {}

void SensitivitySlopes::allow_for_noise(Tolerance& own, Tolerance& tightest) {
  if (setting_.jvp) return;
  floors_[0].adopt(own);
  floors_[1].adopt(tightest);
}

void SensitivitySlopes::place(std::size_t point, const double* state) {
  std::copy_n(state, n_, y(point));
  std::ranges::copy(problem_.parameters, p(point));
}

// `work(index, level)` stores its failure under that index.
template <class Work>
void SensitivitySlopes::share(std::size_t count, const Work& work) {
  if (!helpers_.concurrent() || count == 1) {
    for (std::size_t index = 0; index < count; ++index) work(index, level_);
    return;
  }
  const std::size_t pieces = std::min<std::size_t>(count, Helpers::kMaxPieces);
  helpers_.share_each(static_cast<int>(pieces), [&, owner = std::this_thread::get_id()](int piece) {
    const int level = owner == std::this_thread::get_id()
                          ? level_
                          : RIDC_MAX_LEVELS + 1 + helpers_.thread_number();
    for (std::size_t index = piece; index < count; index += pieces) work(index, level);
  });
}

void SensitivitySlopes::call_one(double t, std::size_t point, int level) {
  Caller caller = problem_.caller(level);
  caller.parameters = problem_.parameters.empty() ? nullptr : p(point);
  try {
    const CallerScope scope(caller);
    returned_[point] =
        problem_.batch ? problem_.call_batch(1, &t, y(point), p(point), f(point))
                       : problem_.users_f.function(t, y(point), f(point), problem_.users_f.user);
  } catch (...) {
    if (thread_is_ending()) throw;
    thrown_[point] = std::current_exception();
  }
}

// False if the batch refuses, and the points must come alone to show which.
bool SensitivitySlopes::call_together(double t, std::size_t count) {
  std::fill_n(t_.begin(), count, t);
  const CallerScope scope(problem_.caller(level_));
  const int returned = problem_.call_batch(count, t_.data(), y(0), p(0), f(0));
  std::fill_n(returned_.begin(), count, returned);
  return returned <= 0;
}

int SensitivitySlopes::call(double t, std::size_t count) {
  calls_ += static_cast<std::int64_t>(count);
  if (!problem_.batch || !call_together(t, count))
    share(count, [&](std::size_t point, int level) { call_one(t, point, level); });
  return gravest_outcome(count);
}

int SensitivitySlopes::gravest_outcome(std::size_t count) {
  std::exception_ptr thrown;
  int returned = returned_[0];
  for (std::size_t point = 0; point < count; ++point) {
    if (thrown_[point]) thrown = std::exchange(thrown_[point], nullptr);
    if (returned_[point] < 0) returned = returned_[point];
  }
  if (thrown) std::rethrow_exception(thrown);
  return returned;
}

int SensitivitySlopes::state_slope(double t, const double* y, const double* p, double* dydt) {
  const std::size_t spare = t_.size() - 1;
  std::copy_n(y, n_, this->y(spare));
  std::copy_n(p, problem_.parameters.size(), this->p(spare));
  const int returned = call_spare(t);
  std::copy_n(f(spare), n_, dydt);
  return returned;
}

int SensitivitySlopes::call_spare(double t) {
  const std::size_t spare = t_.size() - 1;
  ++calls_;
  call_one(t, spare, level_);
  if (thrown_[spare]) std::rethrow_exception(std::exchange(thrown_[spare], nullptr));
  return returned_[spare] == 0 && !is_usable(spare) ? 1 : returned_[spare];
}

bool SensitivitySlopes::is_usable(std::size_t point) {
  double poison = 0;
  for (std::size_t i = 0; i < n_; ++i) poison += 0 * f(point)[i];
  return returned_[point] == 0 && poison == 0;
}

// One of two opposite nudges may pass a jump of f.
int SensitivitySlopes::measure_noise(double t) {
  const std::size_t spare = t_.size() - 1;
  std::ranges::fill(noise_, kInfinity);
  for (const double nudge : {kNudge, -kNudge}) {
    place(spare, y(0));
    for (std::size_t i = 0; i < n_; ++i) y(spare)[i] *= 1 + nudge * (1 + problem_.irregular(i));
    const int returned = call_spare(t);
    if (returned < 0) return returned;
    for (std::size_t i = 0; i < n_ && returned == 0; ++i)
      noise_[i] = std::min(noise_[i], kRoundOffOfNudge * std::abs(f(spare)[i] - f(0)[i]));
  }
  for (std::size_t i = 0; i < n_; ++i)
    noise_[i] = (noise_[i] < kInfinity ? noise_[i] : 0) + 4 * kEpsilon * std::abs(f(0)[i]);
  knows_noise_ = true;
  return 0;
}

// Where f is smooth and the step short enough, f changes alike to either side.
bool SensitivitySlopes::is_lopsided(const Tolerance& tolerance, std::size_t ahead, double share) {
  for (std::size_t i = 0; i < n_; ++i) {
    const double forth = f(ahead)[i] - f(0)[i];
    const double back = f(0)[i] - f(ahead + 1)[i];
    const double bend = std::abs(forth - back);
    if (bend > share * std::abs(forth + back) && setting_.matters(bend, tolerance.of(i, y(0)[i])) &&
        (!knows_noise_ || bend > noise_[i]))
      return true;
  }
  return false;
}

int SensitivitySlopes::call_pair(std::size_t k, double t, const double* whole, double step) {
  const std::size_t spare = t_.size() - 1;
  for (const std::size_t side : {0, 1}) {
    setting_.shift(k, side == 0 ? step : -step, whole, whole + (k + 1) * n_, problem_.parameters,
                   y(spare), p(spare));
    const int returned = returned_[2 * k + 1 + side] = call_spare(t);
    if (returned < 0) return returned;
    std::copy_n(f(spare), n_, f(2 * k + 1 + side));
  }
  return 0;
}

// The step shrinks until it no longer reaches a kink, a jump, or the edge of f's domain, or until
// the slope no longer changes.
int SensitivitySlopes::form_column(std::size_t k, double t, const double* whole,
                                   const Tolerance& tolerance, double* slope) {
  const std::size_t ahead = 2 * k + 1;
  bool has_slope = false;
  double step = steps_[k];
  for (int shrinking = 0;; ++shrinking) {
    if (is_usable(ahead) && is_usable(ahead + 1)) {
      const double share = shrinking == kMostShrinkings ? kLopsidedAtJump
                                                        : std::clamp(std::sqrt(tolerance.rtol),
                                                                     kLeastLopsided, kMostLopsided);
      const double weight = 0.5 / step;
      const auto central = [&](std::size_t i) { return weight * (f(ahead)[i] - f(ahead + 1)[i]); };
      for (std::size_t i = 0; i < n_ && has_slope; ++i)
        has_slope = std::abs(central(i) - slope[i]) <=
                    weight * noise_[i] + kSettledShare * std::abs(slope[i]);
      if (has_slope) return 0;
      for (std::size_t i = 0; i < n_; ++i) slope[i] = central(i);
      if (!knows_noise_ && is_lopsided(tolerance, ahead, share)) {
        if (const int stop = measure_noise(t)) return stop;
      }
      if (!is_lopsided(tolerance, ahead, share)) return 0;
      has_slope = true;
    }
    if (shrinking == kMostShrinkings) return form_to_one_side(k, t, whole, tolerance, slope);
    if (const int stop = call_pair(k, t, whole, step /= kShrinking)) return stop;
  }
}

// Across a jump of f the difference would be a spike, whose effect the solver adds by itself. This
// takes the straighter side, with a third point.
int SensitivitySlopes::form_to_one_side(std::size_t k, double t, const double* whole,
                                        const Tolerance& tolerance, double* slope) {
  const std::size_t ahead = 2 * k + 1;
  const std::size_t spare = t_.size() - 1;
  if (const int stop = call_pair(k, t, whole, steps_[k])) return stop;
  double least_bend = kInfinity;
  for (const std::size_t side : {0, 1}) {
    if (!is_usable(ahead + side)) continue;
    const double step = side == 0 ? steps_[k] : -steps_[k];
    setting_.shift(k, step / 2, whole, whole + (k + 1) * n_, problem_.parameters, y(spare),
                   p(spare));
    const int returned = call_spare(t);
    if (returned < 0) return returned;
    double bend = returned == 0 ? 0 : kInfinity;
    for (std::size_t i = 0; i < n_ && returned == 0; ++i) {
      const double own = std::abs((f(ahead + side)[i] - f(spare)[i]) - (f(spare)[i] - f(0)[i]));
      if (own > 0) bend = std::max(bend, std::min(own / tolerance.of(i, whole[i]), 1e300));
    }
    if (!(bend < least_bend)) continue;
    least_bend = bend;
    for (std::size_t i = 0; i < n_; ++i)
      slope[i] = (4 * (f(spare)[i] - f(0)[i]) - (f(ahead + side)[i] - f(0)[i])) / step;
  }
  return least_bend < kInfinity ? 0 : 1;
}

int SensitivitySlopes::call_jvps(double t, const double* whole, double* slopes) {
  const std::size_t count = setting_.columns.size();
  share(count, [&](std::size_t k, int level) {
    const auto& [parameter, scale] = setting_.columns[k];
    double* slope = slopes + (k + 1) * n_;
    for (std::size_t i = 0; i < n_; ++i) y(k + 1)[i] = whole[(k + 1) * n_ + i] / scale;
    try {
      returned_[k] = problem_.call_back(problem_.caller(level), [&, by = parameter] {
        return setting_.jvp.function(t, whole, y(k + 1), by, slope, setting_.jvp.user);
      });
    } catch (...) {
      if (thread_is_ending()) throw;
      thrown_[k] = std::current_exception();
    }
    for (std::size_t i = 0; i < n_; ++i) slope[i] *= scale;
  });
  const int refused = *std::max_element(returned_.data(), returned_.data() + count);
  const int stopped = gravest_outcome(count);
  return stopped < 0 ? stopped : refused;
}

int SensitivitySlopes::evaluate(double t, const double* whole, const Tolerance& tolerance,
                                double* slopes) {
  const std::size_t columns = setting_.jvp ? 0 : setting_.columns.size();
  place(0, whole);
  for (std::size_t k = 0; k < columns; ++k) {
    const double* z = whole + (k + 1) * n_;
    const double step = steps_[k] = setting_.step_along(tolerance, whole, z);
    setting_.shift(k, step, whole, z, problem_.parameters, y(2 * k + 1), p(2 * k + 1));
    setting_.shift(k, -step, whole, z, problem_.parameters, y(2 * k + 2), p(2 * k + 2));
  }
  int returned = call(t, 2 * columns + 1);
  std::copy_n(f(0), n_, slopes);
  if (!is_usable(0)) return returned;
  if (setting_.jvp) return call_jvps(t, whole, slopes);
  knows_noise_ = false;
  for (std::size_t k = 0; k < columns && returned == 0; ++k)
    returned = form_column(k, t, whole, tolerance, slopes + (k + 1) * n_);
  for (NoiseFloor& floor : floors_) floor.follow(whole, steps_);
  return returned;
}

int SensitivitySlopes::evaluate_near(const Base& base, double t, const double* whole,
                                     const Tolerance& tolerance, double* slopes) {
  const std::size_t columns = setting_.columns.size();
  place(0, whole);
  std::size_t count = 1;
  for (std::size_t k = 0; k < columns; ++k) {
    double* change = slopes + (k + 1) * n_;
    for (std::size_t i = 0; i < n_; ++i)
      change[i] = whole[(k + 1) * n_ + i] - base.y[(k + 1) * n_ + i];
    const bool has_changed = std::any_of(change, change + n_, [](double x) { return x != 0; });
    const double size = setting_.relative_size(tolerance, base.y, change);
    steps_[k] = !has_changed ? 0 : size > kLargestLinearShare ? kLargestLinearShare / size : 1;
    if (!has_changed) continue;
    place(count, base.y);
    for (std::size_t i = 0; i < n_; ++i) y(count)[i] += steps_[k] * change[i];
    ++count;
  }
  int returned = call(t, count);
  std::copy_n(f(0), n_, slopes);
  std::copy_n(base.f + n_, columns * n_, slopes + n_);
  for (std::size_t k = 0, point = 1; k < columns && returned == 0; ++k) {
    if (steps_[k] == 0) continue;
    for (std::size_t i = 0; i < n_; ++i)
      slopes[(k + 1) * n_ + i] += (f(point)[i] - base.f[i]) / steps_[k];
    returned = returned_[point++];
  }
  return returned;
}

}  // namespace ridc
