#include "solver/adjoint/way_back.hpp"

#include <cmath>
#include <numeric>

#include "solver/adjoint/adjoint_stepper.hpp"
#include "solver/adjoint/checks.hpp"
#include "solver/combinations.hpp"
#include "solver/switch_delay.hpp"

namespace ridc {
namespace {

// In tolerances: how far a leg that is solved again may end from where it did.
constexpr double kLargestDrift = 1e3;
constexpr int kChecksOfVjp = 3;

// Takes the adjoint from the last output back to the start of the trajectory.
class WayBack {
 public:
  WayBack(Solver& forward, const GradientRequest& request);

  // False after a cancel.
  bool walk();
  void write() const;
  std::string doubt() const;

 private:
  bool walk(const Trajectory& trajectory, double end);
  bool solve_again(const Trajectory::Leg& leg, double end);
  bool cover(const Trajectory::Leg& leg, double end);
  bool cover_stretch(const Trajectory::Leg& leg, double to);
  void pass_back(const std::vector<Junction>& junctions);
  void add_weights(const double* y);
  double next_output() const { return request_.times[outputs_.back()]; }

  Solver& forward_;
  GradientRequest request_;
  std::size_t n_;
  double direction_;
  Tolerance tolerance_;
  std::vector<std::size_t>
      outputs_;  // that have a weight and are yet to be passed; the latest last
  double last_output_ = 0;
  std::vector<double> adjoint_;  // with the gradient after it
  double t_;
  double of_delay_ = 0;  // see Junction
  AdjointEquation equation_;
  std::optional<AdjointStepper> stepper_;
  std::deque<Solver> repeats_;  // of the legs in hand, one within the other
  std::size_t bookmark_ = 0;
  int checks_of_vjp_ = 0;
  std::string doubt_;
};

WayBack::WayBack(Solver& forward, const GradientRequest& request)
    : forward_(forward),
      request_(request),
      n_(forward.n()),
      direction_(forward.direction() < 0 ? -1 : 1),
      tolerance_(forward.trajectory()->tolerance()),
      adjoint_(n_ + forward.settings().parameters.size()),
      t_(forward.trajectory()->start()),
      equation_(forward.problem(), forward.settings()) {
  for (std::size_t k = 0; k < request.times.size(); ++k) {
    const double* weights = request.weights + k * n_;
    if (std::any_of(weights, weights + n_, [](double weight) { return weight != 0; }))
      outputs_.push_back(k);
  }
  std::ranges::stable_sort(outputs_, {},
                           [&](std::size_t k) { return direction_ * request.times[k]; });
  if (!outputs_.empty()) t_ = next_output();
  last_output_ = t_;
  stepper_.emplace(
      forward, equation_, adjoint_,
      AdjointStepper::Wants{.gradient = request.by_parameters != nullptr && adjoint_.size() > n_,
                            .start = request.by_start != nullptr});
}

// Without a state, the way has no further to go.
void WayBack::add_weights(const double* y) {
  for (; !outputs_.empty() && next_output() == t_; outputs_.pop_back()) {
    const double* weights = request_.weights + outputs_.back() * n_;
    std::transform(weights, weights + n_, adjoint_.begin(), adjoint_.begin(), std::plus{});
    if (y != nullptr) stepper_->note_output(weights, y);
  }
}

bool WayBack::cover_stretch(const Trajectory::Leg& leg, double to) {
  // f may switch at either end.
  BreakPoints::Range range = BreakPoints(forward_.settings().stepping.break_points,
                                         forward_.trajectory()->start(), direction_, bookmark_)
                                 .range_of_calls(to, t_);
  const auto [earliest, latest] = std::minmax(to, t_);
  const double middle = std::midpoint(earliest, latest);
  range = {std::min(std::max(range.earliest, earliest + margin_of_switch(earliest)), middle),
           std::max(std::min(range.latest, latest - margin_of_switch(latest)), middle)};
  equation_.begin_stretch(leg, t_, range);
  add_weights(equation_.state_at(t_));
  const auto fail = [&](int status, const std::string& cause) {
    return Error(status,
                 text("the adjoint has failed on its way back from t = ", t_,
                      ". There its t is 0, and its f is the vjp, with by_p after by_y: ", cause));
  };
  try {
    if (!stepper_->cover(leg, t_, to)) return false;
  } catch (const LevelFailure& failure) {
    throw fail(failure.fault().status, describe(failure.fault()));
  } catch (const Error& error) {
    throw fail(error.status(), error.what());
  }
  if (checks_of_vjp_++ < kChecksOfVjp) {
    equation_.begin_stretch(leg, middle, range);
    if (contradicts_f(equation_, forward_.problem(), leg, middle, adjoint_.data()))
      doubt_ = text("the vjp disagrees with differences of f at t = ", middle);
  }
  t_ = to;
  return true;
}

bool WayBack::cover(const Trajectory::Leg& leg, double end) {
  if (!leg.steps) return solve_again(leg, end);
  const BreakPoints breaks(forward_.settings().stepping.break_points, t_, -direction_, bookmark_);
  while (t_ != leg.start) {
    double to = leg.start;
    const auto next = std::find_if(outputs_.rbegin(), outputs_.rend(),
                                   [&](std::size_t k) { return request_.times[k] != t_; });
    for (const double stop :
         {breaks.after(t_), next != outputs_.rend() ? request_.times[*next] : to}) {
      if (before(to, stop, direction_)) to = stop;
    }
    if (!cover_stretch(leg, to)) return false;
  }
  return true;
}

bool WayBack::solve_again(const Trajectory::Leg& leg, double end) {
  if (!repeats_.empty()) repeats_.back().trajectory()->give_up_steps();
  Solver& repeat = repeats_.emplace_back(n_, forward_.problem().users_f, leg.start,
                                         leg.first_state.data(), &forward_.problem());
  repeat.problem().membership = forward_.problem().membership;
  Settings& settings = repeat.change_settings() = settings_of_member(forward_.settings());
  settings.structure.global_error = settings.keep_solution = false;
  settings.stepping = forward_.trajectory()->stepping();
  settings.stepping.impulses.clear();
  settings.stepping.impulse_times.clear();
  settings.stepping.first_step = 0;
  // It has not met the pulses that the run had by then.
  if (!settings.structure.grid.given() && !settings.structure.level_grids[0].given())
    settings.stepping.max_step = std::max(leg.longest_step, settings.stepping.min_step);
  settings.stop_time.reset();
  settings.step_limit = 0;
  settings.trace = {};
  settings.sensitivities = {};
  settings.parameters.clear();
  settings.adjoint = {.memory = static_cast<std::int64_t>(
                          kMemoryOfRepeat * static_cast<double>(settings.adjoint.memory)),
                      .repeats_leg = true};
  repeat.set_parameters(*leg.parameters);
  repeat.set_adjoint(forward_.settings().adjoint.vjp);
  Outputs outputs{.times = {&end, 1}};
  if (repeat.advance(outputs) == RIDC_CANCELLED) return false;
  for (std::size_t i = 0; i < n_; ++i) {
    if (std::abs(repeat.state()[i] - leg.last_state[i]) >
        kLargestDrift * tolerance_.of(i, forward_.trajectory()->largest()[i]))
      doubt_ = text("solving again from t = ", leg.start, " to ", end,
                    " gives another state; raise ridc_set_adjoint_memory");
  }
  if (!walk(*repeat.trajectory(), end)) return false;
  repeats_.pop_back();
  return true;
}

void WayBack::pass_back(const std::vector<Junction>& junctions) {
  for (auto junction = junctions.rbegin(); junction != junctions.rend(); ++junction)
    junction->pass_back(n_, adjoint_, of_delay_);
}

bool WayBack::walk(const Trajectory& trajectory, double end) {
  const auto& legs = trajectory.legs();
  for (auto leg = legs.rbegin(); leg != legs.rend(); end = leg++->start) {
    if (!before(leg->start, t_, direction_) && !(leg->start == t_ && t_ != last_output_)) continue;
    check_data(equation_, *leg, Shifts(forward_.problem(), tolerance_));
    if (leg->start != t_ && !cover(*leg, end)) return false;
    pass_back(leg->junctions);
  }
  return true;
}

bool WayBack::walk() {
  const Trajectory& trajectory = *forward_.trajectory();
  if (before(forward_.time(), t_, direction_)) {
    add_weights(forward_.state());
    pass_back(trajectory.due_junctions());
    t_ = forward_.time();
  }
  if (!walk(trajectory, forward_.time())) return false;
  t_ = forward_.trajectory()->start();
  add_weights(nullptr);
  return true;
}

void WayBack::write() const {
  if (!std::ranges::all_of(adjoint_, [](double value) { return std::isfinite(value); }))
    throw Error(RIDC_ERR_NOT_FINITE, "the gradient is not finite; the vjp may give NaN or Inf");
  if (request_.by_start != nullptr) std::copy_n(adjoint_.data(), n_, request_.by_start);
  if (request_.by_parameters != nullptr)
    std::copy(adjoint_.data() + n_, adjoint_.data() + adjoint_.size(), request_.by_parameters);
}

std::string WayBack::doubt() const {
  const SensitivityDoubt& of_run = forward_.sensitivity_doubt();
  if (of_run.holds_at(last_output_, direction_)) return of_run.reason("the gradient");
  if (doubt_.empty() && stepper_->is_gradient_resolved()) return "";
  return "the gradient cannot be trusted: " +
         (doubt_.empty() ? "its slope is too rough, or too close to round-off, to integrate"
                         : doubt_);
}

void check_request(const Solver& solver, std::span<const double> times) {
  if (solver.trajectory() == nullptr)
    throw Error(RIDC_ERR_SETTINGS,
                "there is no gradient, because ridc_set_adjoint has given no vjp");
  check_combinations(solver.settings(), solver.problem(), solver.ranks());
  const double start = solver.trajectory()->start();
  const double direction = solver.direction();
  const double end = direction == 0 ? start : std::nextafter(solver.time(), direction * kInfinity);
  for (std::size_t k = 0; k < times.size(); ++k) {
    if (times[k] >= std::min(start, end) && times[k] <= std::max(start, end)) continue;
    throw Error(RIDC_ERR_ARGUMENT, text("times[", k, "] is ", times[k],
                                        ", but with the adjoint the run has gone from ", start,
                                        " to ", solver.time()));
  }
}

}  // namespace

int find_gradient(Solver& solver, const GradientRequest& request) {
  check_request(solver, request.times);
  // The handle owns it, since a callback may leave by longjmp.
  auto owned = std::make_shared<WayBack>(solver, request);
  WayBack& way = *owned;
  solver.undo_on_abandon = [kept = std::move(owned), caller = current_caller()] {
    current_caller() = caller;
  };
  const bool has_arrived = way.walk();
  if (has_arrived) way.write();
  if (const std::string doubt = has_arrived ? way.doubt() : ""; !doubt.empty())
    throw Error(RIDC_ERR_UNTRUSTED, doubt);
  solver.undo_on_abandon = nullptr;
  if (!has_arrived) solver.problem().own_cancel_request = false;
  return has_arrived ? RIDC_OK : RIDC_CANCELLED;
}

}  // namespace ridc
