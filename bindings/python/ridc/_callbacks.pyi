from collections.abc import Callable

OF_TIME_AND_STATE: int
COMPILED_SLOPE: int
MONITOR: int
TRACE: int
STEPPER: int
ACTION: int
LINEAR_SETUP: int
LINEAR_SOLVE: int

def bind(
    function: Callable[..., object] | None,
    on_worker: Callable[..., object],
    errors: list[BaseException],
    interrupts: list[BaseException],
    name: str,
    n: int,
    complex_state: bool,
    result_n: int,
    complex_result: bool,
    spreads_scalar: bool,
    /,
) -> tuple[object, int]: ...
def own(solver: int, /) -> object: ...
def take_steps(monitor: object, go_on: bool, /) -> bytearray: ...
