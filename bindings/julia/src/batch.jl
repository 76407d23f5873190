# f for many points in one call.

function call_batch(count::Int64, t::Ptr{Cdouble}, y::Ptr{Cdouble}, p::Ptr{Cdouble}, dydt::Ptr{Cdouble},
                    user::Ptr{Cvoid})::Cint
    callback = callback_at(user)
    level, member = C.level_of_thread(), C.ridc_current_member()
    try
        T, dims = callback.input_form
        u = copy_of((T, (dims..., count)), y)
        times = copy_of((Float64, (count,)), t)
        members = Vector{Int64}(undef, count)
        C.ridc_get_current_members(count, members)
        du = zero(u)
        result = on_level(() -> reenable_sigint(() -> callback.call(du, u, members, p, times)), level)
        result isa typeof(du) && size(result) == size(du) && iszero(du) && !iszero(result) &&
            throw(ArgumentError("a batch must write to du in place; the array that it returns is not used"))
        size(du) == (dims..., count) || throw(DimensionMismatch("a callback resized its result"))
        write_to(dydt, du)
        return 0
    catch exception
        return note_failure(() -> () -> nothing, callback.errors, exception, member)
    end
end

batch_pointer() = @cfunction(
    call_batch, Cint, (Int64, Ptr{Cdouble}, Ptr{Cdouble}, Ptr{Cdouble}, Ptr{Cdouble}, Ptr{Cvoid}))

# `false` removes it.
function set_batch!(solver::Solver, batch)
    batch === false && return check(solver, C.ridc_set_batch(solver, C_NULL, C_NULL))
    function call(du, u, members, shared::Ptr{Cdouble}, t)
        bytes = sizeof(Cdouble) * solver.shared_parameters
        p = bytes > 0 ? [p_at(solver, shared + k * bytes) for k = 0:length(t)-1] :
            solver.members_p === nothing ? fill(solver.p, length(t)) : solver.members_p[members.+1]
        return batch(du, u, p, t)
    end
    return check(solver, C.ridc_set_batch(solver, batch_pointer(), user_pointer!(solver, call, form(solver.state))))
end
