"""The short way for a solve with few options must be the general one in all but time."""

import signal
import threading
import traceback
import warnings

import numba
import numpy as np
import pytest
from numpy.testing import assert_equal

import ridc
from ridc import _callbacks


def blows_up(t, y, rate):
    return np.array([rate[0] * y[0] ** 2, -500 * (y[1] - np.cos(t))])


def outcome(solve, *arguments, **options):
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        try:
            result = solve(*arguments, **options)
        except (ValueError, TypeError) as error:
            result = repr(error)
    return result, [(each.category, str(each.message), each.filename) for each in warned]


def both_ways(monkeypatch, solve, *arguments, **options):
    """Whether the short way served."""
    served, plainly = [], _callbacks.solve_plainly

    def watched(*given):
        served.append(plainly(*given))
        return served[-1]

    monkeypatch.setattr(_callbacks, "solve_plainly", watched)
    short = outcome(solve, *arguments, **options)
    monkeypatch.setattr(_callbacks, "solve_plainly", lambda *given: None)
    general = outcome(solve, *arguments, **options)
    monkeypatch.undo()
    assert_equal(short, general)
    return any(each is not None for each in served)


@pytest.mark.parametrize("f", [blows_up, numba.njit(blows_up)])
def test_it_gives_the_same_results_warnings_and_errors(monkeypatch, f):
    random = np.random.default_rng(7)

    def among(*choices):
        return choices[random.integers(len(choices))]

    served = 0
    for _ in range(150):
        y0 = among([1, 0], (1.0, 0.5), np.array([1, 0], np.float32), [1, 0], [1, np.nan])
        end = among(0.5, 0.5, 8, -0.01, 0)
        rate = np.array([among(-1.0, 1.0)])
        times = among(
            [0, end], [end / 3], np.linspace(0, end, 5), [0, end / 2, end / 2, end], [end, 0], []
        )
        tolerances = among(
            {}, {"rtol": 1e-7}, {"atol": [1e-4, 1e-9]}, {"atol": -1.0}, {"rtol": 1e-20}
        )
        served += both_ways(
            monkeypatch,
            ridc.solve_ivp,
            f,
            (0, end),
            y0,
            among("RIDC", "LSODA", "BDF", "Radau", "Rosenbrock", ridc.Method.DOP853),
            among(None, times),
            **among({"args": (rate,)}, {"params": rate}),
            **among({}, {"cores": 1}, {"max_steps": 10}),
            **tolerances,
        )
        served += both_ways(
            monkeypatch, ridc.odeint, f, y0, times, (rate,), tfirst=True, **tolerances
        )
    assert served > 60


def test_an_exception_keeps_its_traceback_and_ctrl_c_works():
    with pytest.raises(ZeroDivisionError) as raised:
        ridc.odeint(lambda y, t: 1 // 0, [1], [0, 1])
    assert traceback.extract_tb(raised.tb)[-1].name == "<lambda>"
    f = numba.njit(lambda t, y: np.array([y[1], -y[0]]))
    ridc.solve_ivp(f, (0, 1), [1, 0])
    threading.Timer(0.1, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        ridc.solve_ivp(f, (0, 1e15), [1, 0], t_eval=[1], max_steps=0)
