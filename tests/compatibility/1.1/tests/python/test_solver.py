import ctypes
import gc
import itertools
import multiprocessing
import os
import re
import resource
import signal
import threading
import weakref
from pathlib import Path

import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import LowLevelCallable

import ridc
from ridc import Control, Counter, Method, Status

ROOT = Path(__file__).parents[2]
POINTER = numba.types.CPointer(numba.float64)


def oscillator(t, y):
    return [y[1], -y[0]]


def circle(t):
    return [np.cos(t), -np.sin(t)]


@numba.cfunc(numba.intc(numba.float64, POINTER, POINTER, numba.types.voidptr))
def compiled_oscillator(t, y, dydt, user):
    dydt[0], dydt[1] = y[1], -y[0]
    return 0


@numba.cfunc(numba.void(numba.float64, POINTER, POINTER, POINTER))
def compiled_decay(t, y, dydt, rate):
    dydt[0] = -rate[0] * y[0]


def test_every_exported_function_is_in_every_language():
    names = re.findall(r"^\S.*\b(ridc_\w+)\(", (ROOT / "include/ridc/ridc.h").read_text(), re.M)
    fortran = (ROOT / "bindings/fortran/ridc_c.f90").read_text()
    julia = (ROOT / "bindings/julia/src/capi.jl").read_text()
    assert len(names) > 50
    for name in names:
        assert hasattr(ridc.capi, name) and f" {name}(" in fortran and f"(:{name}," in julia


def test_stepping_events_and_queries():
    with ridc.Solver(oscillator, 0, [1, 0]) as solver:
        solver.set_events([lambda t, y: y[0]], terminal=[True])
        solver.set_global_error()
        assert solver.step(5) == Status.OK and solver.last_step == (0, solver.t)
        assert solver.step_until(5) == Status.EVENT
        assert_allclose(solver.events[0].t, np.pi / 2, atol=1e-6)
        states, errors = solver.step_outputs_with_errors([2, 4, 6])
        assert_allclose(states - errors, [circle(2), circle(4)], atol=3e-8)
        assert_allclose(solver.global_error(), solver.y - circle(solver.t), atol=3e-8)
        solver.set_events([])
        solver.reinit(0, [1, 0])
        assert solver.solve_to_tolerance(9, 1e-10, 1e-10) <= 3
        assert_allclose(solver.y, circle(9), atol=2e-10)
    with pytest.raises(ridc.RidcError, match="closed"):
        solver.step_until(10)


def test_the_papers_methods_and_the_trace():
    solver = ridc.Solver(oscillator, 0, [1, 0])
    solver.set_method(Method.EULER, Method.EULER, 3)
    solver.set_control(Control.EVERY_LEVEL)
    solver.set_level_tol(0, 1e-4, 1e-6)
    solver.set_controller(0.8, 4)
    solver.set_grid(np.linspace(0, 1, 21), level=2)
    solver.set_reset_interval(0)
    solver.set_window(200)
    steps = []
    solver.set_trace(lambda level, t, h, accepted, error, y: steps.append((level, accepted)))
    solver.step_until(1)
    assert steps.count((2, True)) == solver.count(Counter.ACCEPTED_STEPS, 2) == 20
    errors = [abs(solver.level_state(level)[1] - circle(1)).max() for level in range(solver.levels)]
    assert errors[2] < 1e-4 < errors[0]


def test_a_stepper_and_a_linear_solver():
    solver = ridc.Solver(lambda t, y: -y, 0, [1])
    solver.set_stepper(lambda t, h, y: y / (1 + h))
    solver.step_until(1)
    assert_allclose(solver.y, np.exp(-1), atol=1e-6)

    factors = {}
    solver = ridc.Solver(lambda t, y: -1e6 * (y - np.sin(t)) + np.cos(t), 0, [0])
    solver.set_method(Method.BDF, Method.BDF)
    solver.set_linear_solver(
        lambda t, y, gamma, b: b / factors[ridc.current_level()],
        lambda t, y, gamma, new: factors.update({ridc.current_level(): 1 + 1e6 * gamma}),
    )
    solver.step_until(1)
    assert_allclose(solver.y, np.sin(1), atol=1e-6)


@pytest.mark.parametrize("call", [("step_until", 2), ("close",), ("set_threads", 2)])
def test_a_callback_cannot_call_its_own_solver(call):
    solver = ridc.Solver(lambda t, y: getattr(solver, call[0])(*call[1:]), 0, [1])
    with pytest.raises(ridc.RidcError, match="busy"):
        solver.step_until(1)


def test_an_exception_ahead_is_raised_only_when_the_run_reaches_it():
    def f(t, y):
        if t > 2.5:
            raise LookupError(t)
        return oscillator(t, y)

    solver = ridc.Solver(f, 0, [1, 0])
    solver.set_stop_time(10)
    solver.step_until(2.2)
    assert_allclose(solver.y, circle(2.2), atol=1e-6)
    with pytest.raises(LookupError):
        solver.step_until(3)


@pytest.mark.parametrize("at_call", range(1, 12))
def test_an_interrupt_inside_f_leaves_no_failure_behind(at_call):
    calls = itertools.count(1)

    def f(t, y):
        if next(calls) == at_call:
            raise KeyboardInterrupt
        return oscillator(t, y)

    solver = ridc.Solver(f, 0, [1, 0])
    with pytest.raises(KeyboardInterrupt):
        solver.step_until(3)
    assert solver.step_until(4) == Status.OK


def test_a_solver_in_a_cycle_is_collected():
    class Model:
        def __init__(self):
            self.solver = ridc.Solver(self.f, 0, [1])

        def f(self, t, y):
            return -y

    alive = weakref.ref(Model().solver)
    gc.collect()
    assert alive() is None


@pytest.mark.parametrize(
    "f",
    [compiled_oscillator, compiled_oscillator.ctypes, LowLevelCallable(compiled_oscillator.ctypes)],
)
def test_compiled_functions_give_the_same_bits(f):
    assert_array_equal(
        ridc.solve_ivp(f, (0, 9), [1, 0], threads=2).y, ridc.solve_ivp(oscillator, (0, 9), [1, 0]).y
    )


def test_compiled_functions_take_args_and_are_checked():
    assert_allclose(
        ridc.solve_ivp(compiled_decay, (0, 1), [1], args=(2,), rtol=1e-9, atol=1e-9).y[0, -1],
        np.exp(-2),
    )
    with pytest.raises(TypeError, match="dydt"):
        ridc.Solver(ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_double)(abs), 0, [1])


@pytest.mark.parametrize("f", [oscillator, compiled_oscillator])
@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_interrupts_and_the_run_goes_on(f, threads):
    solver = ridc.Solver(f, 0, [1, 0])
    solver.set_threads(threads)
    solver.set_step_limit(0)
    # The timer's thread can run only if the solver has released the GIL.
    threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        solver.step_until(1e12)
    assert solver.step_until(solver.t + 1) == Status.OK
    assert_allclose(solver.y, circle(solver.t), atol=0.01)


def in_forked_child(function):
    context = multiprocessing.get_context("fork")
    results = context.SimpleQueue()
    child = context.Process(target=lambda: results.put(function()))
    child.start()
    child.join(60)
    child.kill()
    assert child.exitcode == 0
    return results.get()


def test_a_threaded_solver_goes_on_after_fork():
    solver = ridc.Solver(compiled_oscillator, 0, [1, 0])
    solver.set_threads(2)
    solver.set_stop_time(100)
    solver.step_until(1)

    def go_on():
        solver.step_until(50)
        y = solver.y
        solver.close()
        return y

    assert in_forked_child(solver.close) is None
    assert_array_equal(in_forked_child(go_on), go_on())


def test_a_memory_cap_gives_a_clean_error():
    def capped():
        solver = ridc.Solver(lambda t, y: -y, 0, np.ones(4_000_000))
        used = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + 200 * 2**20, resource.RLIM_INFINITY))
        with pytest.raises(ridc.RidcError, match="out of memory"):
            solver.step_until(1e-3)
        resource.setrlimit(resource.RLIMIT_AS, (resource.RLIM_INFINITY,) * 2)
        solver.set_first_step(1e-4)
        solver.step_until(1e-4)
        return solver.y[0]

    assert_allclose(in_forked_child(capped), np.exp(-1e-4))
