"""A result is plain data."""

import copy
import multiprocessing
import pickle
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import scipy.integrate
from numpy.testing import assert_allclose, assert_array_equal

import ridc

STORED = Path(__file__).parent / "stored"
TIMES = np.linspace(0, 3, 31)


def rotation(t, y):
    return 1j * y


def solved(method="RIDC"):
    return ridc.solve_ivp(
        rotation, (0, 3), [1 + 0j], method, dense_output=True, rtol=1e-9, atol=1e-9
    )


@pytest.mark.parametrize(
    "duplicate", [copy.copy, copy.deepcopy, lambda result: pickle.loads(pickle.dumps(result))]
)
def test_a_copy_is_whole_and_its_own(duplicate):
    original = solved()
    twin = duplicate(original)
    assert twin.keys() == vars(twin).keys() == original.keys()
    assert_array_equal(twin.sol(TIMES), original.sol(TIMES))
    twin.status = 7
    twin["note"] = "mine"
    assert (twin["status"], twin.note, original.status) == (7, "mine", 0)
    assert not hasattr(original, "note")


def test_results_and_errors_cross_processes():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        for result in pool.map(solved, ["RIDC", "BDF", "Radau", "RIDC_DOP853"]):
            assert_allclose(result.sol(TIMES)[0], np.exp(1j * TIMES), atol=1e-7)
    error = pickle.loads(pickle.dumps(ridc.RidcError("words", ridc.Status.ERR_STIFF)))
    assert (str(error), error.status) == ("words", ridc.Status.ERR_STIFF)


def test_stored_results_open():
    old = pickle.loads((STORED / "release_1.0.pickle").read_bytes())
    assert old.success and old.y is old["y"]
    assert_allclose(old.y[0], np.exp(-old.t), atol=1e-3)
    for result in pickle.loads((STORED / "format_1.pickle").read_bytes()):
        assert_allclose(result.sol(TIMES)[0], np.exp(1j * TIMES), atol=1e-3)
    with pytest.raises(ValueError, match="version 2"):
        ridc.OdeResult().__setstate__((2, {}))


def test_the_solution_evaluates_from_many_threads():
    sol = solved().sol
    with ThreadPoolExecutor(4) as pool:
        for states in pool.map(sol, [np.repeat(TIMES, 300)] * 8):
            assert_array_equal(states[:, ::300], sol(TIMES))
    integral = ridc.solve_ivp(lambda t, y: sol(t), (0, 3), [0j], cores=4, rtol=1e-8, atol=1e-8)
    assert_allclose(integral.y[0, -1], (np.exp(3j) - 1) / 1j, atol=1e-7)


def test_the_solution_extrapolates():
    by_scipy = scipy.integrate.solve_ivp(
        rotation, (0, 3), [1 + 0j], ridc.RIDC, dense_output=True, rtol=1e-9, atol=1e-9
    )
    for result in (solved(), solved("BDF"), solved("Radau"), by_scipy):
        outside = np.array([-1e-4, -1e-13, 3 + 1e-13, 3.01])
        assert_allclose(result.sol(outside)[0], np.exp(1j * outside), atol=1e-6)
    assert abs(solved().sol(3.5)[0] - np.exp(3.5j)) < 1e-3
    with pytest.raises(ValueError, match="finite"):
        solved().sol(np.nan)


def test_a_solver_is_not_data():
    with pytest.raises(TypeError, match="cannot be copied"):
        copy.deepcopy(ridc.Solver(rotation, 0, [1j]))


def test_each_step_has_an_interpolant():
    sol = ridc.solve_ivp(lambda t, y: -y, (1, 0), [np.exp(-1)], dense_output=True, rtol=1e-7).sol
    assert len(sol.interpolants) == sol.n_segments > 2
    assert [step.t for step in sol.interpolants] == list(sol.ts[1:])
    for step in sol.interpolants:
        middle = (step.t_min + step.t_max) / 2
        assert_allclose(step(middle), np.exp(-middle), rtol=1e-5)


def test_an_interpolant_starts_after_a_dose():
    sol = ridc.solve_ivp(lambda t, y: 1, (0, 2), [0], impulses=[(1, 0, 10)], dense_output=True).sol
    (after,) = (step for step in sol.interpolants if step.t_old == 1 < step.t)
    assert_allclose(after(1), 11)
