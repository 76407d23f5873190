"""Run on 4 ranks."""

import numpy as np
import pytest
from mpi4py import MPI

import ridc

WORLD = MPI.COMM_WORLD
Y0 = np.arange(4.0)


def whole(t, y):
    return np.roll(y, 1) - y


expected = ridc.solve_ivp(whole, (0, 2), Y0, rtol=1e-8)
assert np.array_equal(
    ridc.solve_ivp(whole, (0, 2), Y0, rtol=1e-8, comm=WORLD, level_groups=4).y, expected.y
)

for groups in (1, 2):
    slices = WORLD.size // groups
    own = np.split(np.arange(4), slices)[WORLD.rank % slices]
    armed = [WORLD.rank == 1]

    def sliced(t, y, own=own, armed=armed):
        slope = whole(t, np.concatenate(solver.space_comm.allgather(y)))[own]
        if armed[0] and t > 2.5:
            raise KeyError("on rank 1")
        return slope

    with ridc.Solver(sliced, 0, Y0[own], comm=WORLD, level_groups=groups) as solver:
        solver.set_tol(1e-8, 1e-6)
        solver.step_until(2)
        assert np.array_equal(solver.y, expected.y[own, -1])
        with pytest.raises(KeyError if WORLD.rank == 1 else ridc.RidcError):
            solver.step_until(5)
