#include "solver/events.hpp"

#include <algorithm>
#include <cmath>

namespace ridc {

EventFinder::EventFinder(EventFunctions functions, std::size_t n, Reducer* reducer)
    : functions_(std::move(functions)),
      reducer_(reducer),
      kernel_(n),
      pool_(n, 1),
      state_(pool_.acquire()),
      values_(functions_.directions.size() + 1),
      samples_(functions_.directions.size()),
      marks_(functions_.directions.size()) {
  found_.reserve(kChebyshevDegree * marks_.size());
}

void EventFinder::restart() {
  fresh_ = true;
  first_time_.reset();
  found_.clear();
  taken_ = 0;
}

const std::vector<double>& EventFinder::evaluate(double t) {
  kernel_.combine(step_->at(t), state_.data());
  problem_->clip(state_.data());
  Fault fault{.status = RIDC_ERR_CALLBACK, .level = -1, .callback = Callback::events, .t = t};
  bool failed = true;
  try {
    fault.returned = functions_.g.function(t, state_.data(), values_.data(), functions_.g.user);
    failed = fault.returned != 0;
  } catch (...) {
    if (thread_is_ending()) throw;
    fault.returned = 0;
  }
  if (reducer_ != nullptr) {
    values_.back() = failed ? 1 : 0;
    reducer_->sum(values_);
    if (!failed) fault.returned = -1;
    failed = values_.back() > 0;
  }
  if (failed) throw LevelFailure(fault);
  for (std::size_t i = 0; i < marks_.size(); ++i) {
    // Only the sign of so large a value can matter, and sums of it must not overflow.
    if (std::isinf(values_[i])) values_[i] = std::copysign(1e100, values_[i]);
    if (!std::isnan(values_[i])) continue;
    fault.status = RIDC_ERR_NOT_FINITE;
    fault.component = static_cast<std::int64_t>(i);
    throw LevelFailure(fault);
  }
  return values_;
}

void EventFinder::scan(const Interpolant& step, double from, const Problem& problem) {
  problem_ = &problem;
  found_.clear();
  taken_ = 0;
  step_ = &step;
  direction_ = step.direction();
  const double end = step.last_time();
  if (fresh_) {
    // A run that restarts at a root may begin a rounding error short of it, so the first signs
    // are taken just inside.
    const double round_off = (step.clock.shifted() ? 1 : 32) * kEpsilon * std::abs(from);
    if (!first_time_)
      first_time_ = from + direction_ * (round_off + 1e-9 * std::abs(step.end - step.start));
    if (before(from, *first_time_, direction_)) from = *first_time_;
    if (!before(from, end, direction_)) return;
    evaluate(from);
    for (std::size_t i = 0; i < marks_.size(); ++i) marks_[i] = {from, values_[i]};
  }
  pieces_left_ = 4096;
  scan_piece(from, end, 0);
  fresh_ = false;
  std::sort(found_.begin(), found_.end(), [this](const Event& a, const Event& b) {
    return a.t == b.t ? a.which < b.which : before(a.t, b.t, direction_);
  });
}

// Samples at Chebyshev points, and halves the piece while a function that might vanish in it
// varies faster than they resolve.
void EventFinder::scan_piece(double a, double b, int depth) {
  constexpr int kMaxDepth = 14;
  const int count = static_cast<int>(marks_.size());
  const ChebyshevValues times = chebyshev_points(a, b);
  for (int i = 0; i < count; ++i) samples_[i][0] = marks_[i].value;
  for (int j = 1; j <= kChebyshevDegree; ++j) {
    // In a step that t can hardly tell, points fall together.
    const bool repeats = times[j] == times[j - 1];
    if (!repeats) evaluate(times[j]);
    for (int i = 0; i < count; ++i) samples_[i][j] = repeats ? samples_[i][j - 1] : values_[i];
  }
  const auto unresolved = [](const ChebyshevValues& values) {
    const ChebyshevSeries series(values);
    return series.may_vanish() && !series.resolved();
  };
  const double middle = times[kChebyshevDegree / 2];
  if (depth < kMaxDepth && pieces_left_ > 0 && std::abs(b - a) > 64 * smallest_step(b) &&
      std::any_of(samples_.begin(), samples_.end(), unresolved)) {
    --pieces_left_;
    scan_piece(a, middle, depth + 1);
    return scan_piece(middle, b, depth + 1);
  }
  for (int i = 0; i < count; ++i) walk(i, times);
}

// Between its turning points a function is monotone, so visiting those too reveals every root.
void EventFinder::walk(int which, const ChebyshevValues& times) {
  const ChebyshevValues& values = samples_[which];
  const ChebyshevSeries series(values);
  ChebyshevValues turns{};
  const int turn_count = series.may_vanish() ? series.turning_points(turns) : 0;
  int turn = 0;
  for (int j = 1; j <= kChebyshevDegree; ++j) {
    for (; turn < turn_count; ++turn) {
      const double t = times.front() + turns[turn] * (times.back() - times.front());
      if (!before(t, times[j], direction_)) break;
      if (before(marks_[which].t, t, direction_)) visit(which, t, evaluate(t)[which]);
    }
    visit(which, times[j], values[j]);
  }
}

void EventFinder::visit(int which, double t, double value) {
  const Mark last = std::exchange(marks_[which], {t, value});
  if (last.value == 0 || (value != 0 && (value > 0) == (last.value > 0))) return;
  const int wanted = functions_.directions[which];
  if (wanted != 0 && (wanted > 0) != (last.value < 0)) return;
  const auto g = [&](double time) { return evaluate(time)[which]; };
  found_.push_back({first_point_past_root(g, last.t, last.value, t, value), which});
}

std::optional<Event> EventFinder::peek(double until) const {
  if (taken_ == found_.size() || before(until, found_[taken_].t, direction_)) return std::nullopt;
  return found_[taken_];
}

}  // namespace ridc
