# Makes RIDC's methods algorithms for `solve(ODEProblem(...), algorithm)`.
module RIDCSciMLBaseExt

import RIDC
import RIDC: C, Record, Solver
import SciMLBase
import SciMLBase: CallbackSet, ContinuousCallback, ODEProblem, ReturnCode, VectorContinuousCallback

include("algorithm.jl")
include("interpolation.jl")
include("saving.jl")
include("integrator.jl")
include("callbacks.jl")
include("solve.jl")

end
