#pragma once

#include <deque>
#include <memory>

#include "problem/level_context.hpp"
#include "solver/adjoint/junction.hpp"
#include "solver/kept_solution.hpp"
#include "solver/settings.hpp"

namespace ridc {

// What the adjoint needs of a run. It is divided into legs, at every jump and whenever one has
// filled its share of the memory. The newest legs keep their steps, and the others only their ends,
// between which they can be solved again.
class Trajectory {
 public:
  // f at one point, by which a later change of its data shows.
  struct Sample {
    double t = 0;
    std::vector<double> y;
    std::vector<double> f;
  };
  struct Leg {
    double start = 0;
    bool follows_jump = false;
    std::vector<Junction> junctions;  // at its start, in order
    std::shared_ptr<const std::vector<double>> parameters;
    std::vector<double> first_state;
    std::vector<double> last_state;       // empty while it is the newest
    std::unique_ptr<KeptSolution> steps;  // null once they are given up
    std::int64_t step_count = 0;
    double longest_step = 0;
    std::vector<Sample> samples;  // one at most, once the steps are given up
  };

  Trajectory(std::size_t n, double t) : n_(n), start_(t), largest_(n) {}

  // It holds from `from` on.
  void add_step(LevelContext& context, const Interpolant& step, double from,
                const Settings& settings);
  // Before the steps that have these.
  void note_settings(const StepSettings& stepping);
  // Goes on with one that starts at this one's end, where the state is y.
  void append(Trajectory later, const double* y);
  // The state or f jumps here, so the next step begins a leg.
  void note_jump() { has_jumped_ = true; }
  void add_junction(Junction junction) { due_junctions_.push_back(std::move(junction)); }
  // For a solve that is repeated on the way back, and needs it no more.
  void give_up_steps();

  double start() const { return start_; }
  const std::deque<Leg>& legs() const { return legs_; }
  // Those after the last leg.
  const std::vector<Junction>& due_junctions() const { return due_junctions_; }
  // The settings that had the tightest tolerance.
  const StepSettings& stepping() const { return stepping_; }
  Tolerance tolerance() const;
  bool has_implicit_steps() const { return has_implicit_steps_; }
  const std::vector<double>& largest() const { return largest_; }
  // Of the state's components and the parameters, for differences at a jump.
  std::vector<double> scales_at(const LevelContext& context, double t, const double* y,
                                const double* slope) const;

 private:
  std::vector<double> state_at(const Interpolant& step, double t) const;
  void begin_leg(const Problem& problem, const Interpolant& step, double from);
  void take_sample(LevelContext& context, const Interpolant& step, bool keeps_earlier);
  std::size_t bytes_of(const Leg& leg) const;
  void give_up_oldest_steps();
  void thin_out();

  std::size_t n_;
  double start_;
  std::vector<double> largest_;
  std::deque<Leg> legs_;
  std::size_t first_with_steps_ = 0;
  std::size_t bytes_of_closed_legs_ = 0;  // in their steps
  std::size_t spare_legs_ = 0;            // that follow no jump
  StepSettings stepping_;
  bool has_implicit_steps_ = false;
  bool has_jumped_ = true;
  std::vector<Junction> due_junctions_;
};

// The steps take so much of the adjoint's memory, and those of a leg that is solved again half as
// much more, so that it fits. The rest is for the legs' ends, at each depth of solving again.
constexpr double kShareOfKeptSteps = 0.25;
constexpr double kMemoryOfRepeat = 1.5;

}  // namespace ridc
