#include "solver/events.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace ridc {
namespace {

// Roots that are no further apart may be one, as far as round-off can tell: in the smallest steps,
// and as a share of the step.
constexpr double kTieSteps = 64;
constexpr double kTieShare = 1e-6;
// A function whose samples are this many times their range from zero has no root between them.
constexpr double kSafeRanges = 4;
// Noise and jumps are never resolved, so halvings are limited. A piece that is resolved and holds
// roots earns some back, and one that still oscillates may go deeper.
constexpr int kMostPieces = 4096;
constexpr int kPiecesEarned = 8;
constexpr int kDeepestPiece = 14;
constexpr int kDeepestOscillation = 30;
// Samples of a fast oscillation may look smooth by chance. One more, at this share of the piece,
// must then be within a share of their range from the series.
constexpr double kShareOfCheck = 0.41421356;
constexpr double kLargestMiss = 0.02;
// Each call of g gives all functions, so narrowing many roots by calls would cost the square of
// their number. In a step that crowded, a series that places a root to this share of it serves.
constexpr int kCrowd = 4;
constexpr double kShareOfSeriesRoot = 1e-12;
constexpr int kDeepestCrowdedPiece = 6;

// An edge of a gap is placed to about 1e-19 of the way between two samples.
constexpr int kHalvingsToEdge = 64;
// No series fits across an edge, so a few halvings serve only to search the rest of the piece.
constexpr int kDeepestGap = 4;
// A function has reached zero at an edge if it is this share of what it is this share of the step
// away. A square root is some thousand times smaller still.
constexpr double kVanishingShare = 1e-3;

int count_gaps(const ChebyshevValues& values) {
  return static_cast<int>(std::ranges::count_if(values, [](double of) { return std::isnan(of); }));
}

int count_turns(const ChebyshevValues& values) {
  int turns = 0;
  for (int j = 1; j < kChebyshevDegree; ++j)
    turns += (values[j] - values[j - 1]) * (values[j + 1] - values[j]) < 0 ? 1 : 0;
  return turns;
}

}  // namespace

EventFinder::EventFinder(EventSetting setting, const Problem& problem, Reducer* reducer)
    : functions_(std::move(setting), problem, reducer),
      memory_(functions_.count()),
      backup_(functions_.count()),
      screen_(functions_.count()),
      n_(problem.n),
      reducer_(reducer),
      kernel_(n_),
      pool_(n_, 1),
      state_(pool_.acquire()),
      at_event_(functions_.count()) {
  const std::size_t count = at_event_.size();
  for (std::vector<double>& values : samples_.values) values.resize(count);
  suspects_.reserve(count);
  crossings_.reserve(kChebyshevDegree + count);
  memory_.found.reserve(kChebyshevDegree * count);
}

void EventFinder::restart(const double* given) {
  memory_.lacks_signs = true;
  memory_.given_state.assign(given, given != nullptr ? given + n_ : given);
  memory_.found.clear();
  memory_.taken = 0;
}

void EventFinder::take_signs(double t, std::span<const double> values) {
  memory_.starting_roots.start({.t = t});
  for (int i = 0; i < functions_.count(); ++i)
    memory_.sides.place(i, t, memory_.starting_roots.first_value(i, values[i], values[i]), {});
  memory_.lacks_signs = false;
  screen_.start();
}

std::span<const double> EventFinder::evaluate(double t) {
  search_->step.evaluate(t, kernel_, state_.data());
  search_->context.problem().clip(state_.data());
  return functions_.at(t, state_.data());
}

void EventFinder::scan(const Search& search) {
  search_ = &search;
  memory_.found.clear();
  memory_.taken = 0;
  direction_ = step().direction();
  has_backup_ = false;
  if (memory_.lacks_signs) {
    back_up();
    take_first_signs(search.from);
  }
  const double end = search.to;
  begin_piece(search.from, end);
  const bool has_long_steps =
      step().basis == Interpolant::Basis::own || step().basis == Interpolant::Basis::inner_states;
  const int stride =
      screen_.choose_stride(std::abs(end - search.from), search.span, has_long_steps);
  sample(stride);
  crossings_.clear();
  pieces_left_ = kMostPieces;
  is_crowded_ = false;
  bool is_clear = screen_.clears(samples_, stride);
  for (int i = 0; is_clear && i < functions_.count(); ++i)
    is_clear = memory_.sides.mark(i).side * samples_.values.back()[i] > 0;
  if (is_clear) {
    for (int i = 0; i < functions_.count(); ++i) visit(i, end, samples_.values.back()[i]);
  } else {
    back_up();
    sample(1, stride);
    screen_.learn(samples_);
    search_piece(0);
  }
  memory_.lacks_signs = false;
  if (memory_.found.size() > 1) join_ties();
}

void EventFinder::back_up() {
  if (!std::exchange(has_backup_, true)) backup_ = memory_;
}

void EventFinder::undo_scan() {
  if (std::exchange(has_backup_, false)) memory_ = backup_;
  screen_.start();
}

// Within it, no component moves by as much as the largest one's round-off.
double EventFinder::time_to_move_state() const {
  std::array largest = {0.0, 0.0};
  for (std::size_t i = 0; i < n_; ++i) {
    largest[0] = std::max(largest[0], std::abs(step().start_state[i]));
    largest[1] = std::max(largest[1], std::abs(step().end_state[i] - step().start_state[i]));
  }
  if (reducer_ != nullptr) reducer_->max(largest);
  if (largest[1] == 0) return 0;
  return kEpsilon * largest[0] / largest[1] * std::abs(step().end - step().start);
}

void EventFinder::take_first_signs(double t) {
  memory_.starting_roots.start({.t = t,
                                .step = std::abs(step().end - step().start),
                                .time_to_move_state = time_to_move_state(),
                                .has_fine_clock = step().clock.shifted()});
  screen_.start();
  std::vector<double>& given = at_event_;
  const bool may_be_corrected = !memory_.given_state.empty();
  if (may_be_corrected) {
    std::ranges::copy(memory_.given_state, state_.data());
    search_->context.problem().clip(state_.data());
    std::ranges::copy(functions_.at(t, state_.data()), given.begin());
  }
  const std::span corrected = evaluate(t);
  crossings_.clear();
  for (int i = 0; i < functions_.count(); ++i) {
    const double first = memory_.starting_roots.first_value(
        i, may_be_corrected ? given[i] : corrected[i], corrected[i]);
    memory_.sides.place(i, t, first, {});
    visit(i, t, corrected[i]);
  }
  for (const Crossing& crossing : crossings_) {
    if (const std::optional<Event> event = narrow(crossing)) memory_.found.push_back(*event);
  }
}

void EventFinder::begin_piece(double a, double b) {
  samples_.times = chebyshev_points(a, b);
  for (int i = 0; i < functions_.count(); ++i) samples_.values[0][i] = memory_.sides.mark(i).value;
}

// Takes every so many points, but for those that an earlier call has.
void EventFinder::sample(int stride, int taken_stride) {
  for (int j = stride; j <= kChebyshevDegree; j += stride) {
    if (taken_stride > 0 && j % taken_stride == 0) continue;
    // In a step that t can hardly tell, points fall together.
    const bool repeats = samples_.times[j] == samples_.times[j - stride];
    std::ranges::copy(repeats ? std::span<const double>(samples_.values[j - stride])
                              : evaluate(samples_.times[j]),
                      samples_.values[j].begin());
  }
}

bool EventFinder::is_exact(const ChebyshevSeries& series) const {
  const double piece = std::abs(samples_.times.back() - samples_.times.front());
  const double blur =
      kShareOfSeriesRoot * std::abs(step().end - step().start) + 4 * smallest_step(step().end);
  return series.is_within(blur / piece);
}

// Lists the functions that might vanish in the piece. True if one of them varies faster than the
// samples resolve.
bool EventFinder::needs_halving(int depth) {
  suspects_.clear();
  bool is_unresolved = false;
  bool oscillates = false;
  int roots = 0;
  int inexact_roots = 0;
  for (int i = 0; i < functions_.count(); ++i) {
    const ChebyshevValues values = samples_.of(i);
    if (const int gaps = count_gaps(values); gaps > 0) {
      if (gaps == std::ssize(values)) continue;
      suspects_.push_back(i);
      is_unresolved |= depth < kDeepestGap;
      continue;
    }
    const auto [least, most] = std::ranges::minmax(values);
    const double distance = memory_.sides.mark(i).side > 0 ? least : -most;
    if (distance > kSafeRanges * (most - least)) continue;
    suspects_.push_back(i);
    const ChebyshevSeries series(values);
    is_unresolved |= series.may_vanish() && !series.resolved();
    oscillates |= count_turns(values) > 1;
    if (least * most > 0 || search_->ends_at_event || functions_.is_terminal(i)) continue;
    ++roots;
    inexact_roots += is_exact(series) ? 0 : 1;
  }
  is_crowded_ |= roots >= kCrowd;
  const auto [a, b] = std::pair(samples_.times.front(), samples_.times.back());
  if (depth >= (oscillates ? kDeepestOscillation : kDeepestPiece) || pieces_left_ <= 0 ||
      std::abs(b - a) <= 64 * smallest_step(b))
    return false;
  if (is_unresolved || (inexact_roots >= kCrowd && depth < kDeepestCrowdedPiece)) return true;
  if (oscillates && misses_check()) return true;
  if (oscillates || roots > 0) pieces_left_ = std::min(pieces_left_ + kPiecesEarned, kMostPieces);
  return false;
}

bool EventFinder::misses_check() {
  const std::span values =
      evaluate(std::lerp(samples_.times.front(), samples_.times.back(), kShareOfCheck));
  return std::ranges::any_of(suspects_, [&](int i) {
    const ChebyshevValues own = samples_.of(i);
    const auto [least, most] = std::ranges::minmax(own);
    return std::abs(values[i] - ChebyshevSeries(own).at(kShareOfCheck)) >
           kLargestMiss * std::max({most - least, least, -most});
  });
}

bool EventFinder::search_piece(int depth) {
  if (needs_halving(depth)) {
    --pieces_left_;
    const std::array ends = {samples_.times.front(), samples_.times[kChebyshevDegree / 2],
                             samples_.times.back()};
    for (int half = 0; half < 2; ++half) {
      begin_piece(ends[half], ends[half + 1]);
      sample(1);
      if (!search_piece(depth + 1)) return false;
    }
    return true;
  }
  crossings_.clear();
  auto suspect = suspects_.begin();
  for (int i = 0; i < functions_.count(); ++i) {
    const bool is_suspect = suspect != suspects_.end() && *suspect == i;
    is_suspect ? walk(*suspect++) : visit(i, samples_.times.back(), samples_.values.back()[i]);
  }
  if (search_->ends_at_event) return !end_at_first_event();
  for (const Crossing& crossing : crossings_) {
    if (const std::optional<Event> event = narrow(crossing)) memory_.found.push_back(*event);
  }
  return true;
}

// Between its turning points a function is monotone, so visiting those too reveals every root.
void EventFinder::walk(int which) {
  const ChebyshevValues& times = samples_.times;
  const ChebyshevValues values = samples_.of(which);
  const ChebyshevSeries series(values);
  ChebyshevValues turns{};
  const int turn_count =
      count_gaps(values) == 0 && series.may_vanish() ? series.turning_points(turns) : 0;
  int turn = 0;
  for (int j = 1; j <= kChebyshevDegree; ++j) {
    for (; turn < turn_count; ++turn) {
      const double t = times.front() + turns[turn] * (times.back() - times.front());
      if (!before(t, times[j], direction_)) break;
      if (before(memory_.sides.mark(which).t, t, direction_)) visit(which, t, evaluate(t)[which]);
    }
    visit(which, times[j], values[j]);
  }
}

inline void EventFinder::visit(int which, double t, double value) {
  if (std::isnan(value) != std::isnan(memory_.sides.mark(which).value)) [[unlikely]]
    pass_edge_of_gap(which, t, value);
  move_mark(which, t, value);
}

// A root may lie just beside a gap, as that of log y + 20 does, or on its edge, as that of sqrt y.
void EventFinder::pass_edge_of_gap(int which, double t, double value) {
  const EventSides::Mark last = memory_.sides.mark(which);
  const bool enters = std::isnan(value);
  double in_gap = enters ? t : last.t;
  double edge = enters ? last.t : t;
  double at_edge = enters ? last.value : value;
  for (int halving = 0; halving < kHalvingsToEdge; ++halving) {
    const double middle = std::midpoint(in_gap, edge);
    if (middle == in_gap || middle == edge) break;
    const double at_middle = evaluate(middle)[which];
    (std::isnan(at_middle) ? in_gap : edge) = middle;
    if (!std::isnan(at_middle)) at_edge = at_middle;
  }
  const double away =
      edge + (enters ? -kVanishingShare : kVanishingShare) * (step().end - step().start);
  const auto [first, final] = std::minmax(search_->from, search_->to);
  const double beside = evaluate(std::clamp(away, first, final))[which];
  move_mark(which, edge, std::abs(at_edge) <= kVanishingShare * std::abs(beside) ? 0 : at_edge);
}

inline void EventFinder::move_mark(int which, double t, double value) {
  const bool was_rebounding = memory_.sides.is_rebounding(which);
  const std::optional<EventSides::Mark> left = memory_.sides.move(which, t, value);
  const bool returns_to_start = memory_.starting_roots.observe(which, value, left.has_value());
  if (!left || returns_to_start) return;
  const bool rises = left->side < 0;
  const double at_from =
      left->side * std::max(left->side * left->value, std::numeric_limits<double>::min());
  crossings_.push_back({which, rises, was_rebounding,
                        memory_.starting_roots.may_be_echo(which, rises), left->t, at_from, t,
                        value, functions_.takes(which, rises)});
}

// Empty unless it is an event.
std::optional<Event> EventFinder::narrow(const Crossing& crossing) {
  const auto& [which, rises, is_lost_bounce, may_be_echo, from, at_from, to, at_to, is_event] =
      crossing;
  if (!is_event) return std::nullopt;
  if (is_lost_bounce) return Event{from, which, rises, Event::Kind::lost_bounce};
  std::optional<ChebyshevSeries> series;
  if (is_crowded_ && from != to && !functions_.is_terminal(which))
    series.emplace(samples_.of(which));
  if (series && (count_gaps(samples_.of(which)) > 0 || !is_exact(*series))) series.reset();
  // A gap between the samples counts as the near side, so the search ends beyond it.
  bool ends_at_gap = false;
  const auto g = [&, &times = samples_.times](double t) {
    const double value = series ? series->at((t - times.front()) / (times.back() - times.front()))
                                : evaluate(t)[crossing.which];
    if (value == 0 || !crossing.is_past(value)) ends_at_gap = std::isnan(value);
    return std::isnan(value) ? crossing.at_from : value;
  };
  const double root = first_point_past_root(g, from, at_from, to, at_to);
  if (ends_at_gap || memory_.starting_roots.is_at_start(which, root)) return std::nullopt;
  const bool is_echo =
      may_be_echo &&
      std::ranges::find(memory_.found, which, &Event::which) == memory_.found.end() &&
      is_near_resumed_state(root);
  return Event{root, which, rises, is_echo ? Event::Kind::echo : Event::Kind::root};
}

// The state at a root is interpolated. After a restart from it, a stiff component falls back by
// that error, and may then cross the same root once more.
bool EventFinder::is_near_resumed_state(double t) {
  constexpr double kReach = 10;  // in tolerances
  const std::vector<double>& resumed = memory_.resumed_state;
  search_->step.evaluate(t, kernel_, state_.data());
  const double* y = state_.data();
  bool is_near = !resumed.empty() || n_ == 0;
  for (std::size_t i = 0; is_near && i < n_; ++i)
    is_near = std::abs(y[i] - resumed[i]) <= kReach * search_->context.answer_tolerance.of(i, y[i]);
  std::array is_far = {is_near ? 0.0 : 1.0};
  if (reducer_ != nullptr) reducer_->max(is_far);
  return is_far[0] == 0;
}

// Narrows the first root alone, and takes those with it that only round-off sets apart.
bool EventFinder::end_at_first_event() {
  std::ranges::sort(crossings_, {}, [this](const Crossing& crossing) {
    return std::pair(direction_ * crossing.secant_root(), crossing.which);
  });
  const auto lies_by = [this](const Crossing& crossing, double t, std::span<const double> values) {
    return crossing.is_event && before(crossing.from, t, direction_) &&
           (!before(t, crossing.to, direction_) || crossing.is_past(values[crossing.which]));
  };
  std::optional<Event> first;
  for (Crossing& crossing : crossings_) {
    if (first && !lies_by(crossing, first->t, at_event_)) continue;
    if (first && before(first->t, crossing.to, direction_)) {
      crossing.to = first->t;
      crossing.at_to = at_event_[crossing.which];
    }
    const std::optional<Event> event = narrow(crossing);
    if (event && event->kind == Event::Kind::echo) memory_.found.push_back(*event);
    crossing.is_event = event && event->kind != Event::Kind::echo;
    if (!crossing.is_event || (first && !before(event->t, first->t, direction_))) continue;
    first = event;
    std::ranges::copy(evaluate(first->t), at_event_.begin());
  }
  if (!first) return false;
  std::erase_if(memory_.found,
                [&](const Event& echo) { return before(first->t, echo.t, direction_); });
  if (first->kind == Event::Kind::lost_bounce) return memory_.found.push_back(*first), true;

  double t = first->t;
  double later = t + direction_ * kTieSteps * smallest_step(t);
  if (before(samples_.times.back(), later, direction_)) later = samples_.times.back();
  const auto may_follow = [&](const Crossing& crossing) {
    return crossing.is_event && before(crossing.from, later, direction_) &&
           !lies_by(crossing, first->t, at_event_);
  };
  if (std::ranges::any_of(crossings_, may_follow)) {
    const std::span values = evaluate(later);
    for (const Crossing& crossing : crossings_) {
      if (may_follow(crossing) && lies_by(crossing, later, values)) t = later;
    }
    if (t == later) std::ranges::copy(values, at_event_.begin());
  }
  for (const Crossing& crossing : crossings_) {
    const bool is_first = crossing.which == first->which && crossing.rises == first->rises &&
                          crossing.from == first->t;
    if (!crossing.is_lost_bounce && (is_first || lies_by(crossing, t, at_event_)))
      memory_.found.push_back({t, crossing.which, crossing.rises});
  }
  end_at(t);
  return true;
}

void EventFinder::end_at(double t) {
  for (int i = 0; i < functions_.count(); ++i)
    memory_.sides.go_back(i, t, at_event_[i], direction_);
  // One that is exactly zero here has crossed, and can cross back.
  for (const Crossing& crossing : crossings_) {
    if (at_event_[crossing.which] == 0 && before(crossing.from, t, direction_))
      memory_.sides.choose_side(crossing.which, crossing.rises ? 1 : -1);
  }
}

// Orders the roots. One that was narrowed to just after another may have been passed there already,
// and a restart from that other root would never see it.
void EventFinder::join_ties() {
  std::vector<Event>& found = memory_.found;
  const auto sort = [&] {
    std::sort(found.begin(), found.end(), [this](const Event& a, const Event& b) {
      return a.t == b.t ? a.which < b.which : before(a.t, b.t, direction_);
    });
  };
  sort();
  for (std::size_t k = 1; k < found.size() && !search_->ends_at_event; ++k) {
    Event& event = found[k];
    const Event& earlier = found[k - 1];
    const double gap = std::abs(event.t - earlier.t);
    const double tie =
        kTieSteps * smallest_step(event.t) + kTieShare * std::abs(step().end - step().start);
    if (gap == 0 || gap > tie || event.which == earlier.which) continue;
    const double value = evaluate(earlier.t)[event.which];
    if (event.rises ? value >= 0 : value <= 0) event.t = earlier.t;
  }
  sort();
}

bool EventFinder::lies_between(double t, const double* y, const double* better) try {
  std::ranges::copy(functions_.at(t, y), at_event_.begin());
  const std::span values = functions_.at(t, better);
  for (int i = 0; i < functions_.count(); ++i) {
    if (at_event_[i] * values[i] < 0 && functions_.takes(i, values[i] > 0)) return true;
  }
  return false;
} catch (const LevelFailure& failure) {
  if (failure.fault().status != RIDC_ERR_NOT_FINITE) throw;
  return true;
}

void EventFinder::pop() {
  const Event& event = memory_.found[memory_.taken++];
  memory_.starting_roots.pass(event.which, event.t, event.rises);
}

std::optional<Event> EventFinder::peek(double until, double direction) const {
  const auto& [found, taken] = std::tie(memory_.found, memory_.taken);
  if (taken == found.size() || before(until, found[taken].t, direction)) return std::nullopt;
  return found[taken];
}

}  // namespace ridc
