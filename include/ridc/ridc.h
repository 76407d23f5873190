/* libridc: Revisionist Integral Deferred Correction with adaptive steps, for y' = f(t, y).
 *
 * Three calls are enough: ridc_create, ridc_step_until, ridc_free.
 *
 * Rules for every function:
 *  - An int result is a status unless it says otherwise. After a negative one, ridc_last_error
 *    names the cause. A rejected argument changes nothing.
 *  - Arrays hold n doubles unless it says otherwise, and are copied: the library keeps no pointer
 *    but the `user` ones.
 *  - Setters may come in any order, and between steps. Settings are judged together at the next
 *    step, which refuses a combination that cannot work with RIDC_ERR_SETTINGS.
 *  - A handle serves one call at a time. Any other, such as one from its own callback, returns
 *    RIDC_ERR_BUSY, except ridc_cancel, ridc_release and ridc_work. Handles are independent.
 *  - No callback runs once a call has returned.
 */
#ifndef RIDC_RIDC_H
#define RIDC_RIDC_H

#include <stdint.h>

#if defined(__GNUC__) && !defined(SWIG)
#pragma GCC visibility push(default)
#endif
#ifdef __cplusplus
extern "C" {
#endif

/* ---- Constants ---- */

#define RIDC_OK 0
/* Stopped early without fault; the run can go on. */
#define RIDC_EVENT 1     /* at a terminal event */
#define RIDC_CANCELLED 2 /* by ridc_cancel or the progress callback */
/* Errors. */
#define RIDC_ERR_ARGUMENT (-1)       /* an argument is invalid */
#define RIDC_ERR_SETTINGS (-2)       /* two settings cannot work together */
#define RIDC_ERR_MEMORY (-3)         /* out of memory */
#define RIDC_ERR_BUSY (-4)           /* the handle is inside another call */
#define RIDC_ERR_CALLBACK (-5)       /* a callback asked to stop, or threw */
#define RIDC_ERR_NOT_FINITE (-6)     /* a callback gives NaN or Inf however short the step */
#define RIDC_ERR_DOMAIN (-7)         /* a callback returns > 0 however short the step */
#define RIDC_ERR_STEP_TOO_SMALL (-8) /* the tolerance is not met at the smallest step */
#define RIDC_ERR_STEP_LIMIT (-9)     /* the call has used up its steps; the next goes on */
#define RIDC_ERR_STIFF (-10)         /* too stiff for an explicit method within the step limit */
#define RIDC_ERR_UNTRUSTED (-11)     /* the global error estimate cannot be trusted */
#define RIDC_ERR_ACCURACY (-12)      /* the global tolerance cannot be reached */
#define RIDC_ERR_NEWTON (-13)        /* Newton's iteration fails however short the step */
#define RIDC_ERR_SINGULAR (-14)      /* the Newton matrix is singular however short the step */
#define RIDC_ERR_MISMATCH (-15)      /* MPI ranks have different settings */
#define RIDC_ERR_INTERNAL (-16)      /* a fault in libridc */
#define RIDC_ERR_CHATTER (-17)       /* a sliding mode holds the steps too short to finish */
#define RIDC_ERR_TRANSPORT (-18)     /* MPI, or another transport, has failed */
#define RIDC_ERR_INCONSISTENT (-19)  /* an algebraic equation cannot be met at a start */
#define RIDC_ERR_NEGATIVE (-20)      /* f takes a non-negative component below zero */
#define RIDC_ERR_PILE_UP (-21)       /* events with actions come ever closer, without end */

/* Predictors and correctors, for ridc_set_method. */
#define RIDC_ADAMS 0            /* multistep, with variable order */
#define RIDC_EULER 1            /* error estimate by step doubling */
#define RIDC_HEUN_EULER 2       /* Euler's value, error estimate by Heun's method */
#define RIDC_BOGACKI_SHAMPINE 3 /* 3(2); predictor only */
#define RIDC_FEHLBERG 4         /* 4(5); predictor only */
#define RIDC_BACKWARD_EULER 5   /* implicit */
#define RIDC_BDF 6              /* implicit multistep, with variable order */
#define RIDC_STEPPER 7          /* the first-order step given to ridc_set_stepper */
#define RIDC_DOP853 8           /* Dormand-Prince 8(5,3), for a cheap f; one level only */
#define RIDC_RADAU 9            /* Radau IIA of order 7, implicit; up to 4 levels share each step */
#define RIDC_AUTO 10            /* RIDC_ADAMS or RIDC_BDF, by turns, as the problem needs */
#define RIDC_ROSENBROCK 11      /* Rodas5P, linearly implicit, for small stiff systems */

/* Who chooses the steps, for ridc_set_control. */
#define RIDC_SHARED_GRID 0    /* the predictor, for all levels */
#define RIDC_EVERY_LEVEL 1    /* each level, by its own error estimate */
#define RIDC_ERROR_EQUATION 2 /* each corrector, by the size of its correction; chooses poorly */

/* For ridc_get_counter. */
#define RIDC_ACCEPTED_STEPS 0
#define RIDC_REJECTED_STEPS 1
#define RIDC_RHS_CALLS 2
#define RIDC_JACOBIANS 3
#define RIDC_FACTORIZATIONS 4
#define RIDC_LINEAR_SOLVES 5    /* or calls of the stepper */
#define RIDC_DIFFERENCE_CALLS 6 /* those calls of f that formed Jacobians */
#define RIDC_NEWTON_FAILURES 7

/* From ridc_last_warning_kind. A later release may add kinds. */
#define RIDC_WARNING_NONE 0
#define RIDC_WARNING_STIFF 1         /* an explicit method is held back by stability */
#define RIDC_WARNING_CHATTER 2       /* the solution slides along a jump of f */
#define RIDC_WARNING_OSCILLATION 3   /* stiff modes that oscillate hold BDF's step */
#define RIDC_WARNING_COSTLY_MATRIX 4 /* each factorisation takes very long */
#define RIDC_WARNING_INEXACT_MATRIX                                                          \
  5                               /* RIDC_ROSENBROCK cannot use the Jacobian or solver given \
                                   */
#define RIDC_WARNING_ONE_CORE 6   /* threads were asked for, but they have one core */
#define RIDC_WARNING_MEMBERS 7    /* some members failed, or one has a warning */
#define RIDC_WARNING_HIGH_INDEX 8 /* the algebraic equations seem to have an index above 1 */

#define RIDC_ALL_LEVELS (-1)

/* Limits, beyond which an argument is refused. */
#define RIDC_MAX_LEVELS 12
#define RIDC_MAX_THREADS 1024
#define RIDC_MAX_WINDOW 65536
#define RIDC_MAX_SIZE 2147483647
#define RIDC_MAX_DENSE_SIZE 16384

/* ---- Callbacks ---- */

typedef struct ridc_solver ridc_solver;

/* Writes f(t, y). 0: done. >0: y is outside f's domain, try a smaller step. <0: stop.
 * NaN or Inf in dydt counts as >0. After a stop, the other levels may still call f to finish the
 * steps they have in hand. */
typedef int (*ridc_rhs_fn)(double t, const double* y, double* dydt, void* user);

/* f at `count` points in one call. Point k has t[k], y + k n, and the k-th set of parameters in p,
 * which is NULL if there are none; its slope goes to dydt + k n. It returns as ridc_rhs_fn does. */
typedef int (*ridc_batch_fn)(int64_t count, const double* t, const double* y, const double* p,
                             double* dydt, void* user);

/* Writes df/dy v + df/dp_k at (t, y), where k is `parameter`; for -1, the first term alone. It
 * returns as ridc_rhs_fn does. */
typedef int (*ridc_jvp_fn)(double t, const double* y, const double* v, int64_t parameter,
                           double* product, void* user);

/* Writes v' df/dy and v' df/dp at (t, y); both come zeroed. It returns as ridc_rhs_fn does. */
typedef int (*ridc_vjp_fn)(double t, const double* y, const double* v, double* by_y, double* by_p,
                           void* user);

/* Writes the value of every event function to g; an infinite one counts by its sign. Nonzero: stop
 * with RIDC_ERR_CALLBACK. */
typedef int (*ridc_event_fn)(double t, const double* y, double* g, void* user);

/* Answers event `which` at (t, y). It may change y and the data that f and g read. Nonzero: stop
 * with RIDC_ERR_CALLBACK; y is then left as it was, and the next call tries the action again. */
typedef int (*ridc_action_fn)(int which, double t, double* y, void* user);

/* Nonzero: stop here with RIDC_CANCELLED. */
typedef int (*ridc_progress_fn)(double t, const double* y, void* user);

/* A step of signed size h that ends at (t, y). `error` is its estimate as a multiple of the
 * largest that is accepted, or 0 where the level makes none. */
typedef void (*ridc_trace_fn)(int level, double t, double h, int accepted, double error,
                              const double* y, void* user);

/* Writes the Jacobian of f in the layout that its setter describes; `values` comes zeroed. This
 * and the next three return as ridc_rhs_fn does, and like it run on every level's thread. */
typedef int (*ridc_jacobian_fn)(double t, const double* y, double* values, void* user);

/* Prepares to solve with I - gamma J. If new_jacobian is 0, the J of this level's last setup may
 * be used again. */
typedef int (*ridc_linear_setup_fn)(double t, const double* y, double gamma, int new_jacobian,
                                    void* user);

/* Solves (I - gamma J) x = b. gamma is that of this level's last setup, if there is a setup. */
typedef int (*ridc_linear_solve_fn)(double t, const double* y, double gamma, const double* b,
                                    double* x, void* user);

/* Advances y in place from t by one step h of any first-order method for y' = f(t, y). */
typedef int (*ridc_stepper_fn)(double t, double h, double* y, void* user);

typedef void (*ridc_idle_fn)(void* user);

/* Gets a member's own handle, which it must not keep. Nonzero fails the member: with that status if
 * a call on `own` has just returned it, and else with RIDC_ERR_CALLBACK. */
typedef int (*ridc_member_fn)(int64_t member, ridc_solver* own, void* user);

/* ---- Solving ---- */

/* Makes a solver for n equations that stands at (t0, y0). On failure *solver is NULL, and
 * ridc_last_error(NULL) has the cause. */
int ridc_create(ridc_solver** solver, int64_t n, ridc_rhs_fn f, void* user, double t0,
                const double* y0);

/* Frees the solver and ends its threads. Does nothing for NULL, or for a busy handle. */
void ridc_free(ridc_solver* s);

/* Advances to t_out, in either direction of time, and writes the time and state reached. Later
 * calls go on from the kept history, in the same direction. f is not called beyond t_out unless a
 * stop time allows it. After an early stop or a failure, *t and y hold the last good corrected
 * state, from which the run can go on. t may be NULL. */
int ridc_step_until(ridc_solver* s, double t_out, double* t, double* y);

/* As ridc_step_until, but returns at the end of the next step if that comes first. */
int ridc_step(ridc_solver* s, double t_out, double* t, double* y);

/* Advances to the last of `count` ordered times, and writes the state at each to the next n values
 * of `states`. They are interpolated, at no cost in calls of f (RIDC_DOP853 takes three for a step
 * that holds any). `errors`, if not NULL, receives their global errors in the same layout.
 * *written, if not NULL, counts the times reached; ridc_get_state tells where an early stop left
 * the solver. */
int ridc_step_outputs(ridc_solver* s, int64_t count, const double* times, double* states,
                      double* errors, int64_t* written);

/* Solves from the current state, taken as exact, to t_out, and repeats more tightly until the
 * estimated global error of every component is within atol + rtol |y|. RIDC_ERR_ACCURACY if that
 * cannot be reached; y then holds the last pass's result. Turns the global error on, and leaves the
 * handle's own tolerances as they were. t and passes may be NULL. */
int ridc_solve_to_tolerance(ridc_solver* s, double t_out, double rtol, double atol, double* t,
                            double* y, int* passes);

/* Starts afresh at (t, y), in either direction; call it after changing f or y. Keeps the settings.
 * Clears the history, counters, global error, kept solution and any cancel request. If t is the
 * time reached, the steps still look out for pulses like those already met, which costs calls of f.
 * For an unrelated problem, call it first with any other t. */
int ridc_reinit(ridc_solver* s, double t, const double* y);

/* Makes the running call, or else the next one that needs a step, return RIDC_CANCELLED. Safe from
 * any thread, a callback or a signal handler. Going on afterwards gives the same bits as a run that
 * was never cancelled. */
int ridc_cancel(ridc_solver* s);

/* Ends a call that a callback has left by longjmp, which leaves the handle busy. Call it on the
 * thread that made that call, once the jump has landed and never from a callback. The solver stays
 * at its last good state, and can go on or be freed. It does nothing to an idle handle. */
int ridc_release(ridc_solver* s);

/* ---- Accuracy ---- */

/* The accuracy wanted of the answer (default 1e-6, 1e-9), from which every level's local tolerance
 * is derived. rtol is at least 1e-15, or 0 for a purely absolute tolerance. */
int ridc_set_tol(ridc_solver* s, double rtol, double atol);

/* One atol for each component, in place of ridc_set_tol's. An infinite one leaves its component
 * uncontrolled. NULL returns to ridc_set_tol's. */
int ridc_set_atol_vector(ridc_solver* s, const double* atols);

/* One rtol for each component, in place of ridc_set_tol's. NULL returns to that. The state must not
 * be in slices. */
int ridc_set_rtol_vector(ridc_solver* s, const double* rtols);

/* Components with a nonzero flag stay at or above zero, in every state reported but those of a
 * trace. Near zero they are resolved to 1e-13 of the largest component, whatever atol is, and only
 * what is below that is cut off, so the linear sums that f conserves are kept. If f or a stepper
 * refuses a state in which they are negative, it gets one in which they are zero. If f itself takes
 * one below zero, the step fails with RIDC_ERR_NEGATIVE. NULL removes the flags. */
int ridc_set_nonnegative(ridc_solver* s, const int* flags);

/* Overrides one level's local tolerance; level 0 is the predictor. On a shared grid, a corrector's
 * own error estimate then limits the shared step. */
int ridc_set_level_tol(ridc_solver* s, int level, double rtol, double atol);

/* Adds a level that is never reset, to estimate the global error. It does not change the solution,
 * unless it makes RIDC_DOP853, RIDC_AUTO or a run that saves checkpoints find a pulse or a kink
 * sooner. It can be turned on only at the start: after ridc_create or ridc_reinit. */
int ridc_set_global_error(ridc_solver* s, int enabled);

/* Writes the estimate of computed minus exact at the current time. If it cannot be trusted, it is
 * written all the same, and RIDC_ERR_UNTRUSTED says so. */
int ridc_get_global_error(const ridc_solver* s, double* error);

/* The same verdict, RIDC_OK or RIDC_ERR_UNTRUSTED, on the errors that the last call that stepped
 * wrote for its output `index`. That call must be ridc_step_outputs. */
int ridc_check_output_error(const ridc_solver* s, int64_t index);

/* ---- Cores and threads ---- */

/* Shapes the method for this many cores, and uses as many threads; with more than one, f is called
 * concurrently. More than RIDC_MAX_LEVELS count as that many. Results depend on this number, and
 * never on how many threads then run it: a later ridc_set_threads changes no bit.
 *
 * The default method then has a level for each core, and at least two; RIDC_RADAU has 1, 2 or 4.
 * RIDC_ROSENBROCK has one for each core, which share the columns of its Jacobians.
 * On one core, BDF does without its corrector. RIDC_AUTO keeps its two levels, and uses them as
 * those methods do on one core or on two. Any other method, a given grid, and levels or level
 * tolerances that you have chosen stay as they are. */
int ridc_set_cores(ridc_solver* s, int cores);

/* Gives RIDC_BDF, RIDC_RADAU and RIDC_AUTO a level for each of those cores, to share the calls of f
 * that form a Jacobian. It is off by default, since ridc_current_level then goes higher; see
 * ridc_get_levels. Levels that you have chosen stay as they are. */
int ridc_set_parallel_jacobian(ridc_solver* s, int enabled);

/* Runs the levels on up to this many threads, the caller's among them (default 1); more than
 * there are levels add nothing. With more than one, f is called concurrently. 0 chooses from the
 * affinity mask, the CPU quota and the measured cost of a step. The count never changes a bit of
 * the result. */
int ridc_set_threads(ridc_solver* s, int threads);

/* The level whose callback is running on this thread, for picking scratch space; not a status.
 * The global error level's number is the number of levels. -1 outside a level's callback. */
int ridc_current_level(void);

/* For hosts that cannot take a callback on a foreign thread. The library then starts no thread,
 * whatever ridc_set_threads says, and the host's threads help through ridc_work. While the calling
 * thread waits for them it calls `idle`, where the host's collector can run. NULL turns it off. */
int ridc_set_lent_threads(ridc_solver* s, ridc_idle_fn idle, void* user);

/* Takes at most one step of one level for a call that another thread is making, and returns; for
 * ridc_solve_members it solves members until none is left.
 * 1 if it did, 0 if there was nothing to do; not a status. */
int ridc_work(ridc_solver* s);

/* ---- Steps ---- */

/* A time that f is never called beyond. Up to it the solver runs ahead and interpolates the
 * outputs, which is the fast way to many of them. A t_out beyond it is an error, unless by
 * round-off alone: then it gets the state at the stop time. */
int ridc_set_stop_time(ridc_solver* s, double t_stop);

/* Removes the stop time. */
int ridc_clear_stop_time(ridc_solver* s);

/* The size of the first step to try. Like all step sizes it is positive in both directions of
 * time. 0 (default): estimate it. */
int ridc_set_first_step(ridc_solver* s, double h);

/* The run fails rather than step shorter, except to land on a time it must reach. 0 (default):
 * only round-off limits the step. */
int ridc_set_min_step(ridc_solver* s, double h);

/* The largest step. 0 (default): no limit. */
int ridc_set_max_step(ridc_solver* s, double h);

/* The most steps that one call may take; the next call goes on. 0: no limit. The default is 1e6,
 * or 1e8 with a fixed step or a given grid. */
int ridc_set_step_limit(ridc_solver* s, int64_t steps);

/* Times where f jumps or bends, in any order. Steps land on them and start afresh, and f is called
 * a rounding error to the side that the step is on, so they may miss a jump by a few units in the
 * last place. count = 0 removes them. */
int ridc_set_break_points(ridc_solver* s, int64_t count, const double* times);

/* Steps of size h from t0, with no error control. An output time between them adds a node, unless
 * a stop time allows interpolation. 0 returns to adaptive steps. */
int ridc_set_fixed_step(ridc_solver* s, double h);

/* The same for one level, or RIDC_ALL_LEVELS. A corrector with steps of its own must be RIDC_EULER
 * or RIDC_HEUN_EULER, and splits a step that spans more nodes below than ridc_set_window allows. */
int ridc_set_level_fixed_step(ridc_solver* s, int level, double h);

/* Like a fixed step, but along `count` strictly ordered times. count = 0 removes the grid. */
int ridc_set_grid(ridc_solver* s, int level, int64_t count, const double* times);

/* ---- Methods ---- */

/* The default method looks for slopes that are copies of the state, as in q' = v, by two calls of f
 * at slightly shifted states, and then needs fewer calls. 0 turns that off. */
int ridc_set_copy_detection(ridc_solver* s, int enabled);

/* `levels` counts the predictor and its correctors, 1 to RIDC_MAX_LEVELS. 0 gives 2 for a
 * multistep corrector, RIDC_RADAU and RIDC_AUTO, 1 for RIDC_DOP853 and RIDC_ROSENBROCK, else 4. The
 * default is RIDC_ADAMS, RIDC_ADAMS, 0. */
int ridc_set_method(ridc_solver* s, int predictor, int corrector, int levels);

/* Who chooses the steps (default RIDC_SHARED_GRID). The others need Euler correctors. */
int ridc_set_control(ridc_solver* s, int control);

/* The highest order of a multistep predictor: up to 12 for RIDC_ADAMS and 5 for RIDC_BDF. With a
 * fixed step or a given grid it is the order used. 0: the default. */
int ridc_set_max_order(ridc_solver* s, int order);

/* Restarts all levels from the top one's state and history after this many accepted steps of the
 * predictor. 0: never. By default the Adams pair is reset at every step, and other methods as
 * docs/algorithm.md lists. */
int ridc_set_reset_interval(ridc_solver* s, int64_t steps);

/* Adds and drops correctors at each reset, by the differences between the levels, up to
 * `max_levels` levels. ridc_set_method gives the number to start with. 0 (default): off. */
int ridc_set_adaptive_levels(ridc_solver* s, int max_levels);

/* The safety factor alpha in (0, 1] and the largest change beta > 1 of the elementary step
 * controller (default 0.9, 10), for one level or RIDC_ALL_LEVELS. Multistep predictors have a
 * controller of their own. */
int ridc_set_controller(ridc_solver* s, int level, double alpha, double beta);

/* How many nodes a level may run ahead of the next one's stencil, and how many one step of a
 * corrector on its own grid may span. Memory grows with it. 0: the default. */
int ridc_set_window(ridc_solver* s, int nodes);

/* ---- Implicit methods ----
 * The first five are alternatives: the last one called holds. Explicit methods ignore them. Indices
 * count from 0.
 *
 * If none is called, the Jacobian comes from finite differences. For n above 64 the solver learns
 * from f where it is not zero, and stores it as a band, sparse or dense, whichever is cheapest. For
 * n above 2000 RIDC_AUTO begins with the Krylov solver, and goes on to such a matrix if that pays.
 *
 * RIDC_ROSENBROCK needs f's own Jacobian. It forms that by differences, with a warning, in the
 * place of anything given here that proves inexact. With a Krylov solver its steps are Radau's. */

/* J(i, j) is values[i + n j]. jacobian may be NULL, here and below, for finite differences.
 * n is at most RIDC_MAX_DENSE_SIZE. No pattern is then learnt. */
int ridc_set_dense_jacobian(ridc_solver* s, ridc_jacobian_fn jacobian, void* user);

/* J(i, j) is values[upper + i - j + (lower + upper + 1) j], as in LAPACK's band storage. */
int ridc_set_banded_jacobian(ridc_solver* s, int64_t lower, int64_t upper,
                             ridc_jacobian_fn jacobian, void* user);

/* Compressed columns: J(rows[k], j) is values[k], for k from column_starts[j] up to but not
 * including column_starts[j + 1]. Finite differences take one call of f for each set of columns
 * that share no row. */
int ridc_set_sparse_jacobian(ridc_solver* s, const int64_t* column_starts, const int64_t* rows,
                             ridc_jacobian_fn jacobian, void* user);

/* The user's own linear solver, with one set of factors for each ridc_current_level. setup may be
 * NULL. */
int ridc_set_linear_solver(ridc_solver* s, ridc_linear_setup_fn setup, ridc_linear_solve_fn solve,
                           void* user);

/* Matrix-free Newton-Krylov: GMRES on differences of f, in memory linear in n. setup and solve are
 * an optional preconditioner, a linear solver as above that need only be roughly right. setup may
 * be NULL, or both. If its solves keep failing and n is at most 200, a dense Jacobian by finite
 * differences takes over until the next restart. */
int ridc_set_krylov_solver(ridc_solver* s, ridc_linear_setup_fn setup, ridc_linear_solve_fn solve,
                           void* user);

/* M y' = f(t, y) with a constant M, for RIDC_BDF, RIDC_RADAU and RIDC_ROSENBROCK. It is in
 * compressed columns, as in ridc_set_sparse_jacobian, and within the band if the Jacobian is
 * banded. Linear solvers and preconditioners then have M in the place of I. NULLs remove it.
 *
 * M may be singular, if the algebraic equations that this leaves determine the components that
 * M y does not (index 1). At every start those are corrected to meet them, or else the step fails
 * with RIDC_ERR_INCONSISTENT. With a stop time, a step to the current time does only that. */
int ridc_set_mass_matrix(ridc_solver* s, const int64_t* column_starts, const int64_t* rows,
                         const double* values);

/* Raises the order of an existing time stepper, explicit, implicit or mixed: each level calls it
 * once a step and gains one order. It selects RIDC_STEPPER with 4 levels, unless ridc_set_method
 * says otherwise. NULL removes it. */
int ridc_set_stepper(ridc_solver* s, ridc_stepper_fn stepper, void* user);

/* ---- Output and events ---- */

/* Writes the solution at t, which lies in the last step or in the kept solution. */
int ridc_interpolate(const ridc_solver* s, double t, double* y);

/* Keeps every step from now on, for ridc_interpolate, at about two vectors a step (six for
 * RIDC_DOP853, RIDC_RADAU and RIDC_ROSENBROCK). Turning it off frees them at the next step. */
int ridc_set_keep_solution(ridc_solver* s, int enabled);

/* A record is a solution as plain doubles, which can be copied or stored, and which every later
 * version reads. It holds the kept solution, or else the last step. This gives its length. */
int ridc_get_record_size(const ridc_solver* s, int64_t* value);

/* Writes the record, of that length. The solver frees the steps that it had kept. */
int ridc_take_record(ridc_solver* s, int64_t size, double* record);

/* Writes the solution at each of `count` times, in any order, to the next n values of `states`.
 * Beyond the record's ends it extrapolates, with no control of the error. It needs no solver, and
 * is safe from any number of threads; ridc_last_error(NULL) has the cause of a failure. */
int ridc_evaluate_record(int64_t size, const double* record, int64_t n, int64_t count,
                         const double* times, double* states);

/* Watches `count` functions for roots on the corrected solution, also several within one step; g
 * runs on the calling thread. directions[i] > 0 takes only crossings from negative to positive as
 * the run proceeds, < 0 only the others, 0 both. terminal[i] != 0 stops the call there with
 * RIDC_EVENT. Either array may be NULL, for zeros. A root at the start is not an event:
 * neither one that round-off cannot tell from the start, nor, after ridc_reinit at an event, that
 * event's own. Any other counts, however soon it comes. count = 0 removes them. */
int ridc_set_events(ridc_solver* s, int count, ridc_event_fn g, void* user, const int* directions,
                    const int* terminal);

/* Lets the event functions give NaN where they are not defined, which is otherwise an error. There
 * is no event in such a gap, nor across it, but one that reaches zero at its edge has one. Off by
 * default. */
int ridc_set_event_gaps(ridc_solver* s, int allowed);

/* How many events the last stepping call passed or stopped at. */
int ridc_get_event_count(const ridc_solver* s, int64_t* value);

/* One of those events, in order of time: its function's index, its time and its state. Any of
 * the three may be NULL. */
int ridc_get_event(const ridc_solver* s, int64_t index, int* which, double* t, double* y);

/* Calls `progress` on the calling thread after every step, and at the end; and once more after
 * impulses or actions that have changed the state. NULL removes it. */
int ridc_set_progress(ridc_solver* s, ridc_progress_fn progress, void* user);

/* Calls `trace` for every accepted and rejected step of every level, on that level's thread. Each
 * level's calls come in order. NULL removes it. */
int ridc_set_trace(ridc_solver* s, ridc_trace_fn trace, void* user);

/* ---- Impulses and actions ----
 * Both make the state jump. The counters, the kept solution and the global error go on through a
 * jump, and an output at its own time is the state before it. An event function that a jump takes
 * past zero has an event there. */

/* At times[k], adds amounts[k] to component components[k], in either direction of time. They may
 * come in any order, and are break points too. An impulse is given as the run leaves its time: so
 * one at the start is given, and one at t_out waits for the next call. count = 0 removes them. */
int ridc_set_impulses(ridc_solver* s, int64_t count, const double* times, const int64_t* components,
                      const double* amounts);

/* Calls `action` on the calling thread at every event, terminal or not, while no call of f runs.
 * Simultaneous events come in the order of their functions. ridc_get_event has the state before the
 * action; a call that ends at the event leaves the solver at the state after it. NULL removes it.
 *
 * For the global error, an action that has changed y alone is called twice more, on copies. If it
 * also counts, logs or draws random numbers, or changes both y and data, give a pure action too. */
int ridc_set_event_action(ridc_solver* s, ridc_action_fn action, void* user);

/* `pure` does to y what the action is about to do, and changes nothing else. The global error calls
 * it in the action's place, so that the action is called once for each event. NULL removes it. */
int ridc_set_pure_action(ridc_solver* s, ridc_action_fn pure, void* user);

/* ---- Checkpoints ----
 * A checkpoint holds a run as bytes, which every later version reads. It has the state, the last
 * steps, the global error, the events' signs and the counters. It has no settings, none of the data
 * that callbacks read, and no kept solution. Ranks save and load together, each its own. */

/* The bytes that a checkpoint would take now. */
int ridc_get_checkpoint_size(const ridc_solver* s, int64_t* value);

/* Writes a checkpoint to `size` bytes, at least that many. The solver then goes on as one that has
 * loaded it does: so its last digits differ from those of a run that never saves. */
int ridc_save_checkpoint(ridc_solver* s, int64_t size, void* checkpoint);

/* The handle must have the n, the callbacks and the settings of the one that saved, but for the
 * threads, the stop time, the step limit, progress, trace and keeping the solution. It then goes on
 * with the same bits as that one. A checkpoint that is cut short or damaged is refused with
 * RIDC_ERR_ARGUMENT, and one of another n or other settings with RIDC_ERR_SETTINGS. */
int ridc_load_checkpoint(ridc_solver* s, int64_t size, const void* checkpoint);

/* ---- Parameters, and many solves ---- */

/* The solver keeps a copy of the `count` values, which callbacks read through
 * ridc_current_parameters. New values hold from the current time: the steps start afresh there, and
 * the counters, the kept solution and the global error go on. An event function that the change
 * takes past zero has no event. NaN is refused. */
int ridc_set_parameters(ridc_solver* s, int64_t count, const double* p);

/* In any callback: the values that this call must use. NULL if there are none, or outside one. */
const double* ridc_current_parameters(void);

/* How many those are; not a status. */
int ridc_current_parameter_count(void);

/* Solves `members` problems from the current time with the handle's settings, on as many threads as
 * ridc_set_cores or ridc_set_threads gives. The handle itself does not move. Member m starts at
 * starts + m n, with the m-th set of `parameters`; NULL gives all the handle's own. It writes
 * states + m count n and statuses[m], with the bits of ridc_step_outputs on a new handle with one
 * core. Outputs that it does not reach are NaN. With one time, `states` may be `starts`.
 *
 * The call returns RIDC_OK however the members fare; ridc_last_warning then tells of any that
 * failed. After a cancel, it and its unfinished members have RIDC_CANCELLED.
 *
 * The progress callback runs on the calling thread, with the handle's own y and a t that goes from
 * the start to the last time as members finish. All others run on their member's thread. There
 * ridc_current_level is the number of that thread, from 0; a linear solver or a preconditioner gets
 * its level times the threads more.
 *
 * Ranks share the members out, and each gets all results. They must all have the whole state. */
int ridc_solve_members(ridc_solver* s, int64_t members, const double* starts,
                       const double* parameters, int64_t count, const double* times, double* states,
                       int* statuses);

/* The same, with the global errors laid out as `states`, and in verdicts + m count what
 * ridc_check_output_error says of each. Either may be NULL. */
int ridc_solve_members_with_errors(ridc_solver* s, int64_t members, const double* starts,
                                   const double* parameters, int64_t count, const double* times,
                                   double* states, double* errors, int* verdicts, int* statuses);

/* `before` may give a member settings of its own, such as its doses by ridc_set_impulses. `after`
 * comes once its results are written, and may read its events, counters, last state or message.
 * Both run on the member's thread and rank, and either may be NULL. ridc_cancel on a member cancels
 * all. */
int ridc_set_member_hooks(ridc_solver* s, ridc_member_fn before, ridc_member_fn after, void* user);

/* In any callback: the member that it serves. -1 in a single solve, and in a batch that several
 * members share. Not a status. */
int64_t ridc_current_member(void);

/* In a batch of `count` points: writes the member of each, or -1 in a single solve. */
void ridc_get_current_members(int64_t count, int64_t* members);

/* Calls `f` in the place of the solver's own f, with as many points as can be had at once: those
 * of a few hundred members, the calls that ridc_set_cores would give a core each, Radau's stages,
 * or a Jacobian's columns. No bit changes if the two agree, and the counters count points. To
 * refuse one point, give it NaN; after any result but 0 the points come again, in smaller calls, to
 * find those at fault. NULL removes it. */
int ridc_set_batch(ridc_solver* s, ridc_batch_fn f, void* user);

/* ---- Sensitivities ----
 * A sensitivity is the derivative of the state by one parameter. They form the columns of a matrix:
 * dy_i/dp_k is at [i + n k]. */

/* Solves for them along with the state, from `start` at the current time and again after every
 * ridc_reinit; NULL stands for zeros. Give the parameters first. The state's tolerances hold for
 * p_k dy/dp_k, and where p_k is 0 the solver finds a size for it from f.
 *
 * They need nothing but f, which gets states and parameters that are shifted slightly. So do event
 * functions and actions: an action is called several times more for each column, unless it has
 * changed the data that f or g reads, or there is a pure action. The method takes its shape for one
 * core, and the threads share the columns. There ridc_current_level is below RIDC_MAX_LEVELS + 1
 * plus the threads. */
int ridc_set_sensitivities(ridc_solver* s, int enabled, const double* start);

/* Column k is by parameter which[k]. For -1 it is by none, and follows its `start` alone: a column
 * of the identity there gives the derivative by a component of y0. count = 0 (default): all
 * parameters. Give this before a `start`. */
int ridc_set_sensitivity_columns(ridc_solver* s, int64_t count, const int64_t* which);

/* The exact slope of a column, in the place of differences of f. NULL removes it. */
int ridc_set_jvp(ridc_solver* s, ridc_jvp_fn jvp, void* user);

/* Writes those at the current time. If the run has met something that they cannot follow, such as a
 * sliding mode, they are written all the same, and RIDC_ERR_UNTRUSTED says so. */
int ridc_get_sensitivities(const ridc_solver* s, double* dydp);

/* Writes their global errors, with the verdict of ridc_get_global_error. */
int ridc_get_sensitivity_errors(const ridc_solver* s, double* errors);

/* As ridc_get_sensitivities, at output `index` of the last call that stepped, which must be
 * ridc_step_outputs; and their global errors, if that call wrote errors. Either may be NULL. */
int ridc_get_output_sensitivities(const ridc_solver* s, int64_t index, double* dydp,
                                  double* errors);

/* ---- The adjoint ----
 * It gives the gradient of one number by all parameters and the start, in one solve backwards. */

/* From the current time, and again after every ridc_reinit, loaded checkpoint or new count of
 * parameters, the solver keeps what the way back needs. Event functions and actions get shifted
 * arguments, as for the sensitivities. The data that f and vjp read must not change: keep a mode in
 * y. A mass matrix, a stepper and MPI are refused. NULL removes it. */
int ridc_set_adjoint(ridc_solver* s, ridc_vjp_fn vjp, void* user);

/* The memory for that; 0 (default) gives 1 GiB. Steps that do not fit are solved for again on the
 * way back. It does not cover the first 32 steps, or 600 bytes and four states for each jump or
 * change of parameters. */
int ridc_set_adjoint_memory(ridc_solver* s, int64_t bytes);

/* Writes the gradient of the sum over k of (weights + k n)' y(times[k]): by the parameters to dp,
 * and by the state at which the keeping began to dy0. Either may be NULL. The times may come in any
 * order, and the run must have passed them. At a jump's own time y is the state before it; the next
 * double gives the state after it, even at the run's end. It can be called again, and the run can
 * go on.
 *
 * The callbacks run on the calling thread, and are not counted. If the gradient cannot be trusted,
 * as after a sliding mode or with a vjp that disagrees with f, it is written all the same, and
 * RIDC_ERR_UNTRUSTED says so. After RIDC_CANCELLED nothing is written. */
int ridc_get_gradient(ridc_solver* s, int64_t count, const double* times, const double* weights,
                      double* dp, double* dy0);

/* ---- Several processes ----
 * For MPI, use ridc_mpi.h, which supplies the transport. */

/* What a transport does with the `size` doubles at `data`. */
#define RIDC_TRANSPORT_SUM 0     /* in place, over the ranks that `peer` names; same bits on all */
#define RIDC_TRANSPORT_MAX 1     /* likewise */
#define RIDC_TRANSPORT_SEND 2    /* a copy, to this slice in group `peer`, without waiting for it */
#define RIDC_TRANSPORT_PROBE 3   /* returns 1 if a message from `peer` with `tag` waits, else 0 */
#define RIDC_TRANSPORT_RECEIVE 4 /* the oldest such message, of at most `size` doubles */
#define RIDC_TRANSPORT_CLOSE 5   /* the last call */
#define RIDC_ACROSS_SLICES 0     /* the ranks of this group */
#define RIDC_ACROSS_GROUPS 1     /* the ranks with this slice */

/* A negative result is a failure, after which every stepping call gives RIDC_ERR_TRANSPORT. */
typedef int (*ridc_transport_fn)(int operation, int peer, int tag, double* data, int64_t size,
                                 void* user);

/* ridc_create for one of `ranks` processes, which all call it; ridc_mpi_create describes the
 * groups and slices. The transport is closed by ridc_free, or here on failure. */
int ridc_create_distributed(ridc_solver** solver, int64_t n, ridc_rhs_fn f, void* user, double t0,
                            const double* y0, int level_groups, int rank, int ranks,
                            ridc_transport_fn transport, void* transport_user);

/* ---- Queries ---- */

/* The current time and state. Either may be NULL. */
int ridc_get_state(const ridc_solver* s, double* t, double* y);

/* The number of equations. */
int ridc_get_size(const ridc_solver* s, int64_t* value);

/* The ends of the last step, which may reach beyond the current time. */
int ridc_get_last_step(const ridc_solver* s, double* t_start, double* t_end);

/* The predictor that took the last step, its order there, and the time since which it has run. For
 * RIDC_AUTO that is RIDC_ADAMS or RIDC_BDF. Before the first step the order is 0. Any of the three
 * may be NULL. */
int ridc_get_last_method(const ridc_solver* s, int* method, int* order, double* t_start);

/* How many levels are in use, the global error level aside. */
int ridc_get_levels(const ridc_solver* s, int* levels);

/* A counter of one level since ridc_create or ridc_reinit, with the steps taken ahead. The global
 * error level comes after the others, and RIDC_ALL_LEVELS sums them all. */
int ridc_get_counter(const ridc_solver* s, int level, int counter, int64_t* value);

/* A level's state. The top level's is the current state; a lower one's is its newest, which is
 * later if that level has run ahead. */
int ridc_get_level_state(const ridc_solver* s, int level, double* y);

/* The time of that state. */
int ridc_get_level_time(const ridc_solver* s, int level, double* t);

/* The message of the handle's last error, valid until its next call; "" if it has had none.
 * For NULL: that of this thread's last failed call without a handle. */
const char* ridc_last_error(const ridc_solver* s);

/* Says what slows the run, and what to do about it; "" if nothing does. The words may change
 * between releases, so a program should test the kind, which is one of RIDC_WARNING_... */
const char* ridc_last_warning(const ridc_solver* s);
int ridc_last_warning_kind(const ridc_solver* s);

/* The name of a status, such as "RIDC_ERR_STIFF". */
const char* ridc_status_name(int status);

/* The library's version, as "major.minor.patch". */
const char* ridc_version(void);

#ifdef __cplusplus
}
#endif
#if defined(__GNUC__) && !defined(SWIG)
#pragma GCC visibility pop
#endif

#endif
