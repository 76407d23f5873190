import subprocess
import sys

import pytest

SCRIPT = """
import threading, time
import ridc

def f(t, y):
    started.set()
    time.sleep({pause})
    return [y[1], -y[0]]

def solve():
    while True:
        ridc.solve_ivp(f, (0, {end}), [1, 0], threads={threads})

class Slow:
    def __del__(self, sleep=time.sleep):
        sleep(0.05)

started = threading.Event()
lingers = Slow()
threading.Thread(target=solve, daemon=True).start()
started.wait()
time.sleep(0.02)
"""


LATE_USE = """
import atexit, gc
import ridc

class Model:
    def __init__(self):
        self.solver = ridc.Solver(self.f, 0, [1])
        self.solver.set_threads({threads})
        self.solver.step_until(1)

    def f(self, t, y):
        return -y

    def go_on(self):
        self.solver.step_until(2)
        print(round(self.solver.y[0], 4))

class Finalised(Model):
    __del__ = Model.go_on

atexit.register(lambda: kept.go_on())
kept = Model()
Finalised()
gc.collect()
"""


@pytest.mark.parametrize("threads", [1, 2])
def test_a_solver_works_in_a_finaliser_and_at_exit(threads):
    script = LATE_USE.format(threads=threads)
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=60)
    assert (done.returncode, done.stderr, done.stdout.split()) == (0, b"", [b"0.1353"] * 2)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(("pause", "end"), [(0, 1e4), (0.001, 1e4), (0, 1e-3)])
def test_the_interpreter_exits_while_a_daemon_thread_solves(threads, pause, end):
    script = SCRIPT.format(threads=threads, pause=pause, end=end)
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=60)
    assert (done.returncode, done.stderr) == (0, b"")
