"A failure in the library. `status` is one of the `RIDC.C.RIDC_ERR_` constants."
struct Error <: Exception
    status::Cint
    message::String
end

Base.showerror(io::IO, error::Error) = print(io, "RIDC.Error: ", error.message)

busy_error() = Error(C.RIDC_ERR_BUSY, "the solver is busy")

# The C names whose option is not just their last part.
const OPTION_NAMES = Dict(
    "ridc_set_first_step" => "dt",
    "ridc_set_min_step" => "dtmin",
    "ridc_set_max_step" => "dtmax",
    "ridc_set_step_limit" => "maxiters",
    "ridc_set_keep_solution" => "dense = true",
    "ridc_set_banded_jacobian" => "bandwidths",
    "ridc_set_sparse_jacobian" => "jac_prototype",
    "ridc_set_krylov_solver" => "krylov",
    "ridc_set_linear_solver" => "a preconditioner",
    "ridc_set_break_points" => "tstops",
    "ridc_reinit" => "reinit!",
    "ridc_solve_to_tolerance" => "solve_to_tolerance!",
    "rtol" => "reltol",
    "atol" => "abstol",
    "rtols" => "reltol",
    "atols" => "abstol",
    "y0" => "u0",
    "t_out" => "the end time",
)

function julia_name(name::AbstractString)
    method = Symbol(lowercase(replace(name, "RIDC_" => "")))
    startswith(name, "RIDC_") && haskey(C.METHODS, method) && return ":$method"
    return get(OPTION_NAMES, name, replace(name, "ridc_set_" => ""))
end

function in_julia_terms(message::Cstring)
    words = replace(unsafe_string(message), r"ridc_set_method\(s, (\w+), \w+, 0\)" => s"method = \1")
    # Components, rows and equations count from 1 here.
    words = replace(words, r"(?:(?<=component )|(?<=equation )|(?<=row )|(?<=column )|(?<=\[))\d+" =>
                           index -> string(parse(Int, index) + 1))
    return replace(words, r"\b(ridc_\w+|RIDC_\w+|[ra]tols?|y0|t_out)\b" => julia_name)
end
