#include "solver/adjoint/trajectory.hpp"

#include <bit>
#include <cmath>

#include "solver/sensitivity_columns.hpp"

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
    last.last_state = state_at(last.steps->pieces().back().step, from);
    bytes_of_closed_legs_ += last.steps->bytes();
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

void Trajectory::give_up_oldest_steps() {
  bytes_of_closed_legs_ -= legs_[first_with_steps_].steps->bytes();
  legs_[first_with_steps_++].steps.reset();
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
                          std::int64_t memory) {
  const Problem& problem = context.problem();
  const auto room = static_cast<std::size_t>(kShareOfKeptSteps * static_cast<double>(memory));
  if (has_jumped_ ||
      (legs_.back().steps->bytes() > room && legs_.back().step_count >= kFewestStepsOfLeg))
    begin_leg(problem, step, from);
  legs_.back().steps->add(step, from, problem.nonnegative);
  while (first_with_steps_ + 1 < legs_.size() &&
         bytes_of_closed_legs_ + legs_.back().steps->bytes() > room)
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
  // Ever further from the jump, where the data before and after it may agree.
  const auto count = static_cast<std::uint64_t>(++leg.step_count);
  if (!std::has_single_bit(count) || std::countr_zero(count) % 2 != 0) return;
  Sample& sample = leg.sample;
  sample = {problem.clamp(step.last_time()),
            {step.end_state, step.end_state + n_},
            std::vector<double>(n_)};
  problem.clip(sample.y.data());
  if (!probe_f(context, sample.t, sample.y.data(), problem.parameters.data(), sample.f.data()))
    sample.f.clear();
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
