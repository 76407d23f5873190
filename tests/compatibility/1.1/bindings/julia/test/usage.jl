# What users of OrdinaryDiffEq write, and what the garbage collector and the scheduler do meanwhile.
using Serialization

@testset "out of place, scalar and complex" begin
    @test RIDC.solve((u, p, t) -> [u[2], -u[1]], [1, 0], (0, 1)).u[end] ≈ circle(1) atol = 1e-6
    half = RIDC.Event((u, p, t) -> u - 0.5)
    sol = RIDC.solve((u, p, t) -> p * u, 1, (0, 1), -1; events = half, global_error = true)
    @test sol.u isa Vector{Float64} && sol.errors isa Vector{Float64}
    @test sol(0.5) ≈ exp(-0.5) atol = 1e-6
    @test only(sol.events).t ≈ log(2) atol = 1e-6
    @test RIDC.solve((u, p, t) -> im * u, 1 + 0im, 2).u[end] ≈ cis(2) atol = 1e-5
    @test_throws ArgumentError RIDC.solve(oscillator!, 1, (0, 1))
    @test_throws ArgumentError RIDC.solve((u, t) -> u, [1], (0, 1))
    @test_throws ArgumentError RIDC.solve((u, p, t) -> im * u, [1], (0, 1))
    @test_throws DimensionMismatch RIDC.solve((u, p, t) -> [1, 2], [1], (0, 1))

    A = [-1e4 + 3e3im 1; 0 -1im]
    for options in ((;), (jac = (u, p, t) -> A,), (bandwidths = (0, 1),), (abstol = [1e-9, 1e-8],),
                    (jac = (J, u, p, t) -> J .= A, jac_prototype = sparse(A)), (reltol = [1e-7, 1e-7],))
        sol = RIDC.solve((du, u, p, t) -> du .= A * u, [1, im], (0, 2); method = :bdf, options...)
        @test sol.u[end] ≈ exp(2A) * [1, im] rtol = 1e-5
        @test sol.stats.nf < 2500
    end
    sol = RIDC.solve((u, p, t) -> u, [1 + 0im], (0, 1); method = :radau, mass_matrix = fill(im, 1, 1))
    @test sol.u[end] ≈ [cis(-1)] atol = 1e-6
end

@testset "any tspan" begin
    @test RIDC.solve(oscillator!, [1, 0], 0:0.1:2, 1).t == 0:0.1:2
    @test RIDC.solve(oscillator!, [1, 0], [2, 1], 1).t[end] == 1
    @test_throws ArgumentError RIDC.solve(oscillator!, [1, 0], [0, 2, 1], 1)
    hit = RIDC.Event((u, p, t) -> u[1]; terminal = true)
    for options in ((;), (saveat = 0.5,))
        sol = RIDC.solve(oscillator!, [1, 0], (0, Inf), 1; events = hit, options...)
        @test sol.retcode == :Terminated && isapprox(sol.t[end], π / 2; atol = 1e-6)
        @test_throws RIDC.Error RIDC.solve(oscillator!, [1, 0], (0, Inf), 1; maxiters = 99, options...)
    end
end

@testset "indexing" begin
    sol = RIDC.solve(oscillator!, [1, 0], 0:3, 1)
    @test Array(sol) ≈ hcat(circle.(0:3)...) atol = 1e-5
    @test sol[1, :] == Array(sol)[1, :] && sol[:, 2:3] == Array(sol)[:, 2:3] && sol[:, :] == Array(sol)
    @test sol[end] == sol[:, end] == last(collect(sol)) && sol[2, 3] == sol.u[3][2]
    @test size(sol) == (2, 4)
    @test RIDC.solve((u, p, t) -> 0u, [1 2; 3 4], 0:2)[2, 1, :] == [3, 3, 3]
    scalar = RIDC.solve((u, p, t) -> 1, 0, 0:2)
    @test Array(scalar) == scalar[1, :] ≈ 0:2
end

@testset "copies outlive the original" begin
    sol = RIDC.solve(oscillator!, [1, 0], (0, 3), 1; reltol = 1e-9)
    stream = IOBuffer()
    serialize(stream, sol)
    copies = deepcopy(sol), deserialize(seekstart(stream))
    twin = deepcopy(sol.solver)
    close(sol.solver)
    GC.gc()
    @test all(copy -> isapprox(copy(1.5), circle(1.5); atol = 1e-8), (sol, copies...))
    RIDC.configure!(twin; stop_time = 5)
    RIDC.step_until!(twin, 5)
    @test twin.u ≈ circle(5) atol = 1e-7
    @test fetch.([Threads.@spawn(sol(0:0.001:3)) for _ = 1:4]) == fill(sol(0:0.001:3), 4)
end

@testset "changed fields are followed" begin
    solver = RIDC.Solver((du, u, p, t) -> du .= p, [0], 0, 1)
    RIDC.step_until!(solver, 1)
    solver.p = 3
    RIDC.step_until!(RIDC.reinit!(solver, solver.u), 2)
    @test solver.u ≈ [4]
    solver.u[1] += 1
    RIDC.step_until!(solver, 3)
    @test solver.u ≈ [8]
    solver.p = -1
    RIDC.step_until!(solver, 4)
    @test solver.u ≈ [7]
    solver.u = [1, 2]
    @test_throws DimensionMismatch RIDC.step_until!(solver, 5)
end

@testset "exceptions" begin
    sol = RIDC.solve((du, u, p, t) -> du[1] = -u[1] - u[1]^2.5, [1], (0, 100))
    @test sol(1)[1] ≈ (2exp(1.5) - 1)^(-2 / 3) atol = 1e-6
    @test 0 <= sol.u[end][1] < 1e-9
    @noinline faulty!(du, u, p, t) = du[1] = t < 0.5 ? 1 : p == 1 ? u[2] : sqrt(-t)
    for (p, kind) in ((1, BoundsError), (2, DomainError)), threads in (1, 2)
        found, frames = try
            RIDC.solve(faulty!, [1], (0, 1), p; threads = threads), []
        catch exception
            exception, stacktrace(catch_backtrace())
        end
        @test found isa kind
        @test any(frame -> occursin("faulty!", string(frame.func)), frames)
    end
end

@testset "messages name Julia's options" begin
    message(body) = try body() catch error; error.message end
    stiff(u, p, t) = -p * (u - cos(t))
    @test occursin("method = :bdf", message(() -> RIDC.solve(stiff, 0, (0, 100), 1e6)))
    @test occursin("reltol", message(() -> RIDC.solve(stiff, 0, (0, 1), 1; reltol = -1)))
    @test occursin("(dtmin, ", message(() -> RIDC.solve(stiff, 0, (0, 1), 1; dtmin = 2, dtmax = 1)))
    @test occursin("component 2", message(() -> RIDC.solve((u, p, t) -> [0, NaN], [0, 0], (0, 1))))
    @test_logs (:warn, r"looks stiff") RIDC.solve(stiff, 0, (0, 10), 1e3)
end

@testset "a sparse Jacobian may lose an entry" begin
    A = sparse([-1e4 0; 0 -1])
    sol = RIDC.solve((du, u, p, t) -> du .= A * u, [1, 1], (0, 1);
                     method = :bdf, jac = (J, u, p, t) -> J .= A, jac_prototype = sparse([1 1; 0 1]))
    @test sol.u[end] ≈ [0, exp(-1)] atol = 1e-6
    @test RIDC.last_method(sol.solver).method == :bdf
end

@testset "a level stays with its task" for method in (:adams, :dop853)
    changes = Threads.Atomic{Int}(0)
    function f!(du, u, p, t)
        level = RIDC.current_level()
        du[1] = u[2]
        yield()
        level == RIDC.current_level() == RIDC.C.ridc_current_level() >= 0 || Threads.atomic_add!(changes, 1)
        du[2] = -u[1]
    end
    run(threads) = RIDC.solve(f!, [1, 0], [0, 10, 20]; method = method, threads = threads, global_error = true).u
    @test fetch.([Threads.@spawn(run(2)) for _ = 1:4]) == fill(run(1), 4)
    @test changes[] == 0
    @test RIDC.current_level() == -1
end

@testset "discarded solvers are collected" begin
    solvers = [WeakRef(RIDC.solve((du, u, p, t) -> du .= u, ones(50_000), [0, 0.01]; dense = false, saveat = []).solver)
               for _ = 1:20]
    @test count(solver -> solver.value !== nothing, solvers) <= 8
end
