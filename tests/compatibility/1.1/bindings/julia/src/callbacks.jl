# The C callbacks. Users' functions get copies in Julia's own arrays, so that nothing they keep can
# dangle, and no exception unwinds through C.

"The level whose callback this task is running, for picking scratch space; else -1."
current_level() = Int(get(task_local_storage(), :ridc_level, Cint(-1))::Cint)

function on_level(body, level::Cint)
    storage = task_local_storage()
    outer = get(storage, :ridc_level, nothing)
    storage[:ridc_level] = level
    try
        return body()
    finally
        outer === nothing ? delete!(storage, :ridc_level) : (storage[:ridc_level] = outer)
    end
end

struct Failure
    exception::Any
    backtrace::Any  # nothing for a DomainError, of which a run may meet many
    repeat::Any
end

# The call is made again, outside C, so that the backtrace leads into the user's function.
function raise(failure::Failure)
    try
        failure.repeat()
    catch again
        typeof(again) === typeof(failure.exception) && rethrow(failure.exception)
    end
    failure.backtrace === nothing && throw(failure.exception)
    try
        throw(CapturedException(failure.exception, failure.backtrace))
    catch
        throw(failure.exception)
    end
end

# A failure is thrown if the run reaches it, which a level that runs ahead may not. An interrupt
# cancels the run.
mutable struct Errors
    last::Union{Nothing,Failure}
    last_refusal::Union{Nothing,Failure}
    interrupted::Bool
    handle::Ptr{Cvoid}
end

Errors() = Errors(nothing, nothing, false, C_NULL)

# What a `user` pointer points to. `call(input, output, scalars...)` runs the user's function.
mutable struct Callback
    call::Any
    errors::Errors
    inputs::Vector{Any}  # by level, made when first needed
    outputs::Vector{Any}
    input_form::Tuple{DataType,Dims}
    output_form::Tuple{DataType,Dims}
end

form(values::Array) = (eltype(values), size(values))

function Callback(call, errors::Errors, input_form, output_form)
    slots() = Vector{Any}(nothing, C.RIDC_MAX_LEVELS + 2)
    return Callback(call, errors, slots(), slots(), input_form, output_form)
end

function read_from!(array::Array{T}, source::Ptr{Cdouble}) where {T}
    GC.@preserve array unsafe_copyto!(pointer(array), Ptr{T}(source), length(array))
    return array
end

write_to(target::Ptr{Cdouble}, array::Array{T}) where {T} =
    (GC.@preserve array unsafe_copyto!(Ptr{T}(target), pointer(array), length(array)); nothing)

copy_of((T, dims)::Tuple{DataType,Dims}, source::Ptr{Cdouble}) = read_from!(Array{T}(undef, dims), source)

function buffer(buffers::Vector{Any}, level::Cint, form::Tuple{DataType,Dims}, source::Ptr{Cdouble})
    array = buffers[level+2]
    array === nothing && return buffers[level+2] = copy_of(form, source)
    if length(array)::Int != prod(form[2])
        buffers[level+2] = nothing
        throw(DimensionMismatch("a callback resized its argument"))
    end
    return read_from!(array, source)
end

function note_failure(callback::Callback, exception, level::Cint, input, output, others)::Cint
    errors = callback.errors
    if exception isa InterruptException
        errors.interrupted = true
        C.ridc_cancel(errors.handle)
        return 1  # no fault of the step's, which can be tried again
    end
    u, result = copy_of(callback.input_form, input), copy_of(callback.output_form, output)
    repeat() = on_level(() -> callback.call(u, result, others...), level)
    if exception isa DomainError
        errors.last_refusal = Failure(exception, nothing, repeat)
        return 1
    end
    errors.last = Failure(exception, catch_backtrace(), repeat)
    return -1
end

callback_at(user::Ptr{Cvoid}) = unsafe_pointer_to_objref(user)::Callback

function call_user(callback::Callback, input::Ptr{Cdouble}, output::Ptr{Cdouble}, others...)::Cint
    level = C.level_of_thread()  # before anything can yield
    try
        u = buffer(callback.inputs, level, callback.input_form, input)
        result = buffer(callback.outputs, level, callback.output_form, output)
        on_level(() -> reenable_sigint(() -> callback.call(u, result, others...)), level)
        length(result)::Int == prod(callback.output_form[2]) ||
            throw(DimensionMismatch("a callback resized its result"))
        write_to(output, result)
        return 0
    catch exception
        return note_failure(callback, exception, level, input, output, others)
    end
end

of_time_and_state(t, y, values, user) = call_user(callback_at(user), y, values, t)
in_place_step(t, h, y, user) = call_user(callback_at(user), y, y, t, h)

function linear_solve(t, y, gamma, b, x, user)
    callback = callback_at(user)
    return call_user(callback, b, x, t, copy_of(callback.input_form, y), gamma)
end

function idle(::Ptr{Cvoid})
    GC.safepoint()
    yield()  # a helper's output may be waiting for this thread's event loop
    return nothing
end

time_and_state_pointer() =
    @cfunction(of_time_and_state, Cint, (Cdouble, Ptr{Cdouble}, Ptr{Cdouble}, Ptr{Cvoid}))
stepper_pointer() = @cfunction(in_place_step, Cint, (Cdouble, Cdouble, Ptr{Cdouble}, Ptr{Cvoid}))
linear_solve_pointer() = @cfunction(
    linear_solve, Cint, (Cdouble, Ptr{Cdouble}, Cdouble, Ptr{Cdouble}, Ptr{Cdouble}, Ptr{Cvoid}))
idle_pointer() = @cfunction(idle, Cvoid, (Ptr{Cvoid},))
