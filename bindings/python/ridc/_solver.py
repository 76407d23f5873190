"""The stepping object."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from types import TracebackType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _adjoint, _callbacks, _jacobian, _members, _schedules, _sensitivities, capi
from ._columns import Columns
from ._compiled import follow_args, is_c_function
from ._constants import Control, Counter, Method, Status, WarningKind
from ._events import Events, Signed, joined
from ._files import write_atomically
from ._handle import Array, Function, Handle, as_params, doubles
from ._result import DenseSolution, MembersResult


class Event(NamedTuple):
    which: int
    t: float
    y: Array


def _level(level: int | None) -> int:
    return capi.RIDC_ALL_LEVELS if level is None else int(level)


class Solver(Handle):
    """A solver that stands at (t0, y0), for y' = fun(t, y, *args), where y has any shape.

    Its methods are those of ridc.h, which documents them. A level of None means all levels. A
    failure raises RidcError, or a callback's own exception, and leaves `t` and `y` at the last
    good state. With `params`, the model's functions get those before the `args`. `comm` and
    `level_groups` are those of ridc_mpi_create.
    """

    def __init__(
        self,
        fun: Any,
        t0: float,
        y0: ArrayLike,
        args: Sequence[Any] = (),
        *,
        params: ArrayLike | None = None,
        comm: Any = None,
        level_groups: int = 1,
    ) -> None:
        super().__init__(fun, t0, y0, args, params, comm, level_groups)
        self._has_global_error = False
        self._event_count: int | None = None
        self._booleans: list[set[int]] = [set()]  # among the events; an action shares the list
        self._sensitivity_columns = 0
        if self._params is not None:
            self.set_parameters(self._params)
        self.set_progress(None)

    def __enter__(self) -> "Solver":
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        trace: TracebackType | None,
    ) -> None:
        self.close()

    # Solving

    def step_until(self, t_out: float) -> Status:
        """Advances to t_out, or to a terminal event or a cancel."""
        return self._check(self._run(capi.ridc_step_until, float(t_out), self._empty())[0])

    def step(self, t_out: float) -> Status:
        """Advances by one step towards t_out."""
        return self._check(self._run(capi.ridc_step, float(t_out), self._empty())[0])

    def step_outputs(self, times: ArrayLike) -> Array:
        """The states at `times`, a row for each; fewer after a terminal event or a cancel."""
        status, states, _ = self._outputs(doubles(times, "times"), False)
        self._check(status)
        return states

    def step_outputs_with_errors(self, times: ArrayLike) -> tuple[Array, Array]:
        """The same, and their global errors."""
        status, states, errors = self._outputs(doubles(times, "times"), True)
        self._check(status)
        return states, errors

    def _outputs(self, times: Array, with_errors: bool) -> tuple[int, Array, Array]:
        states, errors = self._empty(times.size), self._empty(times.size if with_errors else 0)
        status, written = self._run(
            capi.ridc_step_outputs, times.size, times, states, errors if with_errors else None
        )
        return status, self._as_states(states[:written]), self._as_states(errors[:written])

    def solve_to_tolerance(self, t_out: float, rtol: float, atol: float) -> int:
        """Solves to a global tolerance, and returns the number of passes."""
        status, _, passes = self._run(
            capi.ridc_solve_to_tolerance, float(t_out), float(rtol), float(atol), self._empty()
        )
        self._check(status)
        return int(passes)

    def solve_members(
        self,
        times: ArrayLike,
        starts: ArrayLike | None = None,
        params: ArrayLike | None = None,
        impulses: Any = None,
        break_points: Any = None,
    ) -> MembersResult:
        """As `solve_many`, from the current time. The last four have an entry for each member."""
        return _members.solve(self, doubles(times, "times"), starts, params, impulses, break_points)

    def reinit(self, t: float, y: ArrayLike) -> None:
        self._set(capi.ridc_reinit, float(t), self._to_doubles(y, "y"))

    def cancel(self) -> None:
        """Safe from a callback or another thread."""
        capi.ridc_cancel(self._handle)

    # Checkpoints

    def checkpoint(self) -> bytes:
        """The run as bytes, to store along with data of your own."""
        room = np.empty(int(self._get(capi.ridc_get_checkpoint_size)[0]), np.uint8)
        self._set(capi.ridc_save_checkpoint, room.size, room.ctypes.data)
        return room.tobytes()

    def save_checkpoint(self, path: "str | os.PathLike[str]") -> None:
        """If the process dies meanwhile, the file is left as it was."""
        write_atomically(path, self.checkpoint())

    def load_checkpoint(self, source: "str | os.PathLike[str] | bytes") -> None:
        """From a file, or from bytes. The solver must have the settings of the one that saved."""
        if isinstance(source, (str, os.PathLike)):
            source = Path(source).read_bytes()
        contents = np.frombuffer(source, np.uint8)
        self._set(capi.ridc_load_checkpoint, contents.size, contents.ctypes.data)

    # Settings

    def set_parameters(self, params: ArrayLike) -> None:
        """New values for the `params` that the solver was made with."""
        values = as_params(params)
        if self._params is None:
            raise ValueError("the solver was made without `params`, so `fun` takes none")
        if values.shape != self._params.shape:
            raise ValueError(
                f"`params` has shape {values.shape}, but shape {self._params.shape} is needed"
            )
        self._set(capi.ridc_set_parameters, values.size, values)
        self._params = values

    def set_sensitivities(
        self, which: _sensitivities.Choice = True, start: ArrayLike | None = None
    ) -> None:
        """As `sensitivity` and `sensitivity_start` of `solve_ivp`. They begin anew."""
        if not _sensitivities.is_asked(which):
            self._set(capi.ridc_set_sensitivities, 0, None)
            self._sensitivity_columns = 0
            return
        columns, values = _sensitivities.columns_of(self, which, start)
        if not np.isfinite(values).all():
            raise ValueError("`sensitivity_start` must be finite")
        self._set(capi.ridc_set_sensitivities, 0, None)
        self._sensitivity_columns = 0
        self._set(capi.ridc_set_sensitivity_columns, columns.size, columns)
        self._set(capi.ridc_set_sensitivities, 1, values)
        self._sensitivity_columns = columns.size

    def set_tol(self, rtol: ArrayLike, atol: ArrayLike) -> None:
        """Each is one number, or one for each component."""
        rtols, atols = np.asarray(rtol, dtype=float), np.asarray(atol, dtype=float)
        vectors = {capi.ridc_set_rtol_vector: rtols, capi.ridc_set_atol_vector: atols}
        for name, values in (("rtol", rtols), ("atol", atols)):
            if values.shape not in ((), (self.n,), self.shape):
                raise ValueError(
                    f"`{name}` has shape {values.shape}, but () or {self.shape} is needed"
                )
        for setter, values in vectors.items():
            if values.ndim > 0:
                self._set(setter, np.repeat(values, 2 if self.is_complex else 1))
        # With a vector, the scalar has only to be valid, and the same on every MPI rank.
        self._set(capi.ridc_set_tol, float(rtols.max()), 1e-9 if atols.ndim > 0 else float(atols))
        for setter, values in vectors.items():
            if values.ndim == 0:
                self._set(setter, None)

    def set_nonnegative(self, flags: ArrayLike | None) -> None:
        """One boolean for all components, or one for each. None removes them."""
        if flags is None or flags is False:
            self._set(capi.ridc_set_nonnegative, None)
            return self._clips.fill(False)
        if self.is_complex:
            raise TypeError("a complex state cannot be `nonnegative`")
        each = np.asarray(flags)
        # Indices, as MATLAB takes them, must not pass for flags.
        if each.shape not in ((), (self.n,), self.shape) or not np.isin(each, (0, 1)).all():
            raise ValueError(f"`nonnegative` must be one boolean, or {self.n} of them")
        self._set(capi.ridc_set_nonnegative, np.full(self.n, each.ravel(), np.intc))
        self._clips[:] = each.ravel() if self._comm is None else False

    def set_level_tol(self, level: int, rtol: float, atol: float) -> None:
        self._set(capi.ridc_set_level_tol, int(level), float(rtol), float(atol))

    def set_global_error(self, enabled: bool = True) -> None:
        self._set(capi.ridc_set_global_error, int(enabled))
        self._has_global_error = bool(enabled)

    def set_cores(self, cores: int) -> None:
        self._set(capi.ridc_set_cores, int(cores))

    def set_copy_detection(self, enabled: bool) -> None:
        self._set(capi.ridc_set_copy_detection, int(enabled))

    def set_parallel_jacobian(self, enabled: bool) -> None:
        self._set(capi.ridc_set_parallel_jacobian, int(enabled))

    def set_threads(self, threads: int) -> None:
        self._set(capi.ridc_set_threads, int(threads))

    def set_stop_time(self, t_stop: float | None) -> None:
        if t_stop is None:
            self._set(capi.ridc_clear_stop_time)
        else:
            self._set(capi.ridc_set_stop_time, float(t_stop))

    def set_first_step(self, h: float) -> None:
        self._set(capi.ridc_set_first_step, float(h))

    def set_min_step(self, h: float) -> None:
        self._set(capi.ridc_set_min_step, float(h))

    def set_max_step(self, h: float) -> None:
        self._set(capi.ridc_set_max_step, 0.0 if h == np.inf else float(h))

    def set_step_limit(self, steps: int) -> None:
        self._set(capi.ridc_set_step_limit, int(steps))

    def set_break_points(self, times: ArrayLike) -> None:
        points = doubles(times, "break_points")
        self._set(capi.ridc_set_break_points, points.size, points)

    def set_impulses(self, times: ArrayLike, components: ArrayLike, amounts: ArrayLike) -> None:
        """At each time, adds its amount to its component. A number stands for all."""
        arrays = _schedules.for_library(self, times, components, amounts)
        self._set(capi.ridc_set_impulses, arrays[0].size, *arrays)

    def set_fixed_step(self, h: float, level: int | None = None) -> None:
        self._set(capi.ridc_set_level_fixed_step, _level(level), float(h))

    def set_grid(self, times: ArrayLike, level: int | None = None) -> None:
        points = doubles(times, "times")
        self._set(capi.ridc_set_grid, _level(level), points.size, points)

    def set_method(self, predictor: Method, corrector: Method, levels: int = 0) -> None:
        self._set(capi.ridc_set_method, int(predictor), int(corrector), int(levels))

    def set_control(self, control: Control) -> None:
        self._set(capi.ridc_set_control, int(control))

    def set_max_order(self, order: int) -> None:
        self._set(capi.ridc_set_max_order, int(order))

    def set_reset_interval(self, steps: int) -> None:
        self._set(capi.ridc_set_reset_interval, int(steps))

    def set_adaptive_levels(self, max_levels: int) -> None:
        self._set(capi.ridc_set_adaptive_levels, int(max_levels))

    def set_controller(self, alpha: float, beta: float, level: int | None = None) -> None:
        self._set(capi.ridc_set_controller, _level(level), float(alpha), float(beta))

    def set_window(self, nodes: int) -> None:
        self._set(capi.ridc_set_window, int(nodes))

    def set_keep_solution(self, enabled: bool = True) -> None:
        self._set(capi.ridc_set_keep_solution, int(enabled))

    # Callbacks

    def set_batch(self, fun: Function | None) -> None:
        """`fun(t, y, *args)` for many points: t is an array, and y and p get a last axis."""
        self._set_columns(fun and Columns(fun, self._params is not None, True, False))

    def set_jvp(self, jvp: Function | None) -> None:
        """`jvp(t, y, v, k, p, *args)` returns df/dy v + df/dp[k]; for k = -1, the first term."""
        user = self._bind("jvp", jvp, None, self._args)
        self._set(capi.ridc_set_jvp, _callbacks.JVP if jvp else 0, user)
        self._needs_lock |= jvp is not None

    def set_adjoint(self, vjp: Function | None) -> None:
        """`vjp(t, y, v, p, *args)` returns the pair v df/dy and v df/dp, for `gradient`."""
        _adjoint.set_vjp(self, vjp)

    def set_adjoint_memory(self, memory: int) -> None:
        """In bytes."""
        self._set(capi.ridc_set_adjoint_memory, int(min(memory, 2**50)))

    def _set_columns(self, columns: Columns | None) -> None:
        user = self._bind("fun", columns, None, self._args)
        self._set(capi.ridc_set_batch, _callbacks.BATCH if columns else 0, user)
        if columns:
            columns.interrupts, self._needs_lock = self._interrupts, True

    def set_events(
        self,
        functions: Sequence[Function] | Events,
        directions: Sequence[float] | None = None,
        terminal: Sequence[bool] | None = None,
    ) -> None:
        """Each function takes (t, y, *args) and returns a number. `Events` has all in one."""
        if not isinstance(functions, Events):
            count = len(functions)
            if any(
                given is not None and np.shape(given) != (count,)
                for given in (directions, terminal)
            ):
                raise ValueError(
                    f"`directions` and `terminal` need an entry for each of the {count} events"
                )
            flags = [0 if given is None else given for given in (directions, terminal)]
            functions = Events(joined(functions), flags[0], flags[1], count)
        elif directions is not None or terminal is not None:
            raise TypeError("give `direction` and `terminal` to the Events")
        events = functions.spread(self.t, self.y, self._extra)
        callback = self._fastest_callback("an event function", events.function, events.count)
        signs = (np.sign(given).astype(np.intc) for given in (events.direction, events.terminal))
        self._set(capi.ridc_set_events, events.count, *callback, *signs)
        # As in SciPy. But from a C function, NaN may be a value that it has not written.
        self._set(capi.ridc_set_event_gaps, int(not is_c_function(events.function)))
        self._event_count = events.count
        self._booleans[0] = events.function.booleans if type(events.function) is Signed else set()

    def set_event_action(self, action: Function | None) -> None:
        """`action(which, t, y, *args)` changes y in place, or returns the new state."""
        self._set(capi.ridc_set_event_action, *self._action_callback("action", action))

    def set_pure_action(self, pure_action: Function | None) -> None:
        """The same change of y with no other effect, which the global error calls instead."""
        self._set(capi.ridc_set_pure_action, *self._action_callback("pure_action", pure_action))

    def _action_callback(self, name: str, action: Function | None) -> tuple[int, int]:
        if action is None:
            return 0, 0
        if not callable(action):
            raise TypeError(f"`{name}` must be callable; it is a {type(action).__name__}")

        compiled, booleans = self._compiled, self._booleans

        def new_state(which: int, t: float, y: Array, *extra: Any) -> Any:
            if which in booleans[0]:
                raise TypeError(
                    f"event {which} is a boolean, but an action needs a number that passes "
                    "through zero: write y - 1 for y > 1"
                )
            result = action(which, t, y, *extra)
            follow_args(compiled)
            return y if result is None else result

        return _callbacks.ACTION, self._bind(name, new_state, None, self._args)

    def set_progress(self, progress: Callable[[float, Array], bool | None] | None) -> None:
        """Called after every step. It cancels the run by returning True."""
        self._watch(progress and (lambda t, y: bool(progress(t, y))), False)

    def _watch(self, progress: Function | None, skips_calls: bool) -> None:
        user = self._bind("progress", progress, skips_calls=skips_calls)
        self._set(capi.ridc_set_progress, _callbacks.MONITOR, user)
        self._monitor = self._owned[user][0]

    def _take_steps(self, go_on: bool) -> tuple[Array, Array]:
        """The times and states of the steps since recording was last asked to go on."""
        record = np.frombuffer(_callbacks.take_steps(self._monitor, go_on)).reshape(
            -1, 1 + self._doubles
        )
        return record[:, 0].copy(), self._as_states(record[:, 1:].copy())

    def set_trace(
        self, trace: Callable[[int, float, float, bool, float, Array], object] | None
    ) -> None:
        """Called with (level, t, h, accepted, error, y) for every step of every level."""
        self._set(capi.ridc_set_trace, _callbacks.TRACE if trace else 0, self._bind("trace", trace))

    def set_stepper(self, stepper: Callable[[float, float, Array], ArrayLike] | None) -> None:
        """`stepper(t, h, y)` returns the state after one first-order step."""
        self._set(
            capi.ridc_set_stepper,
            _callbacks.STEPPER if stepper else 0,
            self._bind("stepper", stepper),
        )

    def set_linear_solver(
        self,
        solve: Callable[[float, Array, float, Array], ArrayLike],
        setup: Callable[[float, Array, float, bool], object] | None = None,
    ) -> None:
        """`solve(t, y, gamma, b)` returns x with (I - gamma J) x = b.

        `setup(t, y, gamma, new_jacobian)` prepares it, and is needed only to reuse work.
        """
        self._set(capi.ridc_set_linear_solver, *self._linear_callbacks(solve, setup))

    def set_krylov_solver(
        self,
        solve: Callable[[float, Array, float, Array], ArrayLike] | None = None,
        setup: Callable[[float, Array, float, bool], object] | None = None,
    ) -> None:
        """Matrix-free. `solve` and `setup` are a preconditioner, as in `set_linear_solver`."""
        if setup and not solve:
            raise ValueError("`setup` needs a `solve`")
        callbacks = self._linear_callbacks(solve, setup) if solve else (0, 0, 0)
        self._set(capi.ridc_set_krylov_solver, *callbacks)

    def _linear_callbacks(self, solve: Function, setup: Function | None) -> tuple[int, int, int]:
        def either(t: float, y: Array, gamma: float, last: Any, *p: Any) -> object:
            if setup and isinstance(last, bool):
                setup(t, y, gamma, last, *p)
                return None
            return solve(t, y, gamma, last, *p)

        user = self._bind("solve", either)
        return _callbacks.LINEAR_SETUP if setup else 0, _callbacks.LINEAR_SOLVE, user

    def set_mass_matrix(self, mass: Any) -> None:
        """A constant M in M y' = fun, dense or sparse, which may be singular. None removes it."""
        if mass is None:
            return self._set(capi.ridc_set_mass_matrix, None, None, None)
        if callable(mass):
            raise TypeError("`mass` must be a constant matrix; else solve for y' inside `fun`")
        columns = _jacobian.compressed_columns(mass, self.n, self.is_complex, "mass")
        return self._set(capi.ridc_set_mass_matrix, *columns)

    def set_jacobian(
        self, jac: Any = None, sparsity: Any = None, band: tuple[int, int] | None = None
    ) -> None:
        """As SciPy's `jac`, `jac_sparsity` and (`lband`, `uband`); by differences if no `jac`."""
        function = jac if callable(jac) or jac is None else lambda *arguments: jac

        def callback(values: Function | None, count: int) -> tuple[int, int]:
            if not values:
                return 0, 0
            self._needs_lock = True
            return _callbacks.OF_TIME_AND_STATE, self._bind("jac", values, count, self._args)

        if band is not None:
            if self.is_complex and function:
                raise ValueError("a banded `jac` cannot be complex; give it as a sparse matrix")
            lower, upper = (2 * int(width) + 1 if self.is_complex else int(width) for width in band)
            values = function and _jacobian.banded_values(function, self.n, lower, upper)
            return self._set(
                capi.ridc_set_banded_jacobian,
                lower,
                upper,
                *callback(values, (lower + upper + 1) * self.n),
            )
        has_params = self._params is not None
        samples = (
            _jacobian.samples(function, self.t, self.y, self._extra, has_params) if function else []
        )
        matrices = [matrix for matrix in samples if _jacobian.is_sparse(matrix)]
        if sparsity is not None and (matrices or not function):
            matrices.append(sparsity)
        if not matrices:
            values = function and _jacobian.dense_values(function, self.n, self.is_complex)
            return self._set(capi.ridc_set_dense_jacobian, *callback(values, self._doubles**2))
        pattern = _jacobian.Pattern(
            matrices, self.n, self.is_complex, "jac" if function else "jac_sparsity"
        )
        return self._set(
            capi.ridc_set_sparse_jacobian,
            pattern.column_starts,
            pattern.rows,
            *callback(
                function and pattern.values(function, has_params and sparsity is None),
                pattern.rows.size,
            ),
        )

    # Queries

    def _get(self, getter: Callable[..., tuple[Any, ...]], *arguments: Any) -> tuple[Any, ...]:
        status, *values = getter(self._handle, *arguments)
        self._check(status)
        return tuple(values)

    def _filled(self, getter: Callable[..., int], *arguments: Any) -> Array:
        values = self._empty()
        self._set(getter, *arguments, values)
        return self._as_states(values)

    @property
    def t(self) -> float:
        return float(self._get(capi.ridc_get_state, None)[0])

    @property
    def y(self) -> Array:
        """A copy of the current state."""
        values = self._empty()
        self._get(capi.ridc_get_state, values)
        return self._as_states(values)

    @property
    def last_step(self) -> tuple[float, float]:
        start, end = self._get(capi.ridc_get_last_step)
        return start, end

    @property
    def last_method(self) -> tuple[Method, int, float]:
        """The predictor of the last step, its order there, and the time since which it has run."""
        method, order, since = self._get(capi.ridc_get_last_method)
        return Method(method), order, since

    @property
    def levels(self) -> int:
        return int(self._get(capi.ridc_get_levels)[0])

    @property
    def warning(self) -> str:
        return self._in_own_words(capi.ridc_last_warning(self._handle))

    @property
    def warning_kind(self) -> WarningKind:
        return WarningKind(capi.ridc_last_warning_kind(self._handle))

    @property
    def events(self) -> list[Event]:
        """Those of the last call that stepped."""
        states = self._empty(*self._get(capi.ridc_get_event_count))
        found = [self._get(capi.ridc_get_event, index, y) for index, y in enumerate(states)]
        return [
            Event(which, t, y) for (which, t), y in zip(found, self._as_states(states), strict=True)
        ]

    def global_error(self) -> Array:
        """Computed minus exact. Raises RidcError if the estimate cannot be trusted."""
        return self._filled(capi.ridc_get_global_error)

    def sensitivities(self) -> Array:
        """The state's shape, and a last axis for the columns. Raises RidcError if untrusted."""
        return self._by_column(capi.ridc_get_sensitivities)

    def sensitivity_errors(self) -> Array:
        return self._by_column(capi.ridc_get_sensitivity_errors)

    def output_sensitivities(self, index: int) -> Array:
        """At one row of what step_outputs last gave."""
        return self._by_column(
            lambda handle, values: capi.ridc_get_output_sensitivities(handle, index, values, None)
        )

    def gradient(self, times: ArrayLike, weights: ArrayLike) -> _adjoint.Gradient:
        """That of sum(weights * y), where both have a row for each time, as in step_outputs."""
        at = doubles(times, "times")
        return _adjoint.gradient(self, at, _adjoint.checked(self, weights, (at.size, *self.shape)))

    def _by_column(self, getter: Callable[..., int]) -> Array:
        values = self._empty(self._sensitivity_columns)
        self._set(getter, values)
        return np.moveaxis(self._as_states(values), 0, -1)

    def output_error_is_trusted(self, index: int) -> bool:
        """The same verdict on one row of the errors that step_outputs_with_errors last gave."""
        status = capi.ridc_check_output_error(self._handle, index)
        return status != Status.ERR_UNTRUSTED and self._check(status) == Status.OK

    def interpolate(self, t: float) -> Array:
        return self._filled(capi.ridc_interpolate, float(t))

    def _dense_solution(self, ts: Array) -> DenseSolution:
        """Takes the kept solution, or else the last step."""
        record = np.empty(*self._get(capi.ridc_get_record_size))
        self._set(capi.ridc_take_record, record.size, record)
        return DenseSolution(record, self.shape, self.is_complex, ts)

    def count(self, counter: Counter, level: int | None = None) -> int:
        return int(self._get(capi.ridc_get_counter, _level(level), int(counter))[0])

    def level_state(self, level: int) -> tuple[float, Array]:
        """A level's time and state."""
        time = self._get(capi.ridc_get_level_time, int(level))[0]
        return time, self._filled(capi.ridc_get_level_state, int(level))
