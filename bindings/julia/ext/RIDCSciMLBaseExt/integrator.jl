# What a callback gets. It may change `u` and `p`, and call the functions below.
mutable struct Integrator{IIP,U} <: SciMLBase.AbstractODEIntegrator{Algorithm,IIP,U,Float64}
    u::U
    uprev::U
    p::Any
    t::Float64
    tprev::Float64
    dt::Float64
    iter::Int
    const tdir::Int
    const f::Any
    const alg::Algorithm
    const sol::NamedTuple  # holds only `prob`
    const saved::Saved{U}
    const stops::Vector{Float64}
    has_new_stops::Bool
    is_modified::Bool
    saves_after::Bool  # the callbacks that have just acted
    retcode::ReturnCode.T
end

function Base.getproperty(integrator::Integrator, name::Symbol)
    name === :ps || hasfield(Integrator, name) || refuse("integrator.$name")
    return @invoke getproperty(integrator::SciMLBase.DEIntegrator, name)
end

(::Integrator)(arguments...; options...) = refuse("interpolation by integrator(t)")

for name in (:set_proposed_dt!, :set_t!, :add_saveat!, :set_abstol!, :set_reltol!)
    @eval SciMLBase.$name(::Integrator, value) = refuse($(string(name)))
end
Base.resize!(::Integrator, ::Int) = refuse("resize!")

SciMLBase.get_tmp_cache(integrator::Integrator) = (zero(integrator.u),)
SciMLBase.get_du!(du, integrator::Integrator) = du .= SciMLBase.get_du(integrator)

SciMLBase.terminate!(integrator::Integrator, retcode = ReturnCode.Terminated) = (integrator.retcode = retcode; nothing)

SciMLBase.derivative_discontinuity!(integrator::Integrator, is_modified::Bool) =
    (integrator.is_modified = is_modified; nothing)

SciMLBase.set_u!(integrator::Integrator, u) = (integrator.u = copy(u); integrator.is_modified = true; nothing)

function SciMLBase.add_tstop!(integrator::Integrator, t)
    integrator.tdir * (t - integrator.t) < 0 && throw(ArgumentError("the tstop $t lies behind t = $(integrator.t)"))
    push!(integrator.stops, t)
    integrator.has_new_stops = true
    return nothing
end

SciMLBase.savevalues!(integrator::Integrator, force::Bool = false) =
    (save!(integrator.saved, integrator.t, integrator.u); (true, true))

has_mass(integrator::Integrator) = integrator.f.mass_matrix != SciMLBase.I

function SciMLBase.get_du(integrator::Integrator{IIP}) where {IIP}
    (; f, u, p, t) = integrator
    has_mass(integrator) && refuse("get_du with a mass matrix")
    IIP || return f(u, p, t)
    du = zero(u)
    f(du, u, p, t)
    return du
end
