"""The method class for SciPy's own `solve_ivp`."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import DenseOutput, OdeSolver

from . import _options
from ._constants import Counter, RidcError
from ._handle import Array, Function
from ._solver import Solver

# Enough for the polynomial of the widest stencil.
SAMPLES = 18
POINTS = (1 - np.cos(np.linspace(0, np.pi, SAMPLES))) / 2


class _StepOutput(DenseOutput):  # type: ignore[misc]
    """A step's polynomial, from samples, so that it outlives the step."""

    def __init__(self, solver: Solver, start: float, end: float) -> None:
        super().__init__(start, end)
        times = np.clip(start + POINTS * (end - start), self.t_min, self.t_max)
        times[-1] = end
        self._times = np.unique(times)
        self._states = np.array([solver.interpolate(t) for t in self._times.tolist()])
        gaps = (self._times[:, None] - self._times) / (end - start)
        self._weights = 1 / (gaps + np.eye(self._times.size)).prod(axis=1)

    def _call_impl(self, t: Array) -> Array:
        gaps = np.atleast_1d(t)[:, None] - self._times
        on_node = gaps == 0
        terms = np.where(
            on_node.any(axis=1, keepdims=True), on_node, self._weights / np.where(on_node, 1, gaps)
        )
        states: Array = (terms @ self._states / terms.sum(axis=1, keepdims=True)).T
        return states if t.ndim > 0 else states[:, 0]


class RIDC(OdeSolver):  # type: ignore[misc]
    """`scipy.integrate.solve_ivp(..., method=ridc.RIDC)`.

    It takes the options of `ridc.solve_ivp` that concern the steps. `stiff=True`, or any Jacobian
    option, selects the BDF levels.
    """

    def __init__(
        self,
        fun: Function,
        t0: float,
        y0: ArrayLike,
        t_bound: float,
        vectorized: bool = False,
        stiff: bool | None = None,
        **options: Any,
    ) -> None:
        super().__init__(fun, t0, y0, t_bound, vectorized, support_complex=True)
        if stiff is None:
            stiff = bool(options.get("krylov")) or any(
                options.get(name) is not None
                for name in ("jac", "jac_sparsity", "lband", "uband", "mass")
            )
        if self.n == 0:
            return
        self._end = float(np.clip(t_bound, -_options.FAR_AWAY, _options.FAR_AWAY))
        self._solver = Solver(_options.one_state_at_a_time(fun) if vectorized else fun, t0, y0)
        _options.configure(self._solver, self._end, "BDF" if stiff else "RIDC", **options)

    def _step_impl(self) -> tuple[bool, str | None]:
        solver = self._solver
        try:
            solver.step(self._end)
        except RidcError as error:
            return False, str(error).replace(_options.C_ADVICE, "stiff=True")
        finally:
            self.nfev = solver.count(Counter.RHS_CALLS)
            self.njev = solver.count(Counter.JACOBIANS)
            self.nlu = solver.count(Counter.FACTORIZATIONS)
        self.t, self.y = solver.t, solver.y
        return True, None

    def _dense_output_impl(self) -> _StepOutput:
        return _StepOutput(self._solver, self.t_old, self.t)
