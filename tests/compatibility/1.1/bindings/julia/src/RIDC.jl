"""
A parallel ODE solver by Revisionist Integral Deferred Correction: [`RIDC.solve`](@ref) for a whole
solution, [`RIDC.Solver`](@ref) for stepping, and `RIDC.C` for the C API as it is.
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
include("solver.jl")
include("memory.jl")
include("stepping.jl")
include("matrices.jl")
include("options.jl")
include("solution.jl")
include("solve.jl")

end
