# The extension for SciMLBase.
using LinearAlgebra, RIDC, SciMLBase, Serialization, SparseArrays, Test

const TIGHT = (reltol = 1e-9, abstol = 1e-9)
const SCIML_METHODS = [RIDC.algorithm.((:adams, :dop853, :bdf, :radau, :rosenbrock, :auto))..., RIDC.algorithm(cores = 2)]
fading(span = (0.0, 2.0); options...) = ODEProblem((du, u, p, t) -> du .= -p[1] .* u, [1.0], span, [1.0]; options...)

@testset "an ODESolution, by $(alg.options)" for alg in SCIML_METHODS
    sol = solve(fading(), alg; TIGHT...)
    @test sol isa ODESolution && sol.retcode == ReturnCode.Success && allunique(sol.t)
    @test sol.t[[1, end]] == [0, 2] && sol.stats.nf > sol.stats.naccept > 2
    @test sol[1, :] ≈ exp.(-sol.t) atol = 1e-6
    @test sol(0.7; idxs = 1) ≈ exp(-0.7) atol = 1e-7
    @test sol([0, 1.5])[1, :] ≈ exp.([0, -1.5]) atol = 1e-7
    @test sol([0.0], 0.7) == sol(0.7)
    @test_throws ArgumentError sol(2.1)
    @test solve(ODEProblem((u, p, t) -> im * u, 1.0 + 0im, (0, -1)), alg; TIGHT...)(-0.5) ≈ cis(-0.5) atol = 1e-7
end

@testset "what is saved" begin
    times(problem = fading(); options...) = solve(problem, RIDC.algorithm(); options...).t
    @test times(saveat = 0.5) == 0:0.5:2
    @test times(saveat = [0.3, 1]) == [0.3, 1]
    @test times(saveat = [0.3], save_start = true, save_end = true) == [0, 0.3, 2]
    @test times(save_everystep = false) == [0, 2]
    @test times(save_everystep = false, save_start = false) == [2]
    @test times(save_end = false)[end] < 2
    @test times(fading(saveat = 1)) == [0, 1, 2]
    @test times(fading((0.0, 0.0))) == [0]
    @test times(tspan = (1.0, 3.0), saveat = 1) == [1, 2, 3]
    @test 0.123 in times(tstops = [0.123])
    @test [0.3; times()] ⊆ times(saveat = [0.3], save_everystep = true)
    stream = IOBuffer()
    serialize(stream, solve(fading(), RIDC.algorithm(); TIGHT...))
    @test deserialize(seekstart(stream))(1.0) ≈ [exp(-1)] atol = 1e-7
end

@testset "a mass matrix, a Jacobian and its prototype" begin
    A, calls = [-1e4 1; 0 -1], Ref(0)
    jac!(J, u, p, t) = (calls[] += J isa SparseMatrixCSC; J .= A)
    f = ODEFunction((du, u, p, t) -> mul!(du, A, u); mass_matrix = Diagonal([0, 2]), jac = jac!, jac_prototype = sparse(A))
    sol = solve(ODEProblem(f, [1.0, 1], (0.0, 2.0)), RIDC.algorithm(:radau); TIGHT...)
    @test sol.u[1] ≈ [1e-4, 1] && calls[] > 0
    @test sol.u[end] ≈ exp(-1) * [1e-4, 1] rtol = 1e-6
end

@testset "callbacks, by $(alg.options)" for alg in SCIML_METHODS
    ball = ODEProblem((u, p, t) -> [u[2], -2.0], [1.0, 0], (0.0, 2.25))
    bounce = ContinuousCallback((u, t, integrator) -> u[1], nothing, integrator -> integrator.u[2] /= -2)
    sol = solve(ball, alg; callback = bounce, saveat = [1.5, 2.25], dense = true, TIGHT...)
    @test sol.t ≈ [1, 1, 1.5, 2, 2, 2.25] atol = 1e-6
    @test sol[2, :] ≈ [-2, 1, 0, -1, 0.5, 0] atol = 1e-6
    @test [sol(sol.t[1]; continuity)[2] for continuity in (:left, :right)] ≈ [-2, 1] atol = 1e-6

    stop = ContinuousCallback((u, t, integrator) -> u[1] - 0.5, terminate!)
    sol = solve(fading((0.0, Inf)), alg; callback = stop, TIGHT...)
    @test sol.retcode == ReturnCode.Terminated && isapprox(sol.t[end], log(2); atol = 1e-6)

    dose = DiscreteCallback((u, t, integrator) -> t == 1, integrator -> (integrator.u .+= 1; integrator.p = [2.0]))
    sol = solve(fading(), alg; callback = dose, tstops = [1], TIGHT...)
    @test sol[1, sol.t.==1] ≈ exp(-1) .+ [0, 1] atol = 1e-6
    @test sol([0.5, 1, 2])[1, :] ≈ [exp(-0.5), exp(-1), (1 + exp(-1)) * exp(-2)] atol = 1e-6

    log_of_events = Any[]
    levels = VectorContinuousCallback((out, u, t, integrator) -> out .= u[1] .- [0.25, 0.5],
                                      (integrator, k) -> push!(log_of_events, convert(Int, k)), 2)
    tick(integrator) = (push!(log_of_events, integrator.t); add_tstop!(integrator, integrator.t + 0.75))
    clock = DiscreteCallback((u, t, integrator) -> t % 0.75 == 0, tick;
                             initialize = (callback, u, t, integrator) -> add_tstop!(integrator, 0.75))
    sol = solve(fading(callback = levels), alg; callback = clock, TIGHT...)
    @test log_of_events == [2, 0.75, 1, 1.5]
    @test sol(1.9) ≈ [exp(-1.9)] atol = 1e-6
end

@testset "return codes" begin
    code(problem; options...) = solve(problem, RIDC.algorithm(); verbose = false, options...).retcode
    @test code(fading(); maxiters = 3) == ReturnCode.MaxIters
    @test code(ODEProblem((u, p, t) -> t > 1 ? NaN : u, 1.0, (0.0, 2.0))) == ReturnCode.Unstable
    @test code(fading(); dtmin = 0.5, TIGHT...) == ReturnCode.DtLessThanMin
    @test code(remake(fading(); u0 = [NaN])) == ReturnCode.Unstable
    at_half(affect!) = DiscreteCallback((u, t, integrator) -> t > 0.5, affect!)
    @test code(fading(); callback = at_half(integrator -> integrator.u .= NaN)) == ReturnCode.Unstable
    @test_logs solve(fading(), RIDC.algorithm(); callback = at_half(integrator -> terminate!(integrator, ReturnCode.Failure)))
    @test_logs (:warn, r"maxiters") solve(fading(), RIDC.algorithm(); maxiters = 3)
    @test_throws KeyError code(ODEProblem((u, p, t) -> t > 1 ? throw(KeyError(t)) : u, 1.0, (0.0, 2.0)))
end

@testset "an ensemble, by $way" for way in (EnsembleSerial(), EnsembleThreads())
    ensemble = EnsembleProblem(fading(); prob_func = (problem, context) -> remake(problem; p = [context.sim_id / 4]))
    members = solve(ensemble, RIDC.algorithm(:dop853), way; trajectories = 8, TIGHT...)
    @test [member.u[end][1] for member in members.u] ≈ exp.(-(1:8) / 2) atol = 1e-7
end

@testset "what is not supported is named" begin
    alg = RIDC.algorithm()
    @test_throws "save_idxs" solve(fading(), alg; save_idxs = 1)
    @test_throws "isoutofdomain" solve(fading(isoutofdomain = (u, p, t) -> false), alg)
    acting(affect!) = solve(fading(), alg; callback = DiscreteCallback((u, t, integrator) -> true, affect!))
    @test_throws "support integrator.opts" acting(integrator -> integrator.opts)
    @test_throws "support set_proposed_dt!" acting(integrator -> set_proposed_dt!(integrator, 1))
    @test_throws "integrator.dt" acting(integrator -> integrator.dt = 7)
    @test_throws "DiscreteProblem" solve(DiscreteProblem((u, p, t) -> u, 1.0, (0, 1)), alg)
    @test_throws "BigFloat" solve(remake(fading(); u0 = [big(1.0)]), alg)
    @test_throws "global_error" RIDC.algorithm(global_error = true)
    @test_throws "NoRootFind" solve(fading(), alg; callback = ContinuousCallback((u, t, i) -> t - 1, identity; rootfind = false))
    @test_throws "mass_matrix" solve(ODEProblem(ODEFunction((u, p, t) -> -u; mass_matrix = fill(2, 1, 1)), [1.0], 1.0), alg)
end

@testset "a vector callback's event is an index or a mask" begin
    function log_by(affect!)
        condition!(out, u, t, integrator) = out .= (t - 1.5, u[1] - 0.5)
        found = Int[]
        solve(fading(), RIDC.algorithm(); callback = VectorContinuousCallback(condition!, affect!(found), 2))
        return found
    end
    @test log_by(found -> (integrator, mask) -> append!(found, mask)) == [0, -1, 1, 0]
    @test log_by(found -> (integrator, k) -> push!(found, k == 1 ? 10 : [10, 20][k])) == [20, 10]
    @test log_by(found -> (integrator, k::Int) -> push!(found, 2k)) == [4, 2]
end

@testset "an event comes just before its root, by $(alg.options)" for alg in SCIML_METHODS
    seen = Float64[]
    watch = ContinuousCallback((u, t, integrator) -> u[1], integrator -> push!(seen, integrator.u[1] * integrator.u[2]))
    solve(ODEProblem((u, p, t) -> [u[2], -u[1]], [1.0, 0], (0.0, 30.0)), alg; callback = watch)
    @test length(seen) == 10 && all(<=(0), seen)
end

@testset "a callback at every step leaves a one-step method its long steps" begin
    steps(; options...) = solve(fading((0.0, 10.0)), RIDC.algorithm(:dop853); TIGHT..., options...).stats.naccept
    @test steps(callback = DiscreteCallback((u, t, integrator) -> true, integrator -> nothing)) < 3 * steps()
end

@testset "a dose at the start, and at a time in single precision" begin
    add!(integrator) = integrator.u .+= 1
    dose = DiscreteCallback((u, t, integrator) -> t == 0.3f0, add!; initialize = (callback, u, t, integrator) -> add!(integrator))
    sol = solve(fading((0f0, 1f0)), RIDC.algorithm(); callback = dose, tstops = [0.3], TIGHT...)
    @test sol[1, 1:2] == [1, 2]
    @test sol[1, end] ≈ 2 * exp(-1) + exp(-0.7) atol = 1e-6
end
