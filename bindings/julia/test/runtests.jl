using RIDC, SparseArrays, Test

oscillator!(du, u, p, t) = (du[1] = u[2]; du[2] = -p^2 * u[1]; nothing)
circle(t) = [cos(t), -sin(t)]

@testset "RIDC" begin
    @testset "solve" begin
        sol = RIDC.solve(oscillator!, [1, 0], (0, 10), 1; reltol = 1e-9, abstol = 1e-9)
        @test sol.t[1] == 0 && sol.t[end] == 10 && issorted(sol.t)
        @test sol.u ≈ circle.(sol.t) atol = 1e-7
        @test sol(3.3) ≈ circle(3.3) atol = 1e-8
        @test_throws RIDC.Error sol(11)
        @test RIDC.solve(oscillator!, [1, 0], (0, -1), 1; saveat = 0.4).t ≈ [0, -0.4, -0.8, -1]
        saved = RIDC.solve(oscillator!, [1, 0], (0, 10), 1; saveat = [2, 7], global_error = true)
        @test saved.t == [2, 7]
        @test saved.errors[2] ≈ saved.u[2] - circle(7) rtol = 0.3
        @test_throws ArgumentError RIDC.solve(oscillator!, [1, 0], (0, 1), 1; saveat = [2])
        @test_throws ArgumentError RIDC.solve(oscillator!, [1, 0], (0, 1), 1; rtol = 1e-3)
        @test_throws RIDC.Error RIDC.solve(oscillator!, [1, NaN], (0, 1), 1)
        @test_throws RIDC.Error RIDC.solve((du, u, p, t) -> du .= u .^ 2, [1], (0, 2))
    end

    @testset "closures, matrices and kept arrays" begin
        rate, kept = 2.0, []
        sol = RIDC.solve((du, u, p, t) -> (push!(kept, u); du .= -rate .* u), Float32[1 2; 3 4], (0, 1))
        @test sol.u[end] ≈ exp(-2) * [1 2; 3 4] rtol = 1e-6
        close(sol.solver)
        GC.gc()
        @test all(u -> u ≈ u[1] * [1 2; 3 4], kept)
    end

    @testset "an exception reaches the caller, on $threads threads" for threads in (1, 2)
        armed = Ref(true)
        f!(du, u, p, t) = armed[] && t > 1 ? throw(DomainError(t)) : oscillator!(du, u, 1, t)
        solver = RIDC.Solver(f!, [1, 0], 0; threads = threads)
        @test_throws DomainError RIDC.step_until!(solver, 2)
        @test solver.t <= 1 && isapprox(solver.u, circle(solver.t); atol = 1e-6)
        armed[] = false
        @test RIDC.step_until!(solver, 2) == :Success
        @test solver.u ≈ circle(2) atol = 1e-6
    end

    @testset "stepping and events" begin
        hit = RIDC.Event((u, p, t) -> u[1]; direction = 1, terminal = true)
        solver = RIDC.Solver(oscillator!, [1, 0], 0, 1; events = hit)
        @test RIDC.step!(solver, 10) == :Success && 0 < solver.t < 1
        @test RIDC.step_until!(solver, 10) == :Terminated
        @test only(RIDC.events(solver)).t == solver.t
        @test solver.t ≈ 3π / 2 atol = 1e-6
        RIDC.reinit!(solver, [1, 0], 0)
        @test RIDC.solve_to_tolerance!(solver, 3; reltol = 1e-10, abstol = 1e-10) <= 3
        @test solver.u ≈ circle(3) atol = 2e-10
        @test_throws DimensionMismatch RIDC.reinit!(solver, [1, 2, 3])
        finalize(solver)
        @test solver.handle == C_NULL
        @test_throws RIDC.Error RIDC.step_until!(solver, 5)
    end

    @testset "stiff problems and a stepper" begin
        A = [-1e4 1; 0 -1]
        f!(du, u, p, t) = du .= A * u
        exact = exp(2A) * [1, 1]
        band!(J, u, p, t) = J .= [0 1; -1e4 -1]
        for options in ((;), (jac = (J, u, p, t) -> J .= A,), (jac = band!, bandwidths = (0, 1)),
                        (jac_prototype = sparse(A),),
                        (jac = (J, u, p, t) -> nonzeros(J) .= [-1e4, 1, -1], jac_prototype = sparse(A)))
            sol = RIDC.solve(f!, [1, 1], (0, 2); method = :bdf, options...)
            @test sol.u[end] ≈ exact rtol = 1e-5
            @test sol.stats.nf < 1500
        end
        sol = RIDC.solve(f!, [1, 1], (0, 2); stepper = (u, p, t, h) -> u .= (one(A) - h * A) \ u)
        @test sol.u[end] ≈ exact rtol = 1e-5
    end

    @testset "Radau, switching, Krylov, mass matrices and signs" begin
        A = [-1e4 1; 0 -1]
        f!(du, u, p, t) = du .= A * u
        precondition!(x, b, u, p, t, gamma) = x .= (one(A) - gamma * A) \ b
        for method in (:radau, :auto), options in ((;), (krylov = true,), (krylov = precondition!,))
            sol = RIDC.solve(f!, [1, 1], (0, 2); method = method, cores = 2, nonnegative = true, options...)
            @test sol.u[end] ≈ exp(2A) * [1, 1] rtol = 1e-5
            @test length(sol.t) < 600
        end
        for options in ((method = :rosenbrock,), (method = :bdf, cores = 3, parallel_jacobian = true))
            @test RIDC.solve(f!, [1, 1], (0, 2); options...).u[end] ≈ exp(2A) * [1, 1] rtol = 1e-5
        end
        for mass in ([0 0; 0 2], sparse([0 0; 0 2]))
            sol = RIDC.solve(f!, [1, 1], (0, 2); method = :radau, mass_matrix = mass)
            @test sol.u[1] ≈ [1e-4, 1] rtol = 1e-6
            @test sol.u[end] ≈ exp(-1) * [1e-4, 1] rtol = 1e-6
        end
        @test_throws RIDC.Error RIDC.solve(oscillator!, [1, 0], (0, 2), 1; nonnegative = [true, false])
        @test_throws DimensionMismatch RIDC.solve(f!, [1, 1], (0, 2); mass_matrix = ones(3, 3))
    end

    @testset "cores shape the method" begin
        run(; options...) = RIDC.solve(oscillator!, [1, 0], (0, 50), 1; reltol = 1e-9, options...)
        four = run(cores = 4)
        @test four.u[end] ≈ [cos(50), -sin(50)] atol = 1e-7
        @test run(cores = 4, threads = 1).u == four.u
        @test run(copy_detection = false).u != run().u != four.u
        @test_throws RIDC.Error run(cores = 0)
    end

    # tests/run.sh starts Julia with two threads; plain Pkg.test() has one.
    @testset "levels run on Julia's threads while it collects" begin
        used = zeros(Bool, 1024)
        calls = Threads.Atomic{Int}(0)
        function f!(du, u, p, t)
            used[Threads.threadid()] = true
            garbage = sum(sum(rand(2000)) for _ = 1:50)
            Threads.atomic_add!(calls, 1) % 20 == 0 && GC.gc(false)
            oscillator!(du, u, garbage > 0 ? 1 : 0, t)
        end
        serial = RIDC.solve(f!, [1, 0], (0, 30))
        @test RIDC.solve(f!, [1, 0], (0, 30); threads = 2).u == serial.u
        @test count(used) >= min(2, Threads.nthreads())
    end

    include("usage.jl")
    include("habits.jl")
    include("members.jl")
    include("derivatives.jl")
    if Base.find_package("SciMLBase") === nothing
        @info "SciMLBase is not installed, so its extension is not tested"
    else
        include("sciml.jl")
    end
end
