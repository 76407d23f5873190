# Sensitivities, and gradients by the adjoint.

function call_jvp(t, y, v, parameter, product, user)
    callback = callback_at(user)
    return call_user(callback, y, product, t, copy_of(callback.input_form, v), parameter + 1)
end

# The callback's one result holds both.
function call_vjp(t, y, v, by_y, by_p, user)
    callback = callback_at(user)
    both, n = zeros(callback.output_form[2]), prod(callback.input_form[2])
    GC.@preserve both begin
        status = call_user(callback, y, pointer(both), t, copy_of(callback.input_form, v))
        unsafe_copyto!(by_y, pointer(both), n)
        unsafe_copyto!(by_p, pointer(both) + n * sizeof(Cdouble), length(both) - n)
    end
    return status
end

jvp_pointer() = @cfunction(call_jvp, Cint, (Cdouble, Ptr{Cdouble}, Ptr{Cdouble}, Int64, Ptr{Cdouble}, Ptr{Cvoid}))
vjp_pointer() =
    @cfunction(call_vjp, Cint, (Cdouble, Ptr{Cdouble}, Ptr{Cdouble}, Ptr{Cdouble}, Ptr{Cdouble}, Ptr{Cvoid}))

# Each column's parameter, counted from 0, or -1; and their starts.
function columns_of(solver::Solver{N,T}, choice, start) where {N,T}
    n, count = length(solver.state), choice === :u0 ? 0 : share_parameters!(solver)
    if choice isa Symbol
        choice in (:u0, :all) && start === nothing && T === Float64 ||
            throw(ArgumentError("sensitivity must be true, indices of p, or for a real u0 with no sensitivity_start :u0 or :all"))
        return Int64[0:count-1; fill(-1, n)], Float64[k == count + i for i = 1:n, k = 1:count+n]
    end
    which = choice === true ? collect(1:count) : vec(Int64[k for k in choice])
    !isempty(which) && all(in(1:count), which) ||
        throw(ArgumentError("sensitivity must name some of the $count numbers in p"))
    blank = zeros(T, size(solver.state)..., length(which))
    return which .- 1, doubles(start === nothing ? blank : like(blank, start, "sensitivity_start"))
end

function set_sensitivities!(solver::Solver, choice, start)
    which, values = choice === false ? (Int64[], C_NULL) : columns_of(solver, choice, start)
    check(solver, C.ridc_set_sensitivities(solver, 0, C_NULL))
    solver.columns = 0
    check(solver, C.ridc_set_sensitivity_columns(solver, length(which), which))
    check(solver, C.ridc_set_sensitivities(solver, choice !== false, values))
    return solver.columns = length(which)
end

# `false` removes either.
function set_jvp!(solver::Solver, jvp!)
    jvp! === false && return check(solver, C.ridc_set_jvp(solver, C_NULL, C_NULL))
    call(u, product, t, v, k) = jvp!(product, v, u, current_p(solver), t, k)
    return check(solver, C.ridc_set_jvp(solver, jvp_pointer(), user_pointer!(solver, call, form(solver.state))))
end

function set_vjp!(solver::Solver{N,T}, vjp!) where {N,T}
    vjp! === false && return check(solver, C.ridc_set_adjoint(solver, C_NULL, C_NULL))
    T === Float64 || throw(ArgumentError("vjp needs a real u0; a complex one can have sensitivities"))
    n, count = length(solver.state), share_parameters!(solver)
    function call(u, both, t, v)
        p = current_p(solver)
        by_u, by_p = zero(u), p isa AbstractArray ? zero(p) : zeros(count)
        vjp!(by_u, by_p, v, u, p, t)
        copyto!(copyto!(both, by_u), n + 1, by_p, 1, count)
    end
    user = user_pointer!(solver, call, (Float64, (n + count,)))
    return check(solver, C.ridc_set_adjoint(solver, vjp_pointer(), user))
end

# `read` writes them and gives a status. Returns them with any doubt.
function by_column(read, solver::Solver)
    values = similar(solver.state, size(solver.state)..., solver.columns)
    status = read(doubles(values))
    status == C.RIDC_ERR_UNTRUSTED && return values, last_error(solver)
    check(solver, status)
    return values, ""
end

trusted((values, doubt)) = isempty(doubt) ? values : throw(Error(C.RIDC_ERR_UNTRUSTED, doubt))

"Those at the current time: shaped as `u`, with a last dimension for the columns. Throws if they cannot be trusted."
sensitivities(solver::Solver) = trusted(by_column(values -> C.ridc_get_sensitivities(solver, values), solver))

"Their global errors, likewise."
sensitivity_errors(solver::Solver) = trusted(by_column(values -> C.ridc_get_sensitivity_errors(solver, values), solver))

"""
    gradient(solver, times, weights)
    gradient(sol, weights)

The gradient of `sum(weights .* Array(sol))`, as `(p, u0, trusted)`, by the adjoint. `weights` is shaped as `u`, with
a last dimension for the times. It needs the option `vjp`.
"""
function gradient(solver::Solver, times, weights::AbstractArray)
    at = Float64[t for t in times]
    rows = like(zeros(size(solver.state)..., length(at)), weights, "weights")
    by_p, by_u = zeros(solver.shared_parameters), zeros(size(solver.state))
    status = run!(() -> C.ridc_get_gradient(solver, length(at), at, rows, by_p, by_u), solver; warns = false)
    status == C.RIDC_CANCELLED && throw(Error(status, "it was cancelled"))
    status == C.RIDC_ERR_UNTRUSTED ? (@warn last_error(solver)) : check(solver, status)
    return (p = shaped_as(solver.p, by_p), u0 = shown(solver, by_u), trusted = status == C.RIDC_OK)
end
