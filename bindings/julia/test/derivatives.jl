@testset "derivatives" begin
    decay!(du, u, p, t) = (du[1] = -p[1] * u[1]; du[2] = -p[2] * u[2])
    function vjp!(by_u, by_p, v, u, p, t)
        by_u .= -v .* (p[1], p[2])
        by_p .= -v .* u
    end
    exact(t) = [-t*exp(-2t) 0; 0 -t*exp(-3t)]

    for p in ([2, 3], (a = 2.0, b = 3.0))
        sol = RIDC.solve(decay!, [1, 1], [0, 0.5, 1], p; sensitivity = true, vjp = vjp!, global_error = true, cores = 2)
        @test isapprox(sol.sensitivities[2], exact(0.5); atol = 1e-5)
        @test maximum(abs, sol.sensitivity_errors[3]) < 1e-5
        gradient = RIDC.gradient(sol, [0 1 0; 0 0 2])
        @test gradient.trusted && keys(gradient.p) == keys(p)
        @test isapprox(collect(gradient.p), [-0.5exp(-1), -2exp(-3)]; atol = 1e-5)
        @test isapprox(gradient.u0, [exp(-1), 2exp(-3)]; atol = 1e-5)
    end

    jvp!(product, v, u, p, t, k) = (product .= -p .* v; k > 0 && (product[k] -= u[k]))
    solver = RIDC.Solver(decay!, [1, 1], 0, [2, 3]; sensitivity = :all, jvp = jvp!)
    RIDC.step_until!(solver, 1)
    @test isapprox(RIDC.sensitivities(solver), [exact(1) -exact(1)]; atol = 1e-5)

    batch!(du, u, p, t) = (du .= -reduce(hcat, p) .* u)
    members = RIDC.solve_many(decay!, [1, 1], 1; params = [[1, 1], [2, 3]], sensitivity = [2], batch = batch!)
    @test isapprox(members.sensitivities[2, 1, 1, :], -exp.([-1, -3]); atol = 1e-5)

    @test_throws ArgumentError RIDC.solve(decay!, [1, 1], 1, [2, 3]; sensitivity = [3])
    @test_throws ArgumentError RIDC.solve(decay!, [1, 1], 1, Dict(1 => 2, 2 => 3); sensitivity = true)
    @test_throws ArgumentError RIDC.solve(decay!, [1, 1], 1, [2, 3]; sensitivity = true,
        events = RIDC.Event((u, p, t) -> t - 0.5), action = (u, p, t, index) -> p[1] = 0)
end
