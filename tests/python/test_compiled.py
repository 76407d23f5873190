"""A compiled f must give what the same f gives in Python."""

import os
import subprocess
import sys

import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import ridc

POINTER = numba.types.CPointer(numba.float64)


@numba.cfunc(numba.void(numba.float64, POINTER, POINTER, POINTER))
def climb(t, y, dydt, rate):
    dydt[0] = rate[0]


def test_a_c_function_sees_its_args_change():
    rate = np.ones(1)
    with ridc.Solver(climb, 0, [0], (rate,)) as solver:
        solver.step_until(1)
        rate[0] = 3
        solver.reinit(1, solver.y)
        solver.step_until(2)
        assert_allclose(solver.y, 4)

    def halve(which, t, y, rate):
        rate /= 2

    events = [lambda t, y, rate: t - 1]
    sol = ridc.solve_ivp(climb, (0, 2), [0], args=(rate,), events=events, action=halve)
    assert_allclose(sol.y[0, -1], 4.5)


RATE = 1.0


@pytest.mark.parametrize("inline", ["never", "always"])
def test_a_function_is_compiled_once_until_it_is_recompiled(monkeypatch, inline):
    f = numba.njit(lambda t, y: RATE + 0 * y, inline=inline)
    assert_allclose(ridc.solve_ivp(f, (0, 1), [0]).y[0, -1], 1)
    with numba.core.event.install_recorder("numba:run_pass") as passes:
        ridc.solve_ivp(f, (0, 1), [0])
    assert not passes.buffer
    monkeypatch.setitem(globals(), "RATE", 2.0)
    f.recompile()
    assert_allclose(ridc.solve_ivp(f, (0, 1), [0]).y[0, -1], 2)


CACHED = """
import subprocess, sys, numba, numpy as np, ridc

RATE = float(sys.argv[1])

@numba.njit(cache=True)
def f(t, y, factor):
    return RATE * factor + 0 * y

@numba.njit(cache=True)
def other(t, y, factor):
    return -factor + 0 * y

with numba.core.event.install_recorder("numba:run_pass") as passes:
    for name in sys.argv[2:]:
        if name == "recompile":
            f.recompile()
        elif name == "outdated":  # by another process, while this one holds its f
            f(0.0, np.zeros(1), 3.0)
            subprocess.run([sys.executable, __file__, "5", "recompile", "f"], check=True)
        else:
            print(round(ridc.solve_ivp(globals()[name], (0, 1), [0], args=(3.0,)).y[0, -1]))
print("compiled" if passes.buffer else "loaded")
"""


def test_a_cached_function_needs_no_compiling_in_later_runs(tmp_path):
    def run(arguments):
        command = [sys.executable, tmp_path / "model.py", *arguments.split()]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()

    (tmp_path / "model.py").write_text(CACHED)
    assert run("1 f") == ["3", "compiled"]
    assert run("1 other") == ["-3", "compiled"]
    assert run("2 f other f") == ["3", "-3", "3", "loaded"]
    assert run("2 f recompile f") == ["3", "6", "compiled"]
    assert run("2 other f") == ["-3", "6", "loaded"]
    assert run("2 outdated f") == ["15", "compiled", "6", "compiled"]
    for ours in tmp_path.glob("__pycache__/model.other-*.py*.*.nbi"):
        ours.write_bytes(b"")
    assert run("2 other") == ["-3", "compiled"]
    assert run("2 other") == ["-3", "loaded"]


def test_a_record_may_be_among_the_args():
    record = np.array([(2.0, 3)], [("rate", float), ("order", int)])[0]
    f = numba.njit(lambda t, y, record: record.rate * record.order + 0 * y)
    assert_allclose(ridc.solve_ivp(f, (0, 1), [0], args=(record,)).y[0, -1], 6)


PARALLEL_LOOP = """
import numba, numpy as np, ridc

@numba.njit(parallel=True, nogil=True)
def f(t, y):
    slope = np.empty(y.size)
    for i in numba.prange(y.size):
        slope[i] = -y[i]
    return slope

print(ridc.solve_ivp(f, (0, 5), np.ones(50_000), cores=2, rtol=1e-9, atol=1e-12).y[0, -1])
"""


def test_parallel_loops_that_cannot_overlap_do_not():
    environment = os.environ | {"NUMBA_THREADING_LAYER": "workqueue"}
    printed = subprocess.check_output([sys.executable, "-c", PARALLEL_LOOP], env=environment)
    assert float(printed) == pytest.approx(np.exp(-5))


@numba.njit
def into(t, y, slope):
    for i in range(y.size):
        slope[i] = np.sin(t * y[i - 1]) - y[i]
    return slope


def test_a_function_may_return_one_of_its_args_on_any_threads():
    def solve(f, threads):
        start, options = np.linspace(0, 1, 5000), {"cores": 2, "threads": threads, "rtol": 1e-8}
        return ridc.solve_ivp(f, (0, 3), start, args=(np.empty(5000),), **options).y

    assert_array_equal(solve(into, 2), solve(into, 1))
