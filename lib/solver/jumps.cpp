#include "solver/jumps.hpp"

#include <algorithm>
#include <cmath>

#include "solver/action_error.hpp"
#include "solver/break_points.hpp"

namespace ridc {
namespace {

constexpr Tolerance kRoundOff = {.rtol = 8 * kEpsilon};
// The state at a root is interpolated, and a stiff or an algebraic component then falls back by
// that error. That is at most so many tolerances, and a small share of the function's way there.
constexpr double kTolerancesOfFall = 10;
constexpr double kShareOfPeak = 0.05;

}  // namespace

bool Jumps::has_impulses_at(double t) {
  return memory.impulses_given_at != t &&
         BreakPoints(settings_.stepping.impulse_times, t, 1, bookmark_).contains(t);
}

double Jumps::next_impulse(double t, double direction) {
  return BreakPoints(settings_.stepping.impulse_times, t, direction, bookmark_).after(t);
}

Jumps::Outcome Jumps::pass(JumpSite& site, const Place& place) {
  outcome_ = {};
  const bool is_first = !std::exchange(memory.has_jumped, true);
  if (is_first) {
    memory.has_acted = false;
    memory.longest_step = kInfinity;
  }
  if (memory.due.empty()) {
    give_impulses(site, place);
  } else if (is_first && place.error != nullptr && settings_.action) {
    const Vec y = site.copy_of(place.y);
    const Vec better = site.context.add_multiple(y, -1, site.copy_of(place.error));
    if (!find_lateness(site, y, better, memory.due))
      place.error_watch.doubt_from(site.t, ErrorWatch::Doubt::event_time);
  }
  while (!memory.due.empty()) answer_first(site, place);
  if (site.finder != nullptr) site.finder->screen().note_jump();
  return outcome_;
}

void Jumps::give_impulses(JumpSite& site, const Place& place) {
  const Vec before = site.copy_of(place.y);
  if (site.finder != nullptr && site.finder->memory().lacks_signs) {
    const std::span values = site.g(site.t, before);
    site.finder->take_signs(site.t, values);
  }
  Vec y = site.copy_of(place.y);
  const std::vector<Impulse>& impulses = settings_.stepping.impulses;
  for (auto next = std::ranges::lower_bound(impulses, site.t, {}, &Impulse::t);
       next != impulses.end() && next->t == site.t; ++next)
    y.data()[next->component] += next->amount;
  if (site.holds_on_any_rank(!site.context.kernel().is_finite(y.data())))
    throw Error(RIDC_ERR_NOT_FINITE, text("an impulse overflows the state at t = ", site.t));
  site.check_signs(before, y, "an impulse");
  if (site.context.problem().mass) site.run.slope_at(site.t, y);
  std::copy_n(y.data(), site.n(), place.y);
  memory.impulses_given_at = site.t;
  outcome_.has_moved = true;
  if (site.finder == nullptr) return;
  const std::span values = site.g(site.t, y);
  values_.assign(values.begin(), values.end());
  follow_functions(site, y, {.t = site.t}, -1);
}

void Jumps::answer_first(JumpSite& site, const Place& place) {
  Event event = memory.due.front();
  const int which = event.which;
  const Vec before = site.copy_of(place.y);
  const auto note_answer = [&] {
    place.log.add(which, site.t, before.data());
    memory.due.erase(memory.due.begin());
    if (event.kind == Event::Kind::pushed)
      site.finder->memory().starting_roots.pass(which, site.t, event.rises);
    outcome_.is_terminal |= site.finder->functions().is_terminal(which);
  };
  if (!settings_.action) return note_answer();

  // What the action may change must be seen first.
  const bool is_root = event.kind == Event::Kind::root;
  Vec corrected = before;
  const Vec slope =
      is_root || place.error != nullptr ? site.run.slope_at(site.t, corrected) : Vec();
  const bool was_advancing =
      is_root &&
      (!slope || site.rate(which, before, site.finder->memory().sides.mark(which).value, slope) *
                         (event.rises ? 1 : -1) >=
                     0);
  if (is_root && !was_advancing &&
      site.finder->memory().sides.has_bounced_to(which, event.rises ? -1 : 1))
    return dismiss_first(site, place, before);
  std::optional<ActionError> error;
  if (place.error != nullptr) {
    error.emplace(site, settings_, event, before,
                  site.context.add_multiple(before, -1, site.copy_of(place.error)), slope);
  }

  const Vec answer = site.answer(settings_.action, which, site.t, before);
  Vec y = site.copy_of(answer.data());
  site.check_signs(before, y, "the action");
  std::copy_n(y.data(), site.n(), place.y);
  note_answer();
  outcome_.has_moved |= site.differ(y, before);
  const bool piles_up = count_event(which, site.t, place);

  try {
    const Vec new_slope =
        error || site.context.problem().mass ? site.run.slope_at(site.t, y) : Vec();
    std::copy_n(y.data(), site.n(), place.y);
    const std::span values = site.g(site.t, y);
    values_.assign(values.begin(), values.end());
    hold_at_root(site, event, answer, y, was_advancing);
    follow_functions(site, y, event, which);
    if (error) {
      const auto [better, doubt, has_changed_data] = error->carry(answer, new_slope);
      std::transform(y.data(), y.data() + site.n(), better.data(), place.error, std::minus{});
      if (doubt != ErrorWatch::Doubt::none) place.error_watch.doubt_from(site.t, doubt);
      memory.has_changed_data |= has_changed_data;
    }
  } catch (...) {
    if (error) place.error_watch.doubt_from(site.t, ErrorWatch::Doubt::event_time);
    site.finder->restart();
    throw;
  }
  if (piles_up) throw pile_up_error(which, site.t);
}

// True if they pile up.
bool Jumps::count_event(int which, double t, const Place& place) {
  memory.has_acted = true;
  const bool piles_up = memory.pile_up.observe(which, t, place.outlook);
  memory.longest_step = std::min(memory.longest_step, memory.pile_up.longest_step(which));
  return piles_up;
}

// The error of a position has taken a body to its wall, though it is moving away. Another bounce
// would send it through.
void Jumps::dismiss_first(JumpSite& site, const Place& place, const Vec& y) {
  const Event event = memory.due.front();
  EventSides& sides = site.finder->memory().sides;
  const double value = sides.mark(event.which).value;
  const double band = 2 * std::abs(value) + site.blur(event.which, y, value, kRoundOff, 1);
  sides.place(event.which, site.t, value, {event.rises ? -1 : 1, band, true});
  memory.due.erase(memory.due.begin());
  if (count_event(event.which, site.t, place)) throw pile_up_error(event.which, site.t);
}

// Places the function that has fired. If the action has left it at its root, it is held there.
void Jumps::hold_at_root(JumpSite& site, const Event& event, const Vec& answer, const Vec& y,
                         bool was_advancing) {
  EventFinder::Memory& known = site.finder->memory();
  const int which = event.which;
  const double at_root = std::abs(known.sides.mark(which).value);
  const double value = values_[which];
  const double widest = std::max(kShareOfPeak * known.starting_roots.take_peak(which), 2 * at_root);
  const bool is_root = event.kind == Event::Kind::root;
  known.sides.place(which, site.t, value, {});
  if (!is_root || std::abs(value) > widest) return;
  const double round_off = 2 * at_root + site.blur(which, y, value, kRoundOff, 1);
  const bool is_corrected = static_cast<bool>(site.context.problem().mass);
  if (std::abs(is_corrected ? site.g(site.t, answer)[which] : value) > round_off) return;

  Vec corrected = y;
  const Vec slope = was_advancing ? site.run.slope_at(site.t, corrected) : Vec();
  const int onward = event.rises ? 1 : -1;
  const bool rebounds = slope && site.rate(which, y, value, slope) * onward < 0;
  const double fall =
      rebounds && !is_corrected
          ? 0
          : std::min(widest,
                     site.blur(which, y, value, site.context.answer_tolerance, kTolerancesOfFall));
  if (std::abs(value) > round_off + fall) return;
  known.sides.place(which, site.t, value,
                    rebounds ? EventSides::Hold{-onward, round_off + 2 * std::abs(value), true}
                             : EventSides::Hold{onward, round_off + fall});
}

void Jumps::push(const Event& cause, int which, bool rises) {
  if (std::ranges::find(memory.due, which, &Event::which) != memory.due.end()) return;
  memory.due.push_back({cause.t, which, rises, Event::Kind::pushed, cause.lateness});
}

void Jumps::follow_functions(JumpSite& site, const Vec& y, const Event& cause, int placed) {
  EventSides& sides = site.finder->memory().sides;
  bool has_bounces = false;
  for (int i = 0; i < std::ssize(values_); ++i) {
    // One that the jump has left at zero keeps the side that it had.
    if (i == placed || (values_[i] == 0 && sides.mark(i).value == 0 && !sides.is_rebounding(i)))
      continue;
    const std::optional<EventSides::Mark> left = sides.move(i, site.t, values_[i]);
    if (left && site.finder->functions().takes(i, left->side < 0)) push(cause, i, left->side < 0);
    has_bounces |= sides.is_rebounding(i);
  }
  if (has_bounces) renew_bounces(site, y, cause);
}

// A body that has just bounced may be knocked straight back.
void Jumps::renew_bounces(JumpSite& site, const Vec& y, const Event& cause) {
  EventSides& sides = site.finder->memory().sides;
  Vec corrected = y;
  const Vec slope = site.run.slope_at(site.t, corrected);
  if (!slope) return;
  for (int i = 0; i < std::ssize(values_); ++i) {
    const int side = sides.mark(i).side;
    if (!sides.is_rebounding(i) || site.rate(i, y, values_[i], slope) * side >= 0) continue;
    sides.place(i, site.t, values_[i], {});
    memory.due.push_back({cause.t, i, side < 0, Event::Kind::root, cause.lateness});
  }
}

}  // namespace ridc
