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
 *    RIDC_ERR_BUSY; ridc_cancel and ridc_work are the exceptions. Handles are independent.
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

/* Predictors and correctors, for ridc_set_method. */
#define RIDC_ADAMS 0            /* multistep, with variable order */
#define RIDC_EULER 1            /* error estimate by step doubling */
#define RIDC_HEUN_EULER 2       /* Euler's value, error estimate by Heun's method */
#define RIDC_BOGACKI_SHAMPINE 3 /* 3(2); predictor only */
#define RIDC_FEHLBERG 4         /* 4(5); predictor only */
#define RIDC_BACKWARD_EULER 5   /* implicit */
#define RIDC_BDF 6              /* implicit multistep, with variable order */
#define RIDC_STEPPER 7          /* the first-order step given to ridc_set_stepper */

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
#define RIDC_LINEAR_SOLVES 5 /* or calls of the stepper */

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

/* Writes the value of every event function to g. Nonzero: stop with RIDC_ERR_CALLBACK. */
typedef int (*ridc_event_fn)(double t, const double* y, double* g, void* user);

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
 * of `states`. They are interpolated, at no cost in calls of f. `errors`, if not NULL, receives
 * their global errors in the same layout. *written, if not NULL, counts the times reached;
 * ridc_get_state tells where an early stop left the solver. */
int ridc_step_outputs(ridc_solver* s, int64_t count, const double* times, double* states,
                      double* errors, int64_t* written);

/* Solves from the current state, taken as exact, to t_out, and repeats more tightly until the
 * estimated global error of every component is within atol + rtol |y|. RIDC_ERR_ACCURACY if that
 * cannot be reached; y then holds the last pass's result. Turns the global error on, and leaves the
 * handle's own tolerances as they were. t and passes may be NULL. */
int ridc_solve_to_tolerance(ridc_solver* s, double t_out, double rtol, double atol, double* t,
                            double* y, int* passes);

/* Starts afresh at (t, y), in either direction; call it after changing f or y. Keeps the settings.
 * Clears the history, counters, global error, kept solution and any cancel request. */
int ridc_reinit(ridc_solver* s, double t, const double* y);

/* Makes the running call, or else the next one that needs a step, return RIDC_CANCELLED. Safe from
 * any thread, a callback or a signal handler. Going on afterwards gives the same bits as a run that
 * was never cancelled. */
int ridc_cancel(ridc_solver* s);

/* ---- Accuracy ---- */

/* The accuracy wanted of the answer (default 1e-6, 1e-9), from which every level's local tolerance
 * is derived. rtol is at least 1e-15, or 0 for a purely absolute tolerance. */
int ridc_set_tol(ridc_solver* s, double rtol, double atol);

/* One atol for each component, in place of ridc_set_tol's. NULL returns to that. */
int ridc_set_atol_vector(ridc_solver* s, const double* atols);

/* Overrides one level's local tolerance; level 0 is the predictor. On a shared grid, a corrector's
 * own error estimate then limits the shared step. */
int ridc_set_level_tol(ridc_solver* s, int level, double rtol, double atol);

/* Adds a level that is never reset, to estimate the global error. It does not change the solution.
 * It can be turned on only at the start: after ridc_create or ridc_reinit. */
int ridc_set_global_error(ridc_solver* s, int enabled);

/* Writes the estimate of computed minus exact at the current time. If it cannot be trusted, it is
 * written all the same, and RIDC_ERR_UNTRUSTED says so. */
int ridc_get_global_error(const ridc_solver* s, double* error);

/* ---- Threads ---- */

/* Runs the levels on up to this many threads, the caller's among them (default 1); more than
 * there are levels add nothing. With more than one, f is called concurrently. 0 chooses from the
 * affinity mask and the measured cost of a step. The count never changes a bit of the result. */
int ridc_set_threads(ridc_solver* s, int threads);

/* The level whose callback is running on this thread, for picking scratch space; not a status.
 * The global error level's number is the number of levels. -1 outside a level's callback. */
int ridc_current_level(void);

/* For hosts that cannot take a callback on a foreign thread. The library then starts no thread,
 * whatever ridc_set_threads says, and the host's threads help through ridc_work. While the calling
 * thread waits for them it calls `idle`, where the host's collector can run. NULL turns it off. */
int ridc_set_lent_threads(ridc_solver* s, ridc_idle_fn idle, void* user);

/* Takes at most one step of one level for a call that another thread is making, and returns.
 * 1 if it did, 0 if there was nothing to do; not a status. */
int ridc_work(ridc_solver* s);

/* ---- Steps ---- */

/* A time that f is never called beyond. Up to it the solver runs ahead and interpolates the
 * outputs, which is the fast way to many of them. A t_out beyond it is an error. */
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
 * one unit in the last place to the side that the step is on. count = 0 removes them. */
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

/* `levels` counts the predictor and its correctors, 1 to RIDC_MAX_LEVELS. 0 gives 2 for a
 * multistep corrector, else 4. The default is RIDC_ADAMS, RIDC_ADAMS, 0. */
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
 * The first four are alternatives: the last one called holds. The default is a dense Jacobian by
 * finite differences. Explicit methods ignore them. Indices count from 0. */

/* J(i, j) is values[i + n j]. jacobian may be NULL, here and below, for finite differences.
 * n is at most RIDC_MAX_DENSE_SIZE. */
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

/* Raises the order of an existing time stepper, explicit, implicit or mixed: each level calls it
 * once a step and gains one order. It selects RIDC_STEPPER with 4 levels, unless ridc_set_method
 * says otherwise. NULL removes it. */
int ridc_set_stepper(ridc_solver* s, ridc_stepper_fn stepper, void* user);

/* ---- Output and events ---- */

/* Writes the solution at t, which lies in the last step or in the kept solution. */
int ridc_interpolate(const ridc_solver* s, double t, double* y);

/* Keeps every step from now on, for ridc_interpolate, at about two vectors a step. Turning it off
 * frees them at the next step. */
int ridc_set_keep_solution(ridc_solver* s, int enabled);

/* Watches `count` functions for roots on the corrected solution, also several within one step; g
 * runs on the calling thread. directions[i] > 0 takes only crossings from negative to positive as
 * the run proceeds, < 0 only the others, 0 both. terminal[i] != 0 stops the call there with
 * RIDC_EVENT. Either array may be NULL, for zeros. A root at the start is not an event.
 * count = 0 removes them. */
int ridc_set_events(ridc_solver* s, int count, ridc_event_fn g, void* user, const int* directions,
                    const int* terminal);

/* How many events the last stepping call passed or stopped at. */
int ridc_get_event_count(const ridc_solver* s, int64_t* value);

/* One of those events, in order of time: its function's index, its time and its state. Any of
 * the three may be NULL. */
int ridc_get_event(const ridc_solver* s, int64_t index, int* which, double* t, double* y);

/* Calls `progress` on the calling thread after every step, and at the end. NULL removes it. */
int ridc_set_progress(ridc_solver* s, ridc_progress_fn progress, void* user);

/* Calls `trace` for every accepted and rejected step of every level, on that level's thread. Each
 * level's calls come in order. NULL removes it. */
int ridc_set_trace(ridc_solver* s, ridc_trace_fn trace, void* user);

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
 * For NULL: that of this thread's last failed ridc_create. */
const char* ridc_last_error(const ridc_solver* s);

/* Says that the problem looks stiff, and what to use instead; "" if it does not. */
const char* ridc_last_warning(const ridc_solver* s);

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
