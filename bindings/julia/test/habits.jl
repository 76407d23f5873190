# Habits from OrdinaryDiffEq, each of which must work or be refused.
using LinearAlgebra

@testset "a slope that is left unset is zero" begin
    for method in (:adams, :dop853, :bdf, :radau)
        sol = RIDC.solve((du, u, p, t) -> du[1] = -u[2] * u[1], [1, 2], (0, 1); method = method)
        @test sol.u[end] ≈ [exp(-2), 2] rtol = 1e-5
    end
end

@testset "a function made by eval" begin
    solve_made(code) = RIDC.solve(eval(code), [1], (0, 1)).u[end]
    @test solve_made(:((du, u, p, t) -> du .= -u)) ≈ [exp(-1)] rtol = 1e-5
    @test solve_made(:((u, p, t) -> -u)) ≈ [exp(-1)] rtol = 1e-5
end

@testset "options as OrdinaryDiffEq takes them" begin
    decay(span; options...) = RIDC.solve((u, p, t) -> -u, [1], span; options...)
    plain = decay((0, 1))
    for options in ((mass_matrix = I,), (maxiters = Inf,), (saveat = [],), (save_everystep = true,))
        @test decay((0, 1); options...).u == plain.u
    end
    @test decay((0, 1); mass_matrix = 2I, method = :bdf).u[end] ≈ [exp(-0.5)] rtol = 1e-5
    @test decay((0, -1); dt = -1e-6).t[2] ≈ -1e-6
    @test decay((0, 1); save_everystep = false).t == [0, 1]
    @test_throws ArgumentError decay((0, 1); save_everystep = true, saveat = 0.5)
    @test_throws ArgumentError decay((0, 1); mass_matrix = (u, p, t) -> I)
end

# SciMLBase's type in outline.
abstract type AbstractODEFunction end
struct ODEFunction <: AbstractODEFunction
    f::Any
    mass_matrix::Any
    jac::Any
    jac_prototype::Any
end
(wrapper::ODEFunction)(arguments...) = wrapper.f(arguments...)

@testset "an ODEFunction" begin
    final(f; options...) = RIDC.solve(f, [1], (0, 1); options...).u[end]
    @test final(ODEFunction((u, p, t) -> -u, I, nothing, nothing)) ≈ [exp(-1)] rtol = 1e-5
    calls = Ref(0)
    heavy = ODEFunction((du, u, p, t) -> du .= -u, fill(2, 1, 1), (J, u, p, t) -> (calls[] += 1; J .= -1), zeros(1, 1))
    @test final(heavy; method = :radau) ≈ [exp(-0.5)] rtol = 1e-5
    @test calls[] > 0
    @test_throws RIDC.Error final(heavy)
end

@testset "a solve does not wait for a thread that is busy" begin
    circling() = RIDC.solve(oscillator!, [1, 0], (0, 1), 1; cores = 2).u[end]
    expected = circling()
    released, spinning, gave_up = Threads.Atomic{Bool}(false), Threads.Atomic{Int}(0), Threads.Atomic{Bool}(false)
    own, others, deadline = Threads.threadid(), RIDC.usable_threads() - 1, time() + 60
    function occupy()
        Threads.threadid() == own && return
        Threads.atomic_add!(spinning, 1)
        while !released[] && !(gave_up[] = time() > deadline)
            GC.safepoint()
        end
    end
    tasks = Task[]
    while spinning[] < others && time() < deadline
        push!(tasks, Threads.@spawn occupy())
        Libc.systemsleep(0.01)
    end
    @test circling() == expected
    @test !gave_up[]
    released[] = true
    foreach(wait, tasks)
end
