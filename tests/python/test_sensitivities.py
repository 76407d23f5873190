import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import least_squares

import ridc

TIGHT = {"rtol": 1e-8, "atol": 1e-10}
TIMES = np.linspace(0, 2, 5)


def inflow(t, y, p):
    return p[1] - p[0] * y


def exact(t, p, y0):
    """y, and its derivatives by p[0], p[1] and y0."""
    decay, rest = np.exp(-p[0] * t), p[1] / p[0]
    by_rate = -t * (y0 - rest) * decay - rest * (1 - decay) / p[0]
    return rest + (y0 - rest) * decay, np.stack([by_rate, (1 - decay) / p[0], decay], -1)


@pytest.mark.parametrize("method", ["RIDC", "BDF", "Radau", "LSODA", "Rosenbrock"])
@pytest.mark.parametrize("t_eval", [None, TIMES])
@pytest.mark.parametrize(
    ("choice", "columns"), [(True, [0, 1]), ([-1], [1]), ("y0", [2]), ("all", [0, 1, 2])]
)
def test_columns_meet_a_closed_form(method, t_eval, choice, columns):
    result = ridc.solve_ivp(
        inflow, (0, 2), [3], method, t_eval, params=[2, 1], sensitivity=choice, **TIGHT
    )
    assert result.sensitivity_trusted and result.sensitivity_error is None
    assert_allclose(result.sensitivity[0], exact(result.t, [2, 1], 3)[1][:, columns], atol=2e-7)


@pytest.mark.parametrize("t_eval", [None, TIMES])
def test_their_error_is_estimated(t_eval):
    result = ridc.solve_ivp(
        inflow, (0, 2), [3], "BDF", t_eval, params=[2, 1], sensitivity=True, global_error=True
    )
    error = result.sensitivity[0] - exact(result.t, [2, 1], 3)[1][:, :2]
    assert result.sensitivity_error_trusted
    assert_allclose(result.sensitivity_error[0], error, atol=0.5 * abs(error).max())


@pytest.mark.parametrize(
    ("fun", "options"),
    [
        (numba.njit(inflow), {"cores": 2}),
        (inflow, {"vectorized": True}),
        (inflow, {"jvp": lambda t, y, v, k, p: -p[0] * v + (-y, 1)[k]}),
    ],
)
def test_a_complex_matrix_with_a_start_that_depends_on_a_parameter(fun, options):
    y0, start = np.array([[1j, 2], [3, 4], [5, 6]]), np.zeros((3, 2, 2))
    start[2, 0, 1] = 7
    result = ridc.solve_ivp(
        fun,
        (0, 2),
        y0,
        t_eval=TIMES,
        params=[2, 1],
        sensitivity=True,
        sensitivity_start=start,
        **options,
        **TIGHT,
    )
    for index in np.ndindex(y0.shape):
        expected = exact(TIMES, [2, 1], y0[index])[1]
        expected = expected[:, :2] + expected[:, 2:] * start[index]
        assert_allclose(result.sensitivity[index], expected, atol=1e-6)


@pytest.mark.parametrize("vectorized", [False, True])
def test_members_have_their_own_and_a_failed_one_has_nan(vectorized):
    params = np.array([[2, 1], [0.5, 0], [np.nan, 1]])
    with pytest.warns(ridc.RidcWarning, match="1 of 3 members failed"):
        result = ridc.solve_many(
            inflow,
            (0, 3),
            [3],
            t_eval=TIMES,
            params=params,
            sensitivity="all",
            vectorized=vectorized,
            **TIGHT,
        )
    for member in (0, 1):
        assert_allclose(
            result.sensitivity[member, 0], exact(TIMES, params[member], 3)[1], atol=1e-6
        )
    assert np.isnan(result.sensitivity[2]).all()
    assert result.sensitivity_trusted.tolist() == [True, True, False]


def test_they_go_straight_into_least_squares():
    def solved(p):
        return ridc.solve_ivp(
            inflow, (0, 2), [3], t_eval=TIMES, params=p, sensitivity=True, **TIGHT
        )

    data = exact(TIMES, [2, 1], 3)[0]
    fit = least_squares(
        lambda p: solved(p).y[0] - data, [0.1, 0], lambda p: solved(p).sensitivity[0]
    )
    assert_allclose(fit.x, [2, 1], rtol=1e-6)


def test_a_solver_gives_them_and_a_sliding_mode_is_flagged():
    with ridc.Solver(inflow, 0, [3], params=[2, 1]) as solver:
        solver.set_sensitivities()
        solver.step_outputs([1, 2])
        assert_allclose(solver.output_sensitivities(0)[0], exact(1, [2, 1], 3)[1][:2], atol=1e-5)
        assert_allclose(solver.sensitivities()[0], exact(2, [2, 1], 3)[1][:2], atol=1e-5)
    with pytest.warns(ridc.RidcWarning, match="slides"):
        result = ridc.solve_ivp(
            lambda t, y, p: np.where(y < p, 1.0, -1.0), (0, 1.1), [0], params=[1], sensitivity=True
        )
    assert not result.sensitivity_trusted


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"sensitivity": True}, "needs `params`"),
        ({"params": [2, 1], "sensitivity": [2]}, "indices into 2"),
        ({"params": [2, 1], "sensitivity": 1}, "indices into 2"),
        ({"params": [2, 1], "sensitivity": [True, False]}, "indices into 2"),
        ({"params": [2, 1], "sensitivity": "p"}, "must be True"),
        ({"params": [2, 1], "sensitivity": True, "sensitivity_start": [1, 0]}, "has shape"),
        ({"params": [2, 1], "sensitivity_start": [[1, 0]]}, "needs `sensitivity`"),
    ],
)
def test_a_misfit_is_named(options, words):
    with pytest.raises(ValueError, match=words):
        ridc.solve_ivp(inflow, (0, 1), [3], **options)


def test_members_have_the_global_errors_of_theirs():
    rates, times = np.array([[0.5], [2.0]]), np.array([1.0, 2.0])
    many = ridc.solve_many(
        lambda t, y, p: -p * y,
        (0, 3),
        [1],
        "BDF",
        times,
        params=rates,
        sensitivity=True,
        global_error=True,
        rtol=1e-4,
    )
    error = many.sensitivity[:, 0, :, 0] + times * np.exp(-rates * times)
    assert many.sensitivity_error_trusted.all()
    assert np.allclose(many.sensitivity_error[:, 0, :, 0], error, atol=0.5 * abs(error).max())
