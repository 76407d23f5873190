"""Owns a C handle and its callbacks, and converts arrays and statuses."""

import contextvars
import threading
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _callbacks, _messages, _mpi, capi
from ._compiled import NAN_HINT, CompiledFunction, as_compiled, follow_args
from ._constants import RidcError, Status, error_of
from ._times import needs_numpy_time

Array = NDArray[Any]
Function = Callable[..., Any]
BUSY = "the solver is busy: it was called from a callback or another thread"


def plain_numbers(values: ArrayLike, name: str) -> NDArray[np.float64]:
    given = np.asanyarray(values)
    has_unit = any(getattr(values, word, None) is not None for word in ("unit", "units"))
    if has_unit or given.dtype.kind in "mM":
        raise TypeError(f"`{name}` has units; give plain numbers, in the unit that `fun` uses")
    return np.asarray(given, dtype=float)


def doubles(values: ArrayLike, name: str) -> NDArray[np.float64]:
    array = plain_numbers(values, name)
    if array.ndim != 1:
        raise ValueError(f"`{name}` must be 1-dimensional; its shape is {array.shape}")
    return np.require(array, requirements=("C", "A"))


def as_params(params: ArrayLike) -> NDArray[np.float64]:
    """A copy that cannot be changed."""
    try:
        given = np.asarray(params)
    except ValueError:
        raise ValueError("`params` must have one shape for all members") from None
    if given.dtype.kind not in "biuf" or given.size == 0:
        raise TypeError(
            "`params` must be an array of one or more real numbers. Give other data in `args`, "
            "and let a member find its own there by ridc.current_member()"
        )
    values = np.array(given, dtype=float, order="C")
    values.flags.writeable = False
    return values


class StateFirst:
    """A function of (y, t, *args), as `odeint` takes, in the place of one of (t, y, *args)."""

    def __init__(self, function: Function) -> None:
        self.function = function

    def __call__(self, t: float, y: Array, *args: Any) -> Any:
        return self.function(y, t, *args)


def is_jitted(function: Any) -> bool:
    return type(function).__module__.startswith("numba.") and hasattr(function, "py_func")


def _for_interpreter(function: Any) -> Any:
    if isinstance(function, StateFirst):
        return StateFirst(_for_interpreter(function.function))
    if not is_jitted(function):
        return function
    from ._jitted import for_interpreter

    return for_interpreter(function)


class Errors:
    """The exceptions of callbacks, until it is known which of them the run has reached."""

    def __init__(self) -> None:
        self.last: BaseException | None = None
        self.of_members: dict[int, str] = {}

    def append(self, error: BaseException) -> None:
        self.last = error
        if (member := capi.ridc_current_member()) >= 0:
            self.of_members[member] = f"{type(error).__name__}: {error}"

    def take_last(self) -> BaseException | None:
        last, self.last = self.last, None
        return last


class _Address(int):
    """A C solver's address, which keeps it alive: also while a call has it as its argument."""

    owner: object


class _Surroundings:
    """Gives a callback on a worker the context variables and np.errstate of the calling thread."""

    _ERRSTATE_IS_BY_THREAD = np.lib.NumpyVersion(np.__version__) < "2.0.0"

    def capture(self) -> None:
        self._context = contextvars.copy_context()
        self._errstate = np.geterr() if self._ERRSTATE_IS_BY_THREAD else None

    def __call__(self, function: Function, *arguments: Any) -> Any:
        if self._errstate:
            np.seterr(**self._errstate)
        return self._context.copy().run(function, *arguments)


class Handle:
    _in_own_words: Callable[[str], str] = staticmethod(_messages.for_solver)
    _spreads_scalar = True

    def __init__(
        self,
        fun: Any,
        t0: float,
        y0: ArrayLike,
        args: Sequence[Any],
        params: ArrayLike | None,
        comm: Any,
        level_groups: int,
    ) -> None:
        y0 = np.asarray(y0)
        self.is_complex = bool(np.iscomplexobj(y0))
        self.n, self.shape = y0.size, y0.shape
        self._doubles = self.n * (2 if self.is_complex else 1)
        self._args = tuple(args)
        self._params = None if params is None else as_params(params)
        self._errors = Errors()
        self._interrupts: list[BaseException] = []
        self._running = threading.Lock()
        self._surroundings = _Surroundings()
        self._warned: set[str] = set()
        self._owned: dict[object, Any] = {}
        self._compiled: list[CompiledFunction] = []
        self._may_give_nan = False
        self._clips = np.zeros(self._doubles, bool)  # where a call that raises is repeated at zero
        self._needs_lock = False  # for f, g or a Jacobian

        start = self._to_doubles(y0, "y0")
        if comm is None and not np.isfinite(start).all():
            message = "All components of the initial state `y0` must be finite."
            raise error_of(Status.ERR_ARGUMENT, f"{message} It is {y0}")
        self._comm = comm
        f, user = self._fastest_callback("fun", fun)
        self.space_comm: Any = None
        if comm is None:
            status, address = capi.ridc_create(self._doubles, f, user, float(t0), start)
        else:
            status, address, self.space_comm = _mpi.create(comm, level_groups, f, user, t0, start)
        if status < 0:
            raise error_of(status, self._in_own_words(capi.ridc_last_error(0)))
        self._handle = _Address(address)
        lease = None if comm is None else _mpi.Lease(self.space_comm)
        self._handle.owner = _callbacks.own(address), lease

    @property
    def _extra(self) -> tuple[Any, ...]:
        """What the model's functions get after t and y."""
        return self._args if self._params is None else (self._params[()], *self._args)

    def _fastest_callback(
        self, name: str, fun: Any, real_results: int | None = None
    ) -> tuple[int, int]:
        """For f or g, which runs without the GIL if it is compiled."""
        self._check_idle()
        interpreted, compiled = 0, as_compiled(fun, self._args, self._params is not None)
        if compiled:
            self._may_give_nan = True
        else:
            if not callable(fun):
                raise TypeError(f"`{name}` must be callable; it is a {type(fun).__name__}")
            compiled = self._as_jitted(fun, real_results)
            interpreted = self._bind(
                name, fun if compiled else _for_interpreter(fun), real_results, self._args
            )
        if not compiled:
            self._needs_lock = True
            return _callbacks.OF_TIME_AND_STATE, interpreted
        self._compiled.append(compiled)
        return compiled.as_callback(real_results or self._doubles, interpreted)

    def _as_jitted(self, fun: Any, real_results: int | None) -> CompiledFunction | None:
        function = fun.function if isinstance(fun, StateFirst) else fun
        if not is_jitted(function):
            return None
        from ._jitted import as_jitted

        state = np.empty(self.shape, complex if self.is_complex else float)
        params_shape = None if self._params is None else self._params.shape
        return as_jitted(
            function, function is not fun, self._args, state, params_shape, real_results
        )

    def __reduce__(self) -> Any:
        raise TypeError("a Solver cannot be copied or pickled; the result of solve_ivp can")

    def close(self) -> None:
        """Frees the solver and ends its threads now, rather than when it is collected."""
        self._check_idle()
        self._handle = _Address(0)

    def _check_idle(self) -> None:
        if self._running.locked():
            raise error_of(Status.ERR_BUSY, BUSY)

    def _bind(
        self,
        name: str,
        function: Function | None,
        real_results: int | None = None,
        args: tuple[Any, ...] = (),
        skips_calls: bool = False,
    ) -> int:
        """Gives the user pointer. `real_results` counts the function's results, if not a state."""
        self._check_idle()
        state = self.shape, self.is_complex
        # These two watch the model. They have no step to fail, so their exceptions interrupt.
        watches = name in ("progress", "trace")
        capsule, address = _callbacks.bind(
            function,
            self._surroundings,
            self._interrupts if watches else self._errors,
            self._interrupts,
            name,
            state,
            state if real_results is None else ((real_results,), False),
            None if watches or self._params is None else (self._params.shape, False),
            args,
            name == "fun" and self._spreads_scalar,
            skips_calls,
            # A call that one rank repeats alone would leave the others waiting.
            self._comm is not None or (function is not None and needs_numpy_time(function, args)),
            self._clips,
        )
        # Earlier ones stay alive too, since the library may refuse this one.
        self._owned[address] = capsule, function
        return address

    def _error(self, status: int) -> RidcError:
        message = capi.ridc_last_error(self._handle) if self._handle else "the solver is closed"
        if status == Status.ERR_NOT_FINITE and self._may_give_nan:
            message += NAN_HINT
        return error_of(status, self._in_own_words(message))

    def _check(self, status: int) -> Status:
        if status < 0:
            raise self._error(status)
        return Status(status)

    def _set(self, setter: Callable[..., int], *arguments: Any) -> None:
        self._check(setter(self._handle, *arguments))

    def _run(
        self, move: Callable[..., tuple[Any, ...]], *arguments: Any, warns: bool = True
    ) -> tuple[Any, ...]:
        """Makes a call that steps, and raises a callback's exception with its own traceback."""
        self._check_idle()
        with self._running:
            self._surroundings.capture()
            follow_args(self._compiled)
            results = move(self._handle, *arguments)
            raised = self._interrupts[:1]
            self._interrupts.clear()
            if results[0] == Status.ERR_CALLBACK and (error := self._errors.take_last()):
                raised.append(error)
        if raised:
            raise raised[0]
        if warns and results[0] not in _messages.SAY_THE_WARNING:
            self._pass_on_warning()
        return results

    def _pass_on_warning(self) -> None:
        warning = capi.ridc_last_warning(self._handle)
        if warning and (kind := _messages.without_numbers(warning)) not in self._warned:
            self._warned.add(kind)
            _messages.pass_on(
                self._in_own_words(warning), capi.ridc_last_warning_kind(self._handle)
            )

    def _converted(self, states: ArrayLike, name: str) -> Array:
        if np.iscomplexobj(states) and not self.is_complex:
            raise TypeError(f"`{name}` is complex, but the solver is real")
        return np.array(states, dtype=complex if self.is_complex else float, order="C")

    def _to_doubles(self, state: ArrayLike, name: str) -> NDArray[np.float64]:
        array = self._converted(state, name)
        if array.shape != self.shape:
            raise ValueError(f"`{name}` has shape {array.shape}, but shape {self.shape} is needed")
        return array.ravel().view(float)

    def _empty(self, *rows: int) -> NDArray[np.float64]:
        return np.empty((*rows, self._doubles))

    def _as_states(self, values: NDArray[np.float64]) -> Array:
        flat = values.view(complex) if self.is_complex else values
        return flat.reshape(flat.shape[:-1] + self.shape)
