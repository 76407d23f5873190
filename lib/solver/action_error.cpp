#include "solver/action_error.hpp"

#include <algorithm>
#include <cmath>

namespace ridc {
namespace {

// A function's rate comes from two secants, of at least these shares of the step and smallest
// steps. They must agree, or its root does not move in proportion to the error.
constexpr double kShareOfSecant = 1e-4;
constexpr double kLeastStepsOfSecant = 64;
constexpr double kWiderSecant = 4;
constexpr double kLargestBend = 0.3;
// Of the state. A longer way along a slope is no straight one.
constexpr double kLongestWay = 0.05;
constexpr int kMostNudges = 6;

}  // namespace

bool find_lateness(JumpSite& site, const Vec& y, const Vec& better, std::span<Event> events) {
  if (!site.differ(y, better)) return true;
  if (!site.run.has_step()) return false;
  const EventSides& sides = site.finder->memory().sides;
  const Interpolator& step = site.run.interpolator();
  const double behind = step.step().clock.nearest(step.step().start) - site.t;
  const double ahead = step.step().last_time() - site.t;
  const double room = std::abs(behind) > std::abs(ahead) ? behind : ahead;
  const auto secants = [&](double length) {
    const double time = site.t + std::copysign(std::min(length, std::abs(room)), room);
    const Vec state = site.context.vector();
    step.evaluate(time, site.context.kernel(), state.data());
    const std::span values = site.g(time, state);
    std::vector<double> rates;
    for (const Event& event : events)
      rates.push_back((values[event.which] - sides.mark(event.which).value) / (time - site.t));
    return rates;
  };
  const double length =
      std::max(kShareOfSecant * std::abs(room), kLeastStepsOfSecant * smallest_step(site.t));
  const std::vector<double> rates = secants(length);
  const std::span values = site.g(site.t, better);
  double reach = kWiderSecant * length;
  bool is_known = true;
  for (std::size_t k = 0; k < events.size(); ++k) {
    const double gap = values[events[k].which] - sides.mark(events[k].which).value;
    events[k].lateness = gap == 0 || !std::isfinite(gap / rates[k]) ? 0 : gap / rates[k];
    reach = std::max(reach, std::abs(events[k].lateness));
    is_known &= !std::isnan(gap);
  }
  const std::vector<double> wider_rates = secants(reach);
  for (std::size_t k = 0; k < events.size(); ++k) {
    if (std::abs(wider_rates[k] - rates[k]) < kLargestBend * std::abs(rates[k])) continue;
    is_known = false;
    events[k].lateness = 0;
  }
  return is_known;
}

ActionError::ActionError(JumpSite& site, const Settings& settings, Event& event, const Vec& y,
                         const Vec& better, const Vec& slope)
    : site_(site),
      settings_(settings),
      which_(event.which),
      y_(y),
      has_slope_(slope),
      at_root_(better) {
  if (slope && event.lateness != 0) pass_root(event, better, slope);
  data_ = look_at_data();
  if (settings.pure_action)
    after_root_ = site.answer(settings.pure_action, which_, site.t + lead_, at_root_);
}

// An action may ask which components are past their thresholds, so this must be a little past too.
void ActionError::pass_root(Event& event, const Vec& better, const Vec& slope) {
  const double direction = site_.run.direction();
  double nudge = std::max(1e-4 * std::abs(event.lateness), smallest_step(site_.t));
  for (int tries = 0; tries < kMostNudges; ++tries, nudge *= 4) {
    lead_ = (site_.t + (direction * nudge - event.lateness)) - site_.t;
    at_root_ = site_.context.add_multiple(better, lead_, slope);
    if (event.kind != Event::Kind::root) return;
    const double value = site_.g(site_.t + lead_, at_root_)[which_];
    if (event.rises ? value >= 0 : value <= 0) return;
  }
}

// All that f and g show of their data.
std::vector<double> ActionError::look_at_data() {
  const LevelContext::StateAlone alone(site_.context);
  const Vec f = site_.context.slope(site_.context.clock().local(site_.t), at_root_);
  site_.context.agree();
  std::vector<double> data(f.data(), f.data() + site_.n());
  site_.append_g(at_root_, data);
  return data;
}

ActionError::Outcome ActionError::carry(const Vec& answer, const Vec& slope) {
  using Doubt = ErrorWatch::Doubt;
  Outcome outcome = {after_root_, Doubt::none, site_.holds_on_any_rank(look_at_data() != data_)};
  Vec& better = outcome.better;
  if (!better && !site_.differ(answer, y_)) better = at_root_;
  if (!better && outcome.has_changed_data) {
    outcome.doubt = Doubt::action;
    better = site_.context.add_multiple(answer, 1, site_.context.add_multiple(at_root_, -1, y_));
  } else if (!better) {
    better = site_.answer(settings_.action, which_, site_.t + lead_, at_root_);
    // Last, so that whatever it notes is of the solution itself.
    const Vec again = site_.answer(settings_.action, which_, site_.t, y_);
    if (site_.differ(again, answer) || site_.holds_on_any_rank(look_at_data() != data_)) {
      throw Error(RIDC_ERR_CALLBACK,
                  text("the global error has called the action again at t = ", site_.t,
                       ", and it has answered otherwise; one that keeps a state of its own needs "
                       "ridc_set_pure_action"));
    }
  }
  if (site_.context.problem().mass) site_.run.slope_at(site_.t, better);
  const bool is_straight = has_slope_ && slope &&
                           std::abs(lead_) * site_.size(slope) <=
                               kLongestWay * std::max(site_.size(answer), site_.size(y_));
  if (!is_straight) outcome.doubt = std::max(outcome.doubt, Doubt::event_time);
  if (is_straight) better = site_.context.add_multiple(better, -lead_, slope);
  return outcome;
}

}  // namespace ridc
