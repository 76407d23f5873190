#pragma once

#include <functional>
#include <span>

#include "legacy/core_choice.hpp"
#include "legacy/hairer/engine_stepper.hpp"
#include "legacy/hairer/lean_stepper.hpp"
#include "legacy/messages.hpp"
#include "legacy/session.hpp"

namespace ridc::legacy::hairer {

// No call depends on an earlier one: this only saves setting up again.
struct RunSession : Session {
  using Session::Session;

  CoreChoice core_choice;
  std::unique_ptr<EngineStepper> engine;  // made when it is first needed
};

template <class Lean>
struct SessionWith final : RunSession {
  explicit SessionWith(std::size_t n) : RunSession(n), lean(model) {}

  Lean lean;
};

// What all the codes have in common: one run from X to XEND, which SOLOUT may watch, alter and
// stop.
struct Request {
  Reporter reporter;
  double* x;
  double* y;
  double* h;  // the first step, and on return the one predicted
  Tolerances tolerances;
  StepRules rules;
  bool may_use_cores = true;
  // Calls SOLOUT after `steps` steps, and gives IRTRN. Empty: there is none to call.
  std::function<Integer(Integer steps, double x_old)> watch;
  const double* x_out = nullptr;  // not null: only the steps that reach it are shown
  // That SOLOUT gets, and hands to CONTD8 and its kin. Empty: it expects no coefficients there.
  std::span<double> dense_array;
};

// Gives IDID, and leaves the counts in `lean`. The model must have been entered, for one core.
Integer solve(const Request& request, RunSession& session, LeanStepper& lean);

// Sets IDID to what body(traps) returns, or to -1 if it refuses.
template <class Body>
void run_or_refuse(const Reporter& reporter, Integer* idid, const Body& body) {
  const TrapsLifted lifted;
  try {
    *idid = body(lifted.traps());
  } catch (const Refusal& refusal) {
    reporter.say(refusal.what());
    *idid = kRefused;
  } catch (const std::bad_alloc&) {
    reporter.say("out of memory");
    *idid = kRefused;
  }
}

// One of WORK's or IWORK's settings, where 0 stands for the default.
template <class Number>
Number setting(const char* name, Number given, std::type_identity_t<Number> usual, bool is_legal) {
  if (given == 0) return usual;
  if (!is_legal) refuse(name, " = ", given, " is not legal");
  return given;
}

inline void write_counts(Integer* places, std::initializer_list<std::int64_t> counts) {
  for (const std::int64_t count : counts) add_count(*places++ = 0, count);
}

// NMAX.
inline std::int64_t step_limit(Integer given, const char* name) {
  return not_negative(given, name) > 0 ? given : 100'000;
}

}  // namespace ridc::legacy::hairer
