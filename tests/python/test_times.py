"""The type of t, and of the times that a solve is given."""

import weakref
from functools import cache, partial
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.special
from numpy.testing import assert_allclose

import ridc

TIGHT = {"rtol": 1e-9, "atol": 1e-9}
WAYS = {
    "plain": lambda f: ridc.solve_ivp(f, (0, 3), [0], **TIGHT).y[0, -1],
    "general": lambda f: ridc.solve_ivp(f, (0, 3), [0], threads=2, **TIGHT).y[0, -1],
    "vectorized": lambda f: ridc.solve_ivp(f, (0, 3), [0], vectorized=True, **TIGHT).y[0, -1],
    "odeint": lambda f: ridc.odeint(lambda y, t: f(t, y), [0], [0, 3], hmax=1)[-1, 0],
}


def is_early(t):
    return ~(t > 1)


class Gate:
    def is_open(self, t):
        return ~(t > 1)

    def __call__(self, t, y, height=1):
        return 0 * y + height * self.is_open(t)


class Heir(Gate):
    __slots__ = ("inner",)

    def __init__(self):
        self.inner = SimpleNamespace(gates={"first": cache(is_early)})


class Nested:
    def __init__(self):
        self.heir = Heir()

    def slope(self, t, y):
        return 0 * y + self.heir.inner.gates["first"](t)


def is_late(t):
    return t > 1


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    ("f", "integral"),
    [
        (lambda t, y: 0 * y + ((t > 1) + (t > 2)), 3),
        (lambda t, y: 0 * y + ((t > 1) - (t > 2)), 1),
        (lambda t, y: 0 * y + min(1 / t, 1) + ((t > 1) + (t > 2)), 4 + np.log(3)),
        (lambda t, y: 0 * y + t.clip(0, 1), 2.5),
        (lambda t, y: 0 * y + ~(t > 1), 1),
        (lambda t, y: 0 * y + is_early(t), 1),
        (lambda t, y: 0 * y + ~is_late(t), 1),
        (lambda t, y, gate=is_early: 0 * y + gate(t), 1),
        (lambda t, y: 0 * y * ~np.isnan(y) + ((t > 1) + (t > 2)), 3),
        (Heir(), 1),
        (Nested().slope, 1),
        (Gate(), 1),
        (Gate().__call__, 1),
        (partial(Gate(), height=2), 2),
    ],
)
def test_a_function_written_for_either_kind_of_float_is_right(way, f, integral):
    with np.errstate(divide="ignore"):
        assert_allclose(WAYS[way](f), integral, rtol=1e-5)


def test_a_gate_among_the_args_is_seen_and_no_object_is_touched():
    class Touchy:
        def __getattr__(self, name):
            raise RuntimeError(name)

    def f(t, y, gate, unused):
        return [1.0 * gate.is_open(t)]

    sol = ridc.solve_ivp(f, (0, 3), [0], args=(Gate(), (Touchy(), weakref.proxy(Gate()))), **TIGHT)
    assert_allclose(sol.y[0, -1], 1, rtol=1e-5)


def test_an_exception_that_does_not_repeat_is_still_raised():
    faults = [TypeError("once")]

    def f(t, y):
        if t > 1 and faults:
            raise faults.pop()
        return -y

    with pytest.raises(TypeError, match="once"):
        ridc.solve_ivp(f, (0, 3), [1], cores=1)


class Hours(np.ndarray):
    unit = "h"


@pytest.mark.parametrize("times", [np.arange(2.0).view(Hours), np.arange(2).astype("m8[h]")])
def test_times_with_units_are_refused(times):
    with pytest.raises(TypeError, match="`t` has units"):
        ridc.odeint(lambda y, t: -y, [1], times)
    with pytest.raises(TypeError, match="`t_span` has units"):
        ridc.solve_ivp(lambda t, y: -y, times, [1])
    with pytest.raises(TypeError, match="`t_eval` has units"):
        ridc.solve_ivp(lambda t, y: -y, (0, 1), [1], t_eval=times)
    with pytest.raises(TypeError, match="`t` has units"):
        ridc.solve_ivp(lambda t, y: -y, (0, 1), [1], dense_output=True).sol(times)


def test_a_jacobian_may_have_a_pole_at_the_start():
    def rate(t):
        return 1 + np.exp(-1 / t)

    with np.errstate(divide="ignore"):
        options = {"jac": lambda t, y: [[-rate(t)]], **TIGHT}
        sol = ridc.solve_ivp(lambda t, y: -rate(t) * y, (0, 1), [1], "BDF", **options)
    assert_allclose(sol.y[0, -1], np.exp(-1 - np.exp(-1) + scipy.special.exp1(1)), rtol=1e-6)
