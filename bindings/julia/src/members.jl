"""
The result of [`solve_many`](@ref), as plain data. `u[i..., k, m]` is member `m` at `t[k]`, or NaN if it
did not get there. `errors` is laid out alike, and `trusted[k, m]` is the verdict on them; both are empty
without the global error. The other fields have an entry for each member. Its `retcodes` are `:Success`,
`:Terminated`, `:Cancelled` or `:Failure`, for which `messages` has the cause. `sensitivities[i..., column, k, m]`
are NaN too where they cannot be trusted.
"""
struct Members{T,N}
    t::Vector{Float64}
    u::Array{T,N}
    errors::Array{T,N}
    trusted::Matrix{Bool}
    retcodes::Vector{Symbol}
    messages::Vector{String}
    events::Vector{Vector{Any}}
    nf::Vector{Int}
    sensitivities::Array{T}
end

Base.show(io::IO, members::Members) =
    print(io, "RIDC.Members: ", count(==(:Success), members.retcodes), " of ", length(members.retcodes), " succeeded")

# What the `user` pointer of the hooks and of the progress points to.
mutable struct Hooks
    before::Any
    after::Any
    progress::Any
    errors::Errors
end

# `body(hooks)` gives a status.
function with_hooks(body, user::Ptr{Cvoid}, member::Int64)::Cint
    hooks = unsafe_pointer_to_objref(user)::Hooks
    try
        return body(hooks)
    catch exception
        return note_failure(() -> () -> nothing, hooks.errors, exception, member)
    end
end

before_member(member, own, user) = with_hooks(hooks -> hooks.before(member + 1, own), user, member)
after_member(member, own, user) = with_hooks(hooks -> hooks.after(member + 1, own), user, member)
report_members(t, _, user) = with_hooks(hooks -> hooks.progress(t), user, -1)

hook_pointers() = (@cfunction(before_member, Cint, (Int64, Ptr{Cvoid}, Ptr{Cvoid})),
                   @cfunction(after_member, Cint, (Int64, Ptr{Cvoid}, Ptr{Cvoid})))
progress_pointer() = @cfunction(report_members, Cint, (Cdouble, Ptr{Cdouble}, Ptr{Cvoid}))

function show_members(done::Int, members::Int)
    print(stderr, "\r[", rpad("#"^(30 * done ÷ max(members, 1)), 30), "] $done of $members members")
    return false
end

function count_members(lists::NamedTuple)
    lengths = [name => length(list) for (name, list) in pairs(lists) if list !== nothing]
    any(list -> list isa AbstractArray{<:Number} && ndims(list) > 1, lists) &&
        throw(ArgumentError("a matrix of numbers does not say what a member is; give eachcol or vec of it"))
    isempty(lengths) && throw(ArgumentError("nothing tells the members apart: give starts, params or doses"))
    all(each -> last(each) == last(first(lengths)), lengths) ||
        throw(DimensionMismatch("each needs an entry for each member, but their lengths are $(join(lengths, ", "))"))
    return last(first(lengths))
end

function describe_failures!(messages::Vector{String}, statuses::Vector{Cint}, solver::Solver)
    errors = solver.errors
    # What fails every member is a fault in the model, and its backtrace is wanted.
    all(==(C.RIDC_ERR_CALLBACK), statuses) && throw_callback_failure(errors, C.RIDC_ERR_CALLBACK)
    for (member, exception) in errors.of_members
        statuses[member] in (C.RIDC_ERR_CALLBACK, C.RIDC_ERR_DOMAIN) && (messages[member] = sprint(showerror, exception))
    end
    failed = findall(<(0), statuses)
    isempty(failed) && return pass_on_warning(solver)
    @warn "$(length(failed)) of $(length(statuses)) members failed. The first is member $(failed[1]): $(messages[failed[1]])"
end

"""
    solve_many(f, u0, tspan, p = nothing; starts, params, doses, stops, saveat, cores, batch, progress, ...)

Solves one model for many members, each as [`solve`](@ref) would on one core, and returns [`Members`](@ref).
`starts`, `params`, `doses` and `stops` have an entry for each member, which takes the place of `u0`, `p`,
`impulses` and `tstops`. Without `saveat` only the end is saved. `progress = true` shows a bar; a function of
`(done, members)` cancels by returning `true`. The other options are those of [`configure!`](@ref).
"""
function solve_many(f, u0::Values, tspan, p = nothing; starts = nothing, params = nothing, doses = nothing,
                    stops = nothing, saveat = nothing, cores::Integer = 1, global_error::Bool = false,
                    progress = false, options...)
    members = count_members((starts = starts, params = params, doses = doses, stops = stops))
    span = span_times(tspan)
    t0, t_end = first(span), within_reach(last(span))
    isinf(last(span)) && saveat isa Real && throw(ArgumentError("saveat must be a list if tspan has no end"))
    saved = is_given(saveat) ? save_times(saveat, t0, last(span)) : length(span) == 2 ? [t_end] : span
    times = !isempty(saved) && last(saved) == t_end ? saved : [saved; t_end]
    own_p = params === nothing ? nothing : vec(collect(params))
    solver = Solver(f, u0, t0, own_p === nothing || members == 0 ? p : first(own_p);
                    stop_time = t_end, cores = cores, global_error = global_error, options...)
    blank = solver.state
    rows = starts === nothing ? C_NULL :
           doubles(stacked([like(blank, start, "a start") for start in vec(collect(starts))], blank))
    impulses = doses === nothing ? nothing : [impulse_arrays(solver, each) for each in doses]
    u = similar(blank, size(blank)..., length(times), members)
    errors = similar(u, size(blank)..., length(times), global_error ? members : 0)
    verdicts = Matrix{Cint}(undef, length(times), global_error ? members : 0)
    columns = fill!(similar(u, size(blank)..., solver.columns, length(times), members), NaN)
    sets = own_p === nothing || solver.shared_parameters == 0 ? C_NULL : Float64[x for each in own_p for x in flat(each)]
    sets == C_NULL || all(each -> length(each) == solver.shared_parameters, own_p) ||
        throw(DimensionMismatch("for derivatives, all params must be equally long"))
    statuses, messages = Vector{Cint}(undef, members), fill("", members)
    found, calls = [Any[] for _ = 1:members], zeros(Int, members)

    breaks = stops === nothing ? nothing : [Float64[t for t in each] for each in stops]
    function before(m, own)
        status = impulses === nothing ? C.RIDC_OK : C.ridc_set_impulses(own, impulses[m]...)
        return breaks === nothing || status < 0 ? status : C.ridc_set_break_points(own, length(breaks[m]), breaks[m])
    end
    function after(m, own)
        statuses[m] < 0 && (messages[m] = in_julia_terms(C.ridc_last_error(own)))
        append!(found[m], events_on(own, solver))
        values = similar(blank, size(blank)..., solver.columns)
        for k = 1:(solver.columns > 0 ? length(times) : 0)
            C.ridc_get_output_sensitivities(own, k - 1, doubles(values), C_NULL) == C.RIDC_OK || break
            copyto!(columns, 1 + (k - 1 + (m - 1) * length(times)) * length(values), values)
        end
        return C.ridc_get_counter(own, C.RIDC_ALL_LEVELS, C.RIDC_RHS_CALLS, pointer(calls, m))
    end
    report, last_report = progress === true ? show_members : progress, Ref(-Inf)
    function watch(t)
        (t == t_end || time() - last_report[] < 0.1) && return 0
        last_report[] = time()
        return report(round(Int, members * (t - t0) / (t_end - t0)), members) === true ? 1 : 0
    end
    hooks = Hooks(before, after, watch, solver.errors)
    try
        # With lent threads, this bounds how many may help.
        solver.threads = min(haskey(options, :threads) ? solver.threads : cores, usable_threads())
        check(solver, C.ridc_set_threads(solver, solver.threads))
        check(solver, C.ridc_set_member_hooks(solver, hook_pointers()..., pointer_from_objref(hooks)))
        progress === false || check(solver, C.ridc_set_progress(solver, progress_pointer(), pointer_from_objref(hooks)))
        solver.members_p = own_p
        move() = C.ridc_solve_members_with_errors(
            solver, members, rows, sets, length(times), times, doubles(u),
            global_error ? doubles(errors) : C_NULL, global_error ? verdicts : C_NULL, statuses)
        check(solver, GC.@preserve hooks run!(move, solver; warns = false))
        progress === false || report(count(!=(C.RIDC_CANCELLED), statuses), members)
        progress === true && println(stderr)
        describe_failures!(messages, statuses, solver)
    finally
        close(solver)
    end
    kept(values) = length(times) == length(saved) ? values : copy(selectdim(values, ndims(values) - 1, 1:length(saved)))
    return Members(saved, kept(u), kept(errors), Matrix{Bool}(kept(verdicts) .== C.RIDC_OK), retcode.(statuses), messages, found, calls,
                   kept(columns))
end
