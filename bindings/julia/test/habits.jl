# Habits from OrdinaryDiffEq, each of which must work or be refused.
using LinearAlgebra

@testset "a slope that is left unset is zero" begin
    for method in (:adams, :dop853, :bdf, :radau)
        sol = RIDC.solve((du, u, p, t) -> du[1] = -u[2] * u[1], [1, 2], (0, 1); method = method)
        @test sol.u[end] ≈ [exp(-2), 2] rtol = 1e-5
    end
end
