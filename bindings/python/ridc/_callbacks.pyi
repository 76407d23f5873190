from collections.abc import Callable
from typing import Any, Protocol

from numpy.typing import NDArray

OF_TIME_AND_STATE: int
BATCH: int
COMPILED_SLOPE: int
MONITOR: int
TRACE: int
STEPPER: int
ACTION: int
JVP: int
VJP: int
LINEAR_SETUP: int
LINEAR_SOLVE: int
GIVE_OWN_TIMES: int
LOG_MEMBER: int

_Form = tuple[tuple[int, ...], bool]  # a shape, and whether it is complex
_Array = NDArray[Any]

class _Errors(Protocol):
    def append(self, error: BaseException, /) -> None: ...

def bind(
    function: Callable[..., object] | None,
    on_worker: Callable[..., object],
    errors: _Errors,
    interrupts: list[BaseException],
    name: str,
    state: _Form,
    result: _Form,
    parameters: _Form | None,
    args: tuple[Any, ...],
    spreads_scalar: bool,
    skips_calls: bool,
    takes_numpy_time: bool,
    nonnegative: _Array,
    /,
) -> tuple[object, int]:
    """The owner of a `Binding` of binding.hpp, and its address."""

def own(solver: int, /) -> object: ...
def take_steps(monitor: object, go_on: bool, /) -> bytearray: ...
def open_member_log(
    first_impulses: _Array | None,
    times: _Array,
    components: _Array,
    amounts: _Array,
    first_breaks: _Array | None,
    break_points: _Array,
    last_times: _Array,
    last_states: _Array,
    counts: _Array,
    verdicts: _Array | None,
    outputs: int,
    size: int,
    sensitivities: _Array | None,
    sensitivity_verdicts: _Array | None,
    /,
) -> tuple[object, int]:
    """The owner of a `MemberLog` of member_log.cpp, and its address. Keep the arrays alive."""

def read_member_log(log: object, /) -> tuple[_Array, dict[int, str]]:
    """The rows of its events, end to end, and the messages of the members that failed."""

def solve_plainly(
    function: object,
    compiled: int | None,
    args: tuple[Any, ...],
    takes_state_first: bool,
    takes_numpy_time: bool,
    params: object,
    y0: object,
    span: object,
    times: object,
    rtol: object,
    atol: object,
    method: int,
    cores: int,
    step_limit: int,
    /,
) -> tuple[int, str, str, int, _Array, _Array, float, _Array, int, int, int, int] | None:
    """None, before any call of f, if an argument is unusual or wrong.

    Else the status, the error, the warning and its kind, the times reached, the rows for all times,
    the last t and y, and the counts of steps, calls, Jacobians and factorisations. `compiled` is
    the address of a `_Call`. Without a `span` the `times` give it, and without those every step is
    kept.
    """
