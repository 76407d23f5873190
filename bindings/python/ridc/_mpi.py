"""Makes a handle through libridc_mpi, which the package holds if it was built where MPI was."""

import ctypes
import functools
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray


class Lease:
    """Makes a communicator null once the solver that owns it is gone, since MPI would crash."""

    def __init__(self, comm: Any) -> None:
        from mpi4py import MPI

        self._comm = comm
        self._nullify = functools.partial(
            ctypes.memmove,
            MPI._addressof(comm),
            MPI._addressof(MPI.COMM_NULL),
            MPI._sizeof(MPI.Comm),
        )

    def __del__(self) -> None:
        self._nullify()


def create(
    comm: Any, level_groups: int, f: int, user: int, t0: float, y0: NDArray[np.float64]
) -> tuple[int, int, Any]:
    """Returns the status, the handle, and the communicator for the callbacks."""
    from mpi4py import MPI

    path = next(Path(__file__).parent.glob("libridc_mpi_python.*"), None)
    if path is None:
        raise ImportError("ridc was built without MPI: install an MPI library, then reinstall ridc")
    handle, space = ctypes.c_void_p(), ctypes.c_int()
    status = ctypes.CDLL(str(path)).ridc_mpi_create_f(
        ctypes.byref(handle),
        ctypes.c_int(comm.py2f()),
        ctypes.c_int(level_groups),
        ctypes.c_int64(y0.size),
        ctypes.c_void_p(f),
        ctypes.c_void_p(user),
        ctypes.c_double(t0),
        ctypes.c_void_p(y0.ctypes.data),
        ctypes.byref(space),
    )
    return (
        status,
        handle.value or 0,
        MPI.Intracomm(MPI.Comm.f2py(space.value)) if status == 0 else None,
    )
