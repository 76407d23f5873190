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
