#include "solver/events.hpp"

#include <algorithm>
#include <cmath>

namespace ridc {
namespace {

// Roots that are no further apart may be one, as far as round-off can tell: in the smallest steps,
// and as a share of the step.
constexpr double kTieSteps = 64;
constexpr double kTieShare = 1e-6;

}  // namespace

EventFinder::EventFinder(EventFunctions functions, std::size_t n, Reducer* reducer)
    : functions_(std::move(functions)),
      n_(n),
      reducer_(reducer),
      kernel_(n),
      pool_(n, 2),
      state_(pool_.acquire()),
      starting_roots_(functions_.directions.size()),
      values_(functions_.directions.size() + 1),
      samples_(functions_.directions.size()),
      marks_(functions_.directions.size()) {
  found_.reserve(kChebyshevDegree * marks_.size());
}

void EventFinder::restart(const double* given) {
  fresh_ = true;
  given_state_ = {};
  if (given != nullptr) {
    given_state_ = pool_.acquire();
    std::copy_n(given, n_, given_state_.data());
  }
  found_.clear();
  taken_ = 0;
}

const std::vector<double>& EventFinder::evaluate(double t) {
  interpolator_->evaluate(t, kernel_, state_.data());
  return evaluate_state(t);
}

const std::vector<double>& EventFinder::evaluate_state(double t) {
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

void EventFinder::scan(const Interpolator& interpolator, double from, const Problem& problem) {
  const Interpolant& step = interpolator.step();
  interpolator_ = &interpolator;
  problem_ = &problem;
  found_.clear();
  taken_ = 0;
  step_ = &step;
  direction_ = step.direction();
  if (fresh_) take_first_signs(from);
  pieces_left_ = 4096;
  scan_piece(from, step.last_time(), 0);
  fresh_ = false;
  join_ties();
}

// Within it, no component moves by as much as the largest one's round-off.
double EventFinder::time_to_move_state() const {
  std::array largest = {0.0, 0.0};
  for (std::size_t i = 0; i < n_; ++i) {
    largest[0] = std::max(largest[0], std::abs(step_->start_state[i]));
    largest[1] = std::max(largest[1], std::abs(step_->end_state[i] - step_->start_state[i]));
  }
  if (reducer_ != nullptr) reducer_->max(largest);
  if (largest[1] == 0) return 0;
  return kEpsilon * largest[0] / largest[1] * std::abs(step_->end - step_->start);
}

void EventFinder::take_first_signs(double t) {
  starting_roots_.start({.t = t,
                         .step = std::abs(step_->end - step_->start),
                         .time_to_move_state = time_to_move_state(),
                         .has_fine_clock = step_->clock.shifted()});
  if (given_state_) {
    std::copy_n(given_state_.data(), n_, state_.data());
    evaluate_state(t);
    for (std::size_t i = 0; i < marks_.size(); ++i) marks_[i].value = values_[i];
  }
  evaluate(t);
  for (int i = 0; i < std::ssize(marks_); ++i) {
    const double corrected = values_[i];
    const double given = given_state_ ? marks_[i].value : corrected;
    marks_[i] = {t, starting_roots_.first_value(i, given, corrected)};
    visit(i, t, corrected);
  }
}

// Orders the roots. One that was narrowed to just after another may have been passed there already,
// and a restart from that other root would never see it.
void EventFinder::join_ties() {
  const auto sort = [this] {
    std::sort(found_.begin(), found_.end(), [this](const Event& a, const Event& b) {
      return a.t == b.t ? a.which < b.which : before(a.t, b.t, direction_);
    });
  };
  sort();
  for (std::size_t k = 1; k < found_.size(); ++k) {
    Event& event = found_[k];
    const Event& earlier = found_[k - 1];
    const double gap = std::abs(event.t - earlier.t);
    const double tie =
        kTieSteps * smallest_step(event.t) + kTieShare * std::abs(step_->end - step_->start);
    if (gap == 0 || gap > tie || event.which == earlier.which) continue;
    const double value = evaluate(earlier.t)[event.which];
    if (event.rises ? value >= 0 : value <= 0) event.t = earlier.t;
  }
  sort();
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
  const bool crosses = last.value != 0 && (value == 0 || (value > 0) != (last.value > 0));
  const bool returns_to_start = starting_roots_.observe(which, value, crosses);
  if (!crosses || returns_to_start) return;
  const bool rises = last.value < 0;
  const int wanted = functions_.directions[which];
  if (wanted != 0 && (wanted > 0) != rises) return;
  const auto g = [&](double time) { return evaluate(time)[which]; };
  const double root = first_point_past_root(g, last.t, last.value, t, value);
  if (starting_roots_.is_at_start(which, root)) return;
  const bool is_first = std::ranges::find(found_, which, &Event::which) == found_.end();
  found_.push_back({root, which, rises, is_first && starting_roots_.may_be_echo(which, rises)});
}

void EventFinder::pop() {
  const Event& event = found_[taken_++];
  starting_roots_.pass(event.which, event.t, event.rises);
}

std::optional<Event> EventFinder::peek(double until) const {
  if (taken_ == found_.size() || before(until, found_[taken_].t, direction_)) return std::nullopt;
  return found_[taken_];
}

}  // namespace ridc
