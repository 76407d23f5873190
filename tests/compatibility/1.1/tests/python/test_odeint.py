import inspect

import numba
import numpy as np
import pytest
import scipy.integrate
from numpy.testing import assert_allclose
from scipy.linalg import expm

import ridc

MATRIX = np.array([[-1e4, 2, 0], [1, -1, 0], [0, 3, -2.0]]) + np.diag([0, 0.5], 1)
BAND = np.array([np.r_[0, np.diag(MATRIX, 1)], np.diag(MATRIX), np.r_[np.diag(MATRIX, -1), 0]])


def pendulum(y, t, friction):
    return [y[1], -friction * y[1] - np.sin(y[0])]


def test_has_scipys_arguments():
    theirs = inspect.signature(scipy.integrate.odeint).parameters
    ours = inspect.signature(ridc.odeint).parameters
    assert [(p.name, p.default) for p in theirs.values()] == [
        (p.name, p.default) for p in ours.values()
    ][: len(theirs)]


@pytest.mark.parametrize("times", [[0, 0, 1, 1, 5], [3, 2, -1], [2], np.linspace(0, 9, 999)])
@pytest.mark.parametrize("full_output", [False, True])
def test_matches_scipy(times, full_output):
    expected, info = scipy.integrate.odeint(
        pendulum, [3, 0], times, (0.2,), rtol=1e-12, atol=1e-12, full_output=True
    )
    found = ridc.odeint(pendulum, [3, 0], times, (0.2,), full_output=full_output)
    assert_allclose(found[0] if full_output else found, expected, atol=1e-6)
    if full_output:
        assert {k: np.shape(v) for k, v in found[1].items()} == {
            k: np.shape(v) for k, v in info.items()
        }


def test_scalars_and_the_order_of_arguments():
    for f, tfirst in (
        (lambda y, t: -t * y, False),
        (lambda t, y: [-t * y[0]], True),
        (numba.njit(lambda y, t: -t * y), False),
    ):
        assert_allclose(ridc.odeint(f, 1, [0, 2], tfirst=tfirst), [[1], [np.exp(-2)]], atol=1e-7)


@pytest.mark.parametrize(
    "options",
    [
        {"Dfun": lambda y, t: MATRIX},
        {"Dfun": lambda y, t: MATRIX.T, "col_deriv": True},
        {"Dfun": lambda y, t: BAND, "ml": 1, "mu": 1},
        {"Dfun": lambda y, t: BAND.T, "ml": 1, "mu": 1, "col_deriv": True},
        {"ml": 1, "mu": 1, "cores": 2},
    ],
)
def test_every_kind_of_jacobian(options):
    y, info = ridc.odeint(lambda y, t: MATRIX @ y, np.ones(3), [0, 5], full_output=True, **options)
    assert_allclose(y[1], expm(5 * MATRIX) @ np.ones(3), atol=1e-7)
    assert info["mused"][0] == 2 and info["nje"][0] > 0 and info["nst"][0] < 400


def test_critical_times_and_step_bounds():
    y = ridc.odeint(lambda y, t: 1e3 * (5 < t < 5.001), 0, [0, 100], tcrit=[5, 5.001])
    assert_allclose(y[1], [1], atol=1e-6)
    info = ridc.odeint(lambda y, t: -y, 1, [0, 1], hmax=0.01, mxordn=3, full_output=True)[1]
    assert info["nst"][0] >= 100 and info["nqu"][0] <= 3


def test_a_failure_warns_and_leaves_nan():
    with pytest.warns(scipy.integrate.ODEintWarning, match="too small"):
        y = ridc.odeint(lambda y, t: y**2, 1, [0, 0.5, 2, 3])
    assert_allclose(y[:, 0], [1, 2, np.nan, np.nan], atol=1e-6)
    with pytest.warns(scipy.integrate.ODEintWarning, match="`mxstep`"):
        ridc.odeint(pendulum, [3, 0], [0, 100], (0,), mxstep=10)
    with pytest.raises(ValueError, match="monotonic"):
        ridc.odeint(pendulum, [3, 0], [0, 2, 1], (0,))
    with pytest.raises(ValueError, match="`hmin`"):
        ridc.odeint(pendulum, [3, 0], [0, 9], (0,), hmin=2, hmax=1)
