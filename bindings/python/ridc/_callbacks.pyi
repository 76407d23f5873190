from collections.abc import Callable

OF_TIME_AND_STATE: int
WITHOUT_STATUS: int
MONITOR: int
TRACE: int
STEPPER: int
LINEAR_SETUP: int
LINEAR_SOLVE: int

def bind(
    function: Callable[..., object] | None,
    errors: list[BaseException],
    interrupts: list[BaseException],
    name: str,
    n: int,
    complex_state: bool,
    result_n: int,
    complex_result: bool,
    /,
) -> tuple[object, int]: ...
def take_record(monitor: object, go_on: bool, /) -> bytearray: ...
