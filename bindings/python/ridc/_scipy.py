"""The method class for SciPy's own `solve_ivp`."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import DenseOutput, OdeSolver

from . import _messages, _options
from ._constants import Counter, RidcError
from ._handle import Array, Function
from ._solver import Solver


class _StepOutput(DenseOutput):  # type: ignore[misc]
    def __init__(self, solver: Solver, start: float, end: float) -> None:
        super().__init__(start, end)
        self._step = solver._dense_solution(np.array([start, end]))

    def _call_impl(self, t: Array) -> Array:
        return self._step(t)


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
        self._solver = Solver(fun, t0, y0)
        method = "BDF" if stiff else "RIDC"
        if vectorized:
            _options.vectorize(self._solver, fun, vectorized, method, options)
        self._solver._in_own_words = _messages.for_method_class
        self._max_step = options.get("max_step", np.inf)
        _options.configure(self._solver, self._end, method, **options)

    def _step_impl(self) -> tuple[bool, str | None]:
        solver = self._solver
        if self._max_step < abs(np.spacing(solver.t)):
            return False, self.TOO_SMALL_STEP
        try:
            solver.step(self._end)
        except RidcError as error:
            return False, str(error)
        finally:
            self.nfev = solver.count(Counter.RHS_CALLS)
            self.njev = solver.count(Counter.JACOBIANS)
            self.nlu = solver.count(Counter.FACTORIZATIONS)
        t = solver.t
        self.t, self.y = self.t_bound if t == self._end else t, solver.y
        return True, None

    def _dense_output_impl(self) -> _StepOutput:
        return _StepOutput(self._solver, self.t_old, self.t)
