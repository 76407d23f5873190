// The entry points that make, move and free a solver.
#include <algorithm>

#include "api/arguments.hpp"
#include "api/handle.hpp"
#include "solver/consensus.hpp"
#include "solver/global_tolerance.hpp"

using namespace ridc;

namespace {

std::unique_ptr<ridc_solver> make_handle(int64_t n, ridc_rhs_fn f, void* user, double t0,
                                         const double* y0) {
  not_null(f, "f");
  finite(t0, "t0");
  finite_array(y0, n, "y0");
  return std::make_unique<ridc_solver>(static_cast<std::size_t>(n), Bound<ridc_rhs_fn>{f, user}, t0,
                                       y0);
}

// Every call that moves the solver begins with this, so that ranks refuse it together.
template <class Check>
void check_on_all_ranks(Solver& solver, const Check& check) {
  all_or_none(solver.ranks(), check);
}

// Runs `move` and writes where it left the solver, unless the request itself was refused.
template <class Check, class Move>
int move_and_report(ridc_solver* s, double t_out, double* t, double* y, Check check, Move move) {
  return guarded(s, [&](Solver& solver) {
    check_on_all_ranks(solver, [&] {
      if (solver.n() > 0) not_null(y, "y");
      check();
    });
    const auto report = [&] {
      if (t != nullptr) *t = solver.time();
      std::copy_n(solver.state(), solver.n(), y);
    };
    try {
      const int status = move(solver, t_out);
      report();
      return status;
    } catch (const Error& error) {
      solver.abandon_call();
      if (error.status() != RIDC_ERR_ARGUMENT) report();
      throw;
    } catch (...) {
      solver.abandon_call();
      report();
      throw;
    }
  });
}

int step(ridc_solver* s, double t_out, double* t, double* y, bool single_step) {
  const auto nothing_more = [] {};
  return move_and_report(s, t_out, t, y, nothing_more, [&](Solver& solver, double target) {
    Outputs outputs{.times = {&target, 1}, .single_step = single_step};
    return solver.advance(outputs);
  });
}

}  // namespace

int ridc_create(ridc_solver** solver, int64_t n, ridc_rhs_fn f, void* user, double t0,
                const double* y0) {
  try {
    *not_null(solver, "solver") = nullptr;
    *solver = make_handle(within(n, 1, RIDC_MAX_SIZE, "n"), f, user, t0, y0).release();
    return RIDC_OK;
  } catch (...) {
    return report_exception(thread_message());
  }
}

int ridc_create_distributed(ridc_solver** solver, int64_t n, ridc_rhs_fn f, void* user, double t0,
                            const double* y0, int level_groups, int rank, int ranks,
                            ridc_transport_fn transport, void* transport_user) {
  try {
    if (solver != nullptr) *solver = nullptr;
    if (transport == nullptr)
      reject("there is no transport: MPI is not running, or the communicator is null");
    std::unique_ptr<Ranks> place =
        join_ranks(level_groups, rank, ranks, {transport, transport_user});
    std::unique_ptr<ridc_solver> made;
    all_or_none(*place, [&] {
      not_null(solver, "solver");
      // A node's vectors travel in one message, whose length is an int.
      made = make_handle(within(n, 0, level_groups > 1 ? RIDC_MAX_SIZE / 6 : RIDC_MAX_SIZE, "n"), f,
                         user, t0, y0);
    });
    made->solver.distribute(std::move(place));
    *solver = made.release();
    return RIDC_OK;
  } catch (...) {
    if (thread_is_ending()) throw;
    return report_exception(thread_message());
  }
}

void ridc_free(ridc_solver* s) {
  if (s != nullptr && !s->solver.is_member() && !s->busy.exchange(true)) delete s;
}

int ridc_step_until(ridc_solver* s, double t_out, double* t, double* y) {
  return step(s, t_out, t, y, false);
}

int ridc_step(ridc_solver* s, double t_out, double* t, double* y) {
  return step(s, t_out, t, y, true);
}

int ridc_step_outputs(ridc_solver* s, int64_t count, const double* times, double* states,
                      double* errors, int64_t* written) {
  Outputs outputs{.times = {}, .states = states, .errors = errors};
  const int status = guarded(s, [&](Solver& solver) {
    check_on_all_ranks(solver, [&] {
      if (within(count, 0, RIDC_MAX_SIZE, "count") == 0) return;
      outputs.times = {not_null(times, "times"), static_cast<std::size_t>(count)};
      if (solver.n() > 0) not_null(states, "states");
      check_errors_are_on(solver.settings(), errors);
    });
    return count == 0 ? RIDC_OK : solver.advance(outputs);
  });
  if (written != nullptr) *written = outputs.written;
  return status;
}

int ridc_solve_to_tolerance(ridc_solver* s, double t_out, double rtol, double atol, double* t,
                            double* y, int* passes) {
  int count = 0;
  const auto check = [&] { tolerance_pair(rtol, atol); };
  const int status = move_and_report(s, t_out, t, y, check, [&](Solver& solver, double target) {
    return solve_to_tolerance(solver, target, {rtol, atol}, count);
  });
  if (passes != nullptr) *passes = count;
  return status;
}

int ridc_reinit(ridc_solver* s, double t, const double* y) {
  return guarded(s, [&](Solver& solver) {
    check_on_all_ranks(solver, [&] {
      finite(t, "t");
      finite_array(y, static_cast<std::int64_t>(solver.n()), "y");
    });
    solver.reinit(t, y);
    solver.counters() = {};
    solver.problem().own_cancel_request = false;
  });
}

int ridc_cancel(ridc_solver* s) {
  if (s == nullptr) return RIDC_ERR_ARGUMENT;
  s->solver.cancel();
  return RIDC_OK;
}

int ridc_release(ridc_solver* s) {
  if (s != nullptr && s->busy && s->owner == std::this_thread::get_id()) s->busy = false;
  return guarded(s, [s](Solver& solver) {
    solver.abandon_call();
    s->turned_away = false;
  });
}

int ridc_work(ridc_solver* s) {
  return s != nullptr && (s->members.take_turn() || s->solver.lend_thread()) ? 1 : 0;
}

int ridc_current_level() { return current_caller().level; }

const double* ridc_current_parameters() { return current_caller().parameters; }

int ridc_current_parameter_count() { return current_caller().parameter_count; }
