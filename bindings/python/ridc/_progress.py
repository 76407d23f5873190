"""A line of progress on stderr."""

import math
import sys
import time

_SECONDS_BETWEEN_LINES = 0.2
_BAR_WIDTH = 30


class ProgressLine:
    def __init__(self) -> None:
        self._shown = -math.inf

    def show(self, words: str, is_last: bool = False) -> None:
        if is_last or time.monotonic() - self._shown > _SECONDS_BETWEEN_LINES:
            self._shown = time.monotonic()
            print(f"\r{words}", end="\n" if is_last else "", file=sys.stderr, flush=True)

    def show_time(self, t: float, t0: float, t_end: float, is_last: bool = False) -> None:
        self.show(f"t = {t:<12.6g} {share_done(t, t0, t_end):4.0%}", is_last)

    def show_members(self, done: int, members: int, is_last: bool = False) -> None:
        bar = "#" * (_BAR_WIDTH * done // max(members, 1))
        self.show(f"[{bar:<{_BAR_WIDTH}}] {done} of {members} members", is_last)


def share_done(t: float, t0: float, t_end: float) -> float:
    return (t - t0) / (t_end - t0) if t_end != t0 else 1
