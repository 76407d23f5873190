#include "solver/adjoint/trajectory.hpp"

#include <bit>
#include <cmath>

#include "solver/sensitivity_columns.hpp"
#include "solver/tolerances.hpp"

namespace ridc {
namespace {

constexpr double kShareOfEnds = 0.06;
// However little memory there is.
constexpr std::int64_t kFewestStepsOfLeg = 32;
constexpr std::size_t kFewestSpareLegs = 16;
// A component that is passing zero has the size that it gains in this share of the time run.
constexpr double kShareOfTimeRun = 0.01;

}  // namespace

std::vector<double> Trajectory::state_at(const Interpolant& step, double t) const {
  std::vector<double> state(padded(n_));
  step.evaluate(t, Kernel(n_), state.data());
  state.resize(n_);
  return state;
}

void Trajectory::begin_leg(const Problem& problem, const Interpolant& step, double from) {
  std::shared_ptr<const std::vector<double>> parameters;
  if (!legs_.empty()) {
    Leg& last = legs_.back();
    if (last.steps) {
      last.last_state = state_at(last.steps->pieces().back().step, from);
      bytes_of_closed_legs_ += bytes_of(last);
    }
    if (std::ranges::equal(*last.parameters, problem.parameters)) parameters = last.parameters;
  }
  if (!parameters)
    parameters =
        std::make_shared<std::vector<double>>(problem.parameters.begin(), problem.parameters.end());
  spare_legs_ += has_jumped_ ? 0 : 1;
  legs_.push_back({.start = from,
                   .follows_jump = std::exchange(has_jumped_, false),
                   .junctions = std::exchange(due_junctions_, {}),
                   .parameters = std::move(parameters),
                   .first_state = state_at(step, from),
                   .steps = std::make_unique<KeptSolution>(n_)});
  problem.clip(legs_.back().first_state.data());
}

std::size_t Trajectory::bytes_of(const Leg& leg) const {
  return leg.steps->bytes() + leg.samples.size() * 2 * (sizeof(Sample) + n_ * sizeof(double));
}

void Trajectory::give_up_oldest_steps() {
  Leg& leg = legs_[first_with_steps_++];
  bytes_of_closed_legs_ -= bytes_of(leg);
  leg.steps.reset();
  if (!leg.samples.empty()) leg.samples = std::vector{leg.samples[leg.samples.size() / 2]};
}

void Trajectory::note_settings(const StepSettings& stepping) {
  const auto accuracy = [](const StepSettings& of) {
    return of.tightening * (of.rtol() > 0 ? of.rtol() : of.tolerance.atol);
  };
  if (legs_.empty() || accuracy(stepping) <= accuracy(stepping_)) stepping_ = stepping;
}

Tolerance Trajectory::tolerance() const {
  return answer_tolerance(stepping_,
                          stepping_.has_atol_vector ? stepping_.atol_by_component.data() : nullptr);
}

void Trajectory::append(Trajectory later, const double* y) {
  if (first_with_steps_ < legs_.size()) {
    legs_.back().last_state.assign(y, y + n_);
    bytes_of_closed_legs_ += bytes_of(legs_.back());
  }
  while (first_with_steps_ < legs_.size()) give_up_oldest_steps();
  note_settings(later.stepping_);
  std::vector<Junction>& next =
      later.legs_.empty() ? later.due_junctions_ : later.legs_[0].junctions;
  next.insert(next.begin(), due_junctions_.begin(), due_junctions_.end());
  due_junctions_ = std::move(later.due_junctions_);
  std::ranges::move(later.legs_, std::back_inserter(legs_));
  first_with_steps_ += later.first_with_steps_;
  bytes_of_closed_legs_ = later.bytes_of_closed_legs_;
  spare_legs_ += later.spare_legs_;
  has_jumped_ = later.has_jumped_;
  has_implicit_steps_ |= later.has_implicit_steps_;
  for (std::size_t i = 0; i < n_; ++i) largest_[i] = std::max(largest_[i], later.largest_[i]);
}

void Trajectory::give_up_steps() {
  for (Leg& leg : legs_) leg.steps.reset();
}

// Joins the shorter legs in pairs, so that all stay about as long as each other.
void Trajectory::thin_out() {
  std::int64_t steps = 0;
  for (std::size_t k = 1; k < first_with_steps_; ++k)
    steps += legs_[k].follows_jump ? 0 : legs_[k - 1].step_count + legs_[k].step_count;
  const auto longest = static_cast<std::int64_t>(2 * steps / spare_legs_);
  std::deque<Leg> kept;
  bool has_joined = true;
  for (Leg& leg : legs_) {
    has_joined = !has_joined && !leg.follows_jump && !leg.steps &&
                 kept.back().step_count + leg.step_count <= longest;
    if (!has_joined) {
      kept.push_back(std::move(leg));
      continue;
    }
    kept.back().last_state = std::move(leg.last_state);
    kept.back().step_count += leg.step_count;
    kept.back().longest_step = std::max(kept.back().longest_step, leg.longest_step);
    --first_with_steps_;
    --spare_legs_;
  }
  legs_ = std::move(kept);
}

void Trajectory::add_step(LevelContext& context, const Interpolant& step, double from,
                          const Settings& settings) {
  const Problem& problem = context.problem();
  const std::int64_t memory = settings.adjoint.memory;
  const auto room = static_cast<std::size_t>(kShareOfKeptSteps * static_cast<double>(memory));
  if (has_jumped_ ||
      (bytes_of(legs_.back()) > room && legs_.back().step_count >= kFewestStepsOfLeg))
    begin_leg(problem, step, from);
  legs_.back().steps->add(step, from, problem.nonnegative);
  while (first_with_steps_ + 1 < legs_.size() &&
         bytes_of_closed_legs_ + bytes_of(legs_.back()) > room)
    give_up_oldest_steps();
  const double bytes_of_ends = sizeof(Leg) + 4.0 * sizeof(double) * static_cast<double>(n_);
  if (legs_.back().step_count == 0 && spare_legs_ > kFewestSpareLegs &&
      static_cast<double>(spare_legs_) * bytes_of_ends > kShareOfEnds * static_cast<double>(memory))
    thin_out();

  Leg& leg = legs_.back();
  leg.longest_step = std::max(leg.longest_step, std::abs(step.end - step.start));
  for (std::size_t i = 0; i < n_; ++i)
    largest_[i] =
        std::max({largest_[i], std::abs(step.start_state[i]), std::abs(step.end_state[i])});
  has_implicit_steps_ |=
      step.basis == Interpolant::Basis::states || step.basis == Interpolant::Basis::inner_states;
  // An action's data may show in f at any one time. Else a few samples will do, ever further from
  // the jump.
  const auto count = static_cast<std::uint64_t>(++leg.step_count);
  if (settings.action || (std::has_single_bit(count) && std::countr_zero(count) % 2 == 0))
    take_sample(context, step, static_cast<bool>(settings.action));
}

void Trajectory::take_sample(LevelContext& context, const Interpolant& step, bool keeps_earlier) {
  const Problem& problem = context.problem();
  Sample sample = {problem.clamp(step.last_time()),
                   {step.end_state, step.end_state + n_},
                   std::vector<double>(n_)};
  problem.clip(sample.y.data());
  if (!probe_f(context, sample.t, sample.y.data(), problem.parameters.data(), sample.f.data()))
    return;
  if (!keeps_earlier) legs_.back().samples.clear();
  legs_.back().samples.push_back(std::move(sample));
}

std::vector<double> Trajectory::scales_at(const LevelContext& context, double t, const double* y,
                                          const double* slope) const {
  std::vector<double> scales;
  for (std::size_t i = 0; i < n_; ++i) {
    const double gained = std::abs(kShareOfTimeRun * (t - start_) * slope[i]);
    const double least = least_size(context.answer_tolerance, i);
    scales.push_back(std::abs(y[i]) + std::min(gained, largest_[i]) +
                     std::min(least, std::max(largest_[i], 1.0)));
  }
  for (const double parameter : context.problem().parameters) scales.push_back(std::abs(parameter));
  for (double& scale : scales) {
    if (scale == 0 || std::isinf(scale)) scale = 1;
  }
  return scales;
}

}  // namespace ridc
