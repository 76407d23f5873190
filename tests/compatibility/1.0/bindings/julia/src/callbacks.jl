# The C callbacks. Users' functions get copies in Julia's own arrays, so that nothing they keep can
# dangle, and no exception unwinds through C.

# An error is thrown if the run reaches it, which a level that runs ahead may not. An interrupt
# cancels the run.
mutable struct Errors
    last::Any
    interrupted::Bool
    handle::Ptr{Cvoid}
end

Errors() = Errors(nothing, false, C_NULL)

# What a `user` pointer points to. `call(input, output, scalars...)` runs the user's function.
mutable struct Callback
    call::Any
    errors::Errors
    inputs::Vector{Any}  # by level, made when first needed
    outputs::Vector{Any}
    input_size::Dims
    output_size::Dims
end

function Callback(call, errors::Errors, input_size::Dims, output_size::Dims)
    slots() = Vector{Any}(nothing, C.RIDC_MAX_LEVELS + 2)
    return Callback(call, errors, slots(), slots(), input_size, output_size)
end

function buffer(buffers::Vector{Any}, dims::Dims, source::Ptr{Cdouble})
    slot = C.ridc_current_level() + 2
    if buffers[slot] === nothing
        buffers[slot] = Array{Float64}(undef, dims)
    end
    array = buffers[slot]
    if length(array) != prod(dims)
        buffers[slot] = nothing
        throw(DimensionMismatch("a callback resized its argument"))
    end
    GC.@preserve array unsafe_copyto!(pointer(array), source, length(array))
    return array
end

function call_user(user::Ptr{Cvoid}, input::Ptr{Cdouble}, output::Ptr{Cdouble}, scalars...)::Cint
    callback = unsafe_pointer_to_objref(user)::Callback
    try
        u = buffer(callback.inputs, callback.input_size, input)
        result = buffer(callback.outputs, callback.output_size, output)
        reenable_sigint(() -> callback.call(u, result, scalars...))
        length(result) == prod(callback.output_size) ||
            throw(DimensionMismatch("a callback resized its result"))
        GC.@preserve result unsafe_copyto!(output, pointer(result), length(result))
        return 0
    catch exception
        if exception isa InterruptException
            callback.errors.interrupted = true
            C.ridc_cancel(callback.errors.handle)
            return 1  # no fault of the step's, which can be tried again
        end
        callback.errors.last = exception
        return -1
    end
end

of_time_and_state(t, y, values, user) = call_user(user, y, values, t)
in_place_step(t, h, y, user) = call_user(user, y, y, t, h)

function idle(::Ptr{Cvoid})
    GC.safepoint()
    yield()  # a helper's output may be waiting for this thread's event loop
    return nothing
end

time_and_state_pointer() =
    @cfunction(of_time_and_state, Cint, (Cdouble, Ptr{Cdouble}, Ptr{Cdouble}, Ptr{Cvoid}))
stepper_pointer() = @cfunction(in_place_step, Cint, (Cdouble, Cdouble, Ptr{Cdouble}, Ptr{Cvoid}))
idle_pointer() = @cfunction(idle, Cvoid, (Ptr{Cvoid},))
