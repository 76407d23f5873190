"""What f is given and may return, in Python and compiled."""

import ctypes
import math
import sys
import threading
import time
from functools import partial
from unittest.mock import Mock

import numba
import numpy as np
import pytest
import scipy.integrate
from numpy.testing import assert_allclose, assert_array_equal

import ridc

POINTER = numba.types.CPointer(numba.float64)
SIGNATURE = numba.void(numba.float64, POINTER, POINTER, POINTER)


def test_a_scalar_is_spread_and_a_pole_in_time_is_no_exception():
    assert_allclose(ridc.solve_ivp(lambda t, y: 2 * t, (0, 1), [0, 1]).y[:, -1], [1, 2], atol=1e-4)
    assert_allclose(ridc.solve_ivp(lambda t, y: 1j, (0, 1), [0j, 1]).y[:, -1], [1j, 1 + 1j])
    with np.errstate(divide="ignore"):
        sol = ridc.solve_ivp(lambda t, y: [np.exp(-1 / (1 - t))], (0, 1), [0], rtol=1e-6)
    assert_allclose(sol.y[0, -1], np.exp(-1) - scipy.special.exp1(1), atol=1e-5)


def test_an_empty_state_still_has_times_and_events():
    sol = ridc.solve_ivp(lambda t, y: y, (0, 2), [], t_eval=[0, 2], events=lambda t, y: t - 1)
    assert sol.success and sol.y.shape == (0, 2) and sol.y_events[0].shape == (1, 0)
    assert_allclose(sol.t_events[0], [1])


def test_the_method_class_ends_on_an_open_span_or_a_useless_max_step():
    def solve(end, **options):
        return scipy.integrate.solve_ivp(lambda t, y: 0 * y, (1, end), [1], ridc.RIDC, **options)

    assert solve(np.inf).t[-1] == np.inf
    assert "step size" in solve(2, max_step=1e-20).message


def test_workers_keep_their_locals_and_inherit_errstate():
    local, fresh, modes = threading.local(), [], set()

    def f(t, y):
        if not hasattr(local, "seen"):
            local.seen = True
            fresh.append(threading.get_ident())
        modes.add(np.geterr()["under"])
        time.sleep(2e-4)
        return [y[1], -y[0]]

    with np.errstate(under="raise"):
        ridc.solve_ivp(f, (0, 30), [1, 0], threads=2, rtol=1e-6)
    assert len(fresh) == 2 and modes == {"raise"}


def test_the_librarys_warning_is_pythons_and_in_its_terms():
    def stiff(t, y):
        return -1e3 * (y - np.cos(t))

    with pytest.warns(ridc.RidcWarning, match='looks stiff.*method="BDF"') as caught:
        ridc.solve_ivp(stiff, (0, 10), [0])
    assert [warning.filename for warning in caught] == [__file__]
    solver = ridc.Solver(stiff, 0, [0])
    with pytest.warns(ridc.RidcWarning, match=r" set_method\(Method.BDF, Method.BDF") as caught:
        for t in range(10):
            solver.step_until(t)
    assert len(caught) == 1
    with pytest.raises(ValueError, match=r"\(`min_step`, 2\).*\(`max_step`, 1\)"):
        ridc.solve_ivp(stiff, (0, 9), [0], min_step=2, max_step=1)


def test_each_component_has_its_own_rtol():
    def calls(rtol):
        sol = ridc.solve_ivp(lambda t, y: y * [-1, -3], (0, 8), [1, 1], rtol=rtol, atol=1e-30)
        assert np.all(abs(sol.y[:, -1] / np.exp([-8, -24]) - 1) < 30 * np.array(rtol))
        return sol.nfev

    assert calls([1e-9, 1e-3]) < 0.8 * calls([1e-3, 1e-9])


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_a_faulty_cfunc_fails_cleanly():
    @numba.cfunc(SIGNATURE)
    def needs_args(t, y, dydt, args):
        dydt[0] = dydt[1] = args[1]

    @numba.cfunc(SIGNATURE)
    def skips(t, y, dydt, args):
        dydt[0] = 1

    @numba.cfunc(SIGNATURE)
    def raises(t, y, dydt, args):
        if t > 0.5:
            raise ValueError("late")
        dydt[0] = dydt[1] = 1

    for f, args in ((needs_args, ()), (needs_args, (1,)), (skips, ()), (raises, ())):
        sol = ridc.solve_ivp(f, (0, 1), [0, 0], args=args)
        assert not sol.success and "lacks its `args`" in sol.message


def test_a_c_function_without_args_still_gets_null():
    doubles = ctypes.POINTER(ctypes.c_double)

    @ctypes.CFUNCTYPE(None, ctypes.c_double, doubles, doubles, ctypes.c_void_p)
    def f(t, y, dydt, user):
        dydt[0] = user is None

    assert_allclose(ridc.solve_ivp(f, (0, 1), [0]).y[0, -1], 1)


@numba.njit
def linear(t, y, matrix, scale, pair):
    return scale * (matrix * y).sum(axis=1) + pair[0]


@numba.njit
def fragile(t, y):
    if t > 0.5:
        raise LookupError("late")
    return (y[1], -y[0])


def through_python(f):
    return lambda *arguments: f(*arguments)


def entries_to_python(run):
    entries = []
    sys.setprofile(lambda frame, event, _: entries.append(event))
    try:
        run()
    finally:
        sys.setprofile(None)
    return entries.count("call")


@pytest.mark.parametrize("y0", [[1, 0], [1j, 0]])
def test_a_jitted_f_runs_without_python(y0):
    def solve(f, cores=1, end=20):
        args = np.array([[0.0, 1], [-1, 0]]), 2, (0.0, "a note")
        return ridc.solve_ivp(f, (0, end), y0, args=args, cores=cores, rtol=1e-8)

    assert_array_equal(solve(linear, 4).y, solve(through_python(linear), 4).y)
    for f, is_interpreted in ((linear, False), (through_python(linear), True)):
        short, long = (entries_to_python(partial(solve, f, end=end)) for end in (20, 200))
        assert (long > short + 100) == is_interpreted


def test_a_jitted_f_fails_as_a_python_one_does():
    with pytest.raises(LookupError, match="late"):
        ridc.solve_ivp(fragile, (0, 1), [1, 0], cores=2)
    with pytest.raises(ValueError, match=r"\(2,\).*\(3,\)"):
        ridc.solve_ivp(fragile, (0, 1), [1, 0, 0])
    with pytest.raises(TypeError, match="complex"):
        ridc.solve_ivp(numba.njit(lambda t, y: 1j * y), (0, 1), [1])
    mixed = ridc.solve_ivp(numba.njit(lambda t, y: (1, 2.0)), (0, 1), [0, 0])
    assert_allclose(mixed.y[:, -1], [1, 2])


def test_a_row_may_stand_for_the_slope():
    sol = ridc.solve_ivp(lambda t, y: -y[None], (0, 1), [1, 2], rtol=1e-7)
    assert_allclose(sol.y[:, -1], np.exp(-1) * np.array([1, 2]), rtol=1e-5)


@pytest.mark.parametrize("method", ["RIDC", "RIDC_DOP853", "BDF", "Radau", "LSODA"])
def test_a_function_need_not_be_defined_below_zero_where_that_is_ruled_out(method):
    def drain(t, y):
        return [-math.sqrt(y[0])]

    options = {"t_eval": [1, 3], "rtol": 1e-6, "atol": 1e-8}
    sol = ridc.solve_ivp(drain, (0, 3), [1], method, nonnegative=True, **options)
    assert_allclose(sol.y[0], [0.25, 0], atol=1e-5)
    with pytest.raises(ValueError, match=r"domain|nonnegative"):
        ridc.solve_ivp(lambda t, y: [drain(t, y)[0] - 1], (0, 3), [1], method, **options)


def test_a_mock_is_no_c_function():
    assert_allclose(ridc.solve_ivp(Mock(return_value=[2.0]), (0, 1), [0]).y[0, -1], 2)
