"""
A parallel ODE solver by Revisionist Integral Deferred Correction: [`RIDC.solve`](@ref) for a whole
solution, [`RIDC.Solver`](@ref) for stepping, and `RIDC.C` for the C API as it is.
"""
module RIDC

import Libdl

const libridc = Sys.isapple() ? "libridc.1.dylib" : "libridc.so.1"

# Once the library is loaded, the ccalls find it by the name above.
function __init__()
    path = get(ENV, "RIDC_LIBRARY", libridc)
    # Julia's default, RTLD_DEEPBIND, can give the library another unwinder than the C++ runtime's.
    if Libdl.dlopen(path, Libdl.RTLD_NOW; throw_error = false) === nothing
        error("cannot load $path: install libridc, or set RIDC_LIBRARY to its path")
    end
end

include("capi.jl")
include("callbacks.jl")
include("solver.jl")
include("options.jl")
include("solve.jl")

end
