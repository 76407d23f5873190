"""A parallel ODE solver by Revisionist Integral Deferred Correction.

`solve_ivp` and `odeint` stand in for SciPy's, `RIDC` is a method for SciPy's own `solve_ivp`,
`solve_many` solves a model for many starts or parameters, and `Solver` reaches everything else.
"""

from typing import TYPE_CHECKING, Any

from . import capi
from ._adjoint import Gradient
from ._columns import current_member
from ._constants import Control, Counter, Method, RidcError, RidcWarning, Status, WarningKind
from ._events import Events
from ._ivp import solve_ivp
from ._many import solve_many
from ._odeint import odeint
from ._result import DenseSolution, MembersResult, OdeResult
from ._solver import Event, Solver

if TYPE_CHECKING:
    from ._scipy import RIDC

__version__ = capi.ridc_version()
__all__ = [
    "RIDC",
    "Control",
    "Counter",
    "DenseSolution",
    "Event",
    "Events",
    "Gradient",
    "MembersResult",
    "Method",
    "OdeResult",
    "RidcError",
    "RidcWarning",
    "Solver",
    "Status",
    "WarningKind",
    "capi",
    "current_level",
    "current_member",
    "odeint",
    "solve_ivp",
    "solve_many",
]


def current_level() -> int:
    """The level whose callback is running on this thread, for picking scratch space; else -1."""
    return capi.ridc_current_level()


def __getattr__(name: str) -> Any:
    # Importing scipy.integrate takes longer than many a solve.
    if name == "RIDC":
        from ._scipy import RIDC

        return RIDC
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
