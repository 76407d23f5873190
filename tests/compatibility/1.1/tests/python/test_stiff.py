import numpy as np
import pytest
import scipy.integrate
from numpy.testing import assert_allclose
from scipy import sparse

import ridc


def robertson(t, y):
    slow, fast = 0.04 * y[0] - 1e4 * y[1] * y[2], 3e7 * y[1] ** 2
    return [-slow, slow - fast, fast]


def test_radau_steps_over_a_fast_oscillation():
    def forced(t, y):
        return [1e4 * y[1] - 10 * y[0], np.cos(t) - 1e4 * y[0] - 10 * y[1]]

    for method in ("Radau", ridc.Method.RADAU, scipy.integrate.Radau):
        sol = ridc.solve_ivp(forced, (0, 10), [1e-4, 0], method, rtol=1e-4, atol=1e-6)
        assert sol.y[0, -1] == pytest.approx(1e-4 * np.cos(10), abs=1e-7)
        assert len(sol.t) < 15
    assert ridc.solve_ivp(robertson, (0, 1), [1, 0, 0], "Radau", levels=5).success


def test_lsoda_takes_about_the_calls_of_scipys():
    def van_der_pol(t, y):
        return [y[1], 1000 * (1 - y[0] ** 2) * y[1] - y[0]]

    problem = van_der_pol, (0, 3000), [2, 0], "LSODA"
    exact = scipy.integrate.solve_ivp(*problem, rtol=1e-11, atol=1e-11).y[:, -1]
    theirs = scipy.integrate.solve_ivp(*problem, rtol=1e-7, atol=1e-7)
    ours = ridc.solve_ivp(*problem, rtol=1e-6, atol=1e-6)
    assert_allclose(ours.y[:, -1], exact, atol=1e-4)
    assert ours.nfev < 1.5 * theirs.nfev


@pytest.mark.parametrize("method", ["BDF", "Radau", "LSODA"])
@pytest.mark.parametrize("form", [np.array, sparse.csr_matrix])
def test_a_singular_mass_matrix_corrects_the_start(method, form):
    def constrained(t, y):
        return [-y[1], y[0] - y[1]]

    sol = ridc.solve_ivp(
        constrained, (0, 2), [1, 7], method, mass=form([[2, 0], [0, 0]]), rtol=1e-8
    )
    assert_allclose(sol.y, np.exp(-np.array([sol.t, sol.t]) / 2), atol=1e-5)


def test_a_mass_matrix_may_be_complex_and_is_checked():
    sol = ridc.solve_ivp(lambda t, y: y, (0, 1), [1 + 0j], "Radau", mass=[[1j]], rtol=1e-8)
    assert sol.y[0, -1] == pytest.approx(np.exp(-1j), abs=1e-6)
    sol = ridc.solve_ivp(
        lambda t, y: [1, y[1] ** 2 + 1], (0, 1), [0, 1], "BDF", mass=np.diag([1, 0])
    )
    assert not sol.success
    assert "equation 1" in sol.message
    with pytest.raises(ValueError, match="`mass` has shape"):
        ridc.solve_ivp(robertson, (0, 1), [1, 0, 0], "BDF", mass=np.eye(2))
    with pytest.raises(ValueError, match='`mass` cannot work with method="RIDC"'):
        ridc.solve_ivp(robertson, (0, 1), [1, 0, 0], mass=np.eye(3))


def test_krylov_takes_a_preconditioner():
    rates = np.geomspace(1, 1e4, 30)
    calls = []
    for krylov in (True, lambda t, y, gamma, b: b / (1 + gamma * rates)):
        sol = ridc.solve_ivp(lambda t, y: -rates * y, (0, 1), np.ones(30), "BDF", krylov=krylov)
        assert_allclose(sol.y[:, -1], np.exp(-rates), atol=1e-3)
        assert sol.njev == 0
        calls.append(sol.nfev)
    assert calls[1] < calls[0]


def test_nonnegative_keeps_robertson_from_blowing_up():
    sol = ridc.solve_ivp(robertson, (0, 1e11), [1, 0, 0], "BDF", atol=0.1, nonnegative=True)
    assert sol.success
    assert sol.y.min() >= 0
    assert_allclose(sol.y.sum(axis=0), 1, atol=1e-9)
    assert sol.y[0, -1] == pytest.approx(2.0833e-8, rel=0.01)
    with pytest.raises(ValueError, match="nonnegative"):
        ridc.solve_ivp(robertson, (0, 1), [1, 0, 0], nonnegative=[0, 1, 2])
