#include "solver/jumps.hpp"

#include <algorithm>
#include <cmath>

#include "solver/action_derivatives.hpp"
#include "solver/break_points.hpp"

namespace ridc {
namespace {

constexpr Tolerance kRoundOff = {.rtol = 8 * kEpsilon};
// The state at a root is interpolated, and a stiff or an algebraic component then falls back by
// that error. That is at most so many tolerances, and a small share of the function's way there.
constexpr double kTolerancesOfFall = 10;
constexpr double kShareOfPeak = 0.05;
// A root that is missed by this share of the peak is a leap over zero, or one of a ball's last
// bounces. In those, a shift of the state by the tolerance or by many roundings changes the
// function far more.
constexpr double kShareOfLeap = 1e-3;
constexpr double kManyRoundings = 1e6;
constexpr double kFarMore = 100;
// Of a function's value before a jump. One that lands so close to zero has not passed it.
constexpr double kShareOfLanding = 64 * kEpsilon;

// As a flag, a sawtooth or an angle at its cut does. It is then never near zero.
bool has_leapt_over_zero(JumpSite& site, int which, const Vec& y, double value) {
  const EventFinder::Memory& known = site.finder->memory();
  const double at_root = std::abs(known.sides.mark(which).value);
  return at_root > kShareOfLeap * known.starting_roots.peak(which) &&
         site.blur(which, y, value, kRoundOff, kManyRoundings) < kFarMore * at_root &&
         site.blur(which, y, value, site.context.answer_tolerance, kTolerancesOfFall) <
             kFarMore * at_root;
}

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
  if (!std::exchange(memory.has_jumped, true)) {
    memory.has_acted = false;
    memory.longest_step = kInfinity;
  }
  const std::vector<double> change = std::exchange(memory.due_change, {});
  if (!change.empty()) {
    std::transform(change.begin(), change.end(), place.y, place.y, std::plus{});
    memory.has_acted = memory.doubt.has_jumped = true;
  }
  if (memory.unsettled) {
    if (memory.unsettled->which >= 0)
      place.error_watch.doubt_from(site.t, ErrorWatch::Doubt::event_time);
    outcome_.has_moved = true;
    outcome_.is_terminal = memory.unsettled->which >= 0 &&
                           site.finder->functions().is_terminal(memory.unsettled->which);
    settle(site, place, site.copy_of(place.y));
  } else if (memory.due.empty()) {
    if (change.empty()) give_impulses(site, place);
  } else if (!memory.has_acted && memory.due[0].kind == Event::Kind::root &&
             place.error != nullptr && settings_.action) {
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
  memory.delays.clear();
  if (place.trajectory != nullptr && settings_.action) place.trajectory->add_junction({});
  outcome_.has_moved = true;
  if (site.finder == nullptr) return;
  memory.unsettled = {.t = site.t, .which = -1};
  settle(site, place, y);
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
  const bool has_derivatives =
      site.context.problem().sensitivities != nullptr || place.trajectory != nullptr;
  const Vec slope = is_root || place.error != nullptr || has_derivatives
                        ? site.run.slope_at(site.t, corrected)
                        : Vec();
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

  std::optional<ActionDerivatives> derivatives;
  if (has_derivatives)
    derivatives.emplace(site, settings_, event, before, slope, place.trajectory, memory.delays,
                        memory.doubt);
  const bool piles_up = count_event(site, place, which, before);

  const Vec answer = site.answer(settings_.action, which, site.t, before);
  const Vec y = site.copy_of(answer.data());
  site.check_signs(before, y, "the action");
  std::copy_n(y.data(), site.n(), place.y);
  note_answer();
  memory.unsettled = event;
  memory.was_advancing = was_advancing;
  memory.has_acted = true;
  if (site.differ(y, before)) {
    outcome_.has_moved = true;
    if (event.lateness * site.run.direction() < 0)
      memory.exact_jump_by = site.t - 2 * event.lateness;
  }
  if (error) carry_error(site, place, *error, answer);
  if (derivatives) {
    try {
      derivatives->carry(y);
    } catch (...) {
      memory.doubt.note(SensitivityDoubt::Cause::action, site.t);
      throw;
    }
    std::copy_n(y.data(), site.n(), place.y);
  }
  settle(site, place, answer);
  if (piles_up) throw pile_up_error(which, site.t);
}

void Jumps::carry_error(JumpSite& site, const Place& place, ActionError& error, const Vec& answer) {
  Vec y = site.copy_of(place.y);
  const Vec slope = site.run.slope_at(site.t, y);
  const auto [better, doubt, has_changed_data] = error.carry(answer, slope);
  std::transform(y.data(), y.data() + site.n(), better.data(), place.error, std::minus{});
  if (doubt != ErrorWatch::Doubt::none) place.error_watch.doubt_from(site.t, doubt);
  memory.has_changed_data |= has_changed_data;
}

// True if they pile up.
bool Jumps::count_event(JumpSite& site, const Place& place, int which, const Vec& y) {
  const PileUpWatch::Finding finding = memory.pile_up.observe(which, site.t, place.origin);
  memory.longest_step = std::min(memory.longest_step, memory.pile_up.longest_step(which));
  if (finding != PileUpWatch::Finding::crowd) return finding == PileUpWatch::Finding::pile_up;
  const EventFinder::Memory& known = site.finder->memory();
  return known.starting_roots.peak(which) <= site.blur(which, y, known.sides.mark(which).value,
                                                       site.context.answer_tolerance,
                                                       kTolerancesOfFall);
}

// The error of a position has taken a body to its wall, though it is moving away. Another bounce
// would send it through.
void Jumps::dismiss_first(JumpSite& site, const Place& place, const Vec& y) {
  const Event event = memory.due.front();
  EventSides& sides = site.finder->memory().sides;
  const double value = sides.mark(event.which).value;
  const double band = 2 * std::abs(value) + site.blur(event.which, y, value, kRoundOff, 1);
  const bool piles_up = count_event(site, place, event.which, y);
  sides.place(event.which, site.t, value, {event.rises ? -1 : 1, band, true});
  site.finder->memory().starting_roots.forget_peak(event.which);
  memory.due.erase(memory.due.begin());
  memory.has_acted = true;
  if (piles_up) throw pile_up_error(event.which, site.t);
}

// Of the function that has fired: none, unless the action has left it at its root.
EventSides::Hold Jumps::hold_at_root(JumpSite& site, const Event& event, const Vec& answer,
                                     const Vec& y) {
  const EventFinder::Memory& known = site.finder->memory();
  const int which = event.which;
  const double at_root = std::abs(known.sides.mark(which).value);
  const double value = values_[which];
  const double widest = std::max(kShareOfPeak * known.starting_roots.peak(which), 2 * at_root);
  if (event.kind != Event::Kind::root || !(std::abs(value) <= widest)) return {};
  if (has_leapt_over_zero(site, which, y, value)) return {};
  const double round_off = 2 * at_root + site.blur(which, y, value, kRoundOff, 1);
  const bool is_corrected = static_cast<bool>(site.context.problem().mass);
  if (std::abs(is_corrected ? site.g(site.t, answer)[which] : value) > round_off) return {};

  Vec corrected = y;
  const Vec slope = memory.was_advancing ? site.run.slope_at(site.t, corrected) : Vec();
  const int onward = event.rises ? 1 : -1;
  const bool rebounds = slope && site.rate(which, y, value, slope) * onward < 0;
  const double fall =
      rebounds && !is_corrected
          ? 0
          : std::min(widest,
                     site.blur(which, y, value, site.context.answer_tolerance, kTolerancesOfFall));
  if (std::abs(value) > round_off + fall) return {};
  if (rebounds) return {-onward, round_off + 2 * std::abs(value), true};
  return {onward, round_off + fall};
}

void Jumps::push(const Event& cause, int which, bool rises) {
  if (std::ranges::find(memory.due, which, &Event::which) != memory.due.end()) return;
  memory.due.push_back({cause.t, which, rises, Event::Kind::pushed, cause.lateness});
}

// Corrects the state after a jump, and follows the event functions there.
void Jumps::settle(JumpSite& site, const Place& place, const Vec& answer) {
  const Event cause = *memory.unsettled;
  Vec y = site.copy_of(place.y);
  if (site.context.problem().mass && cause.which >= 0) site.run.slope_at(site.t, y);
  std::copy_n(y.data(), site.n(), place.y);
  const std::span values = site.g(site.t, y);
  values_.assign(values.begin(), values.end());
  EventSides& sides = site.finder->memory().sides;
  if (cause.which >= 0) {
    const EventSides::Hold hold = hold_at_root(site, cause, answer, y);
    sides.place(cause.which, site.t, values_[cause.which], hold);
    site.finder->memory().starting_roots.forget_peak(cause.which);
  }
  bool has_bounces = false;
  for (int i = 0; i < std::ssize(values_); ++i) {
    if (i == cause.which) continue;
    const EventSides::Mark last = sides.mark(i);
    const double blur = kShareOfLanding * std::abs(last.value);
    if (last.side * values_[i] <= 0 && std::abs(values_[i]) <= blur && !sides.is_rebounding(i)) {
      sides.place(i, site.t, values_[i], {last.side, blur});
    } else if (sides.move(i, site.t, values_[i]) &&
               site.finder->functions().takes(i, last.side < 0)) {
      push(cause, i, last.side < 0);
    }
    has_bounces |= sides.is_rebounding(i);
  }
  memory.unsettled.reset();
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
