#pragma once

#include <cstdint>
#include <string>

#include "support/generated/generator.hpp"
#include "support/methods.hpp"

namespace support {

// All that a user chooses in solving a generated problem.
struct Scenario {
  // Beyond `mass`, each has one algebraic equation. All from `copy` on add a component for it.
  enum class Form { ode, mass, conservation, copy, slope, complement, exponential, diode };
  enum class Linear { dense, band, sparse, krylov, preconditioned, user, unstated };
  enum class Jacobian { differences, exact, rough, wrong };
  // With `close_pairs`, a second root follows each restart at once.
  enum class Events { none, logged, restarts, close_pairs, actions };
  enum class BreakPoints { none, exact, one_ulp_off };
  enum class Derivative { none, sensitivities, adjoint };
  enum class Calls { one, one_each, one_each_with_stop_time, to_tolerance };

  std::string describe() const;
  // A poor matrix or a noisy f can hold any solver to tiny steps.
  bool may_crawl() const {
    return jacobian >= Jacobian::rough || narrow_pattern || single_precision;
  }

  Method method;
  double rtol = 0;
  bool global_error = false;
  int threads = 1;
  Form form = Form::ode;
  bool poor_guess = false;
  // The algebraic equation is added to the one before it, so that M has no row of zeros.
  bool hides_algebraic = false;
  Linear linear = Linear::dense;
  Jacobian jacobian = Jacobian::differences;
  bool narrow_pattern = false;
  // Further components, which rest at zero. They make n large enough for a pattern to be learnt, or
  // a Jacobian to be lent.
  int bystanders = 0;
  bool parallel_jacobian = false;
  bool tolerance_vectors = false;
  bool uncontrolled_component = false;  // a running integral, with an infinite atol
  bool nonnegative = false;
  Events events = Events::none;
  bool event_gaps = false;  // the functions are not defined around the start
  BreakPoints break_points = BreakPoints::none;
  // Impulses and actions change a bystander if there is one, and else only restart the steps.
  int impulses = 0;
  bool checkpoints = false;  // after every call
  bool batched = false;      // f comes through ridc_set_batch
  // Its first call is also made as the last of this many members, which must give the same bits.
  int members = 0;
  // Of the last output, by the start of the first component.
  Derivative derivative = Derivative::none;
  int fault = 0;  // what f returns, once
  int faulty_call = 0;
  bool single_precision = false;
  Calls calls = Calls::one;
  int output_stride = 0;              // through the even outputs; 0 for the few
  std::int64_t step_limit = 1000000;  // for the whole run
  unsigned details = 0;               // the seed of the smaller choices
};

// Every adaptive method, a user's stepper included.
std::vector<Method> methods_on_trial();
bool solves_stiff(const Method& method);
// The default method, BDF, Radau, switching, DOP853 or Rosenbrock, whatever the cores.
bool is_main(const Method& method);

// A problem's scenario of that number.
Scenario draw_scenario(const GeneratedProblem& problem, int number);
// How many a sweep takes: fewer where the runs are long.
int scenario_count(const GeneratedProblem& problem);
// That scenario, with impulses, actions or checkpoints too.
Scenario draw_scenario_with_jumps(const GeneratedProblem& problem, int number);
// Either of those, with a batch or members too.
Scenario draw_scenario_with_members(const GeneratedProblem& problem, int number);
// Any of those, with sensitivities or an adjoint too.
Scenario draw_scenario_with_derivatives(const GeneratedProblem& problem, int number);

}  // namespace support
