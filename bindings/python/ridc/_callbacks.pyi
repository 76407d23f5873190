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
LINEAR_SETUP: int
LINEAR_SOLVE: int
GIVE_OWN_IMPULSES: int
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
    last_times: _Array,
    last_states: _Array,
    counts: _Array,
    verdicts: _Array | None,
    /,
) -> tuple[object, int]:
    """The owner of a `MemberLog` of member_log.cpp, and its address. Keep the arrays alive."""

def read_member_log(log: object, /) -> tuple[_Array, dict[int, str]]:
    """The rows of its events, end to end, and the messages of the members that failed."""
