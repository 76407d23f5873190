"""
A parallel ODE solver by Revisionist Integral Deferred Correction: [`RIDC.solve`](@ref) for a whole
solution, [`RIDC.solve_many`](@ref) for many, [`RIDC.Solver`](@ref) for stepping, and `RIDC.C` for the C API as it is.
"""
module RIDC

import Libdl

const libridc = Sys.iswindows() ? "libridc.dll" : Sys.isapple() ? "libridc.1.dylib" : "libridc.so.1"

# Once the library is loaded, the ccalls find it by the name above.
function __init__()
    path = get(ENV, "RIDC_LIBRARY", libridc)
    try
        # Julia's default, RTLD_DEEPBIND, can give the library another unwinder than the C++ runtime's.
        Libdl.dlopen(path, Libdl.RTLD_NOW)
    catch exception
        cause = sprint(showerror, exception)
        cure = occursin(r"GLIBCXX|CXXABI", cause) ?
               "Julia's C++ runtime is older than libridc's; build it with -DRIDC_STATIC_RUNTIME=ON" :
               "install libridc, or set RIDC_LIBRARY to its path"
        error("cannot load $path: $cure\n$cause")
    end
end

include("capi.jl")
include("messages.jl")
include("states.jl")
include("callbacks.jl")
include("record.jl")
include("ode_functions.jl")
include("solver.jl")
include("parameters.jl")
include("memory.jl")
include("stepping.jl")
include("matrices.jl")
include("events.jl")
include("batch.jl")
include("derivatives.jl")
include("options.jl")
include("checkpoints.jl")
include("solution.jl")
include("solve.jl")
include("members.jl")

"""
    algorithm(method = :adams; cores, threads, levels, krylov, nonnegative, ...)

One of our methods as an algorithm for SciMLBase's `solve(problem, algorithm)`. The options are those of
[`configure!`](@ref) that SciML has no keyword for.
"""
algorithm(arguments...; options...) = throw(ArgumentError(
    "RIDC.algorithm takes the name of a method, such as :bdf. It needs Julia 1.9 or later, and `using SciMLBase`"))

end
