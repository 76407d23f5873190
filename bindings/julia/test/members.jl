@testset "members" begin
    decay!(du, u, p, t) = (yield(); du .= -p.rate .* u)
    widest = Threads.Atomic{Int}(0)
    function decays!(du, u, p, t)
        Threads.atomic_max!(widest, length(t))
        du .= -reshape([each.rate for each in p], 1, 1, :) .* u
    end
    params = [(rate = 0.5 + m / 50,) for m = 1:30]
    starts = [fill(1.0 * m, 2, 2) for m = 1:30]
    doses = [[(1, 4, m)] for m = 1:30]
    solve(; options...) = RIDC.solve_many(decay!, ones(2, 2), (0, 3); params = params, starts = starts, doses = doses,
                                          saveat = [1, 2], method = :bdf, global_error = true,
                                          events = RIDC.Event((u, p, t) -> p.rate * t - 1), options...)
    many = solve()
    exact = [m * (exp(-2 * p.rate) + exp(-p.rate)) for (m, p) in enumerate(params)]
    @test size(many.u) == (2, 2, 2, 30) && all(==(:Success), many.retcodes) && all(>(0), many.nf)
    @test many.u[2, 2, 2, :] ≈ exact rtol = 1e-5
    @test many.errors[2, 2, 2, :] ≈ many.u[2, 2, 2, :] - exact rtol = 0.5
    @test all(many.trusted[2, :])
    @test [only(found).t for found in many.events] ≈ [1 / p.rate for p in params]
    @test solve(cores = 2).u == many.u
    @test solve(batch = decays!, cores = 2).u == many.u && widest[] >= 15
    alone = RIDC.solve(decay!, starts[7], (0, 3), params[7]; impulses = doses[7], saveat = [1, 2], method = :bdf, cores = 1)
    @test alone.u[2] == many.u[:, :, 2, 7]
    @test RIDC.solve(decay!, starts[7], (0, 3), params[7]; batch = decays!, cores = 8).u[end] ≈
          starts[7] * exp(-3 * params[7].rate) rtol = 1e-5
    @test solve(progress = (done, members) -> true).retcodes[2] == :Cancelled

    fragile(u, p, t) = p == 2 && t > 1 ? error("too much") : p * u
    for batch in (false, (du, u, p, t) -> du .= fragile.(u, p, t))
        some = @test_logs (:warn, r"1 of 3 members failed.*member 2: too much") RIDC.solve_many(
            fragile, 1, [0, 1, 2]; params = 1:3, batch = batch)
        @test some.retcodes == [:Success, :Failure, :Success] && isnan(some.u[3, 2])
        @test some.u[3, [1, 3]] ≈ exp.([2, 6]) rtol = 1e-4
    end
    @test_throws ArgumentError RIDC.solve_many(fragile, 1, 1; params = 1:3, batch = (du, u, p, t) -> -u)
    @test_throws BoundsError RIDC.solve_many((u, p, t) -> [1][2], 1, 1; params = 1:3)
    @test_throws DimensionMismatch RIDC.solve_many(fragile, 1, 1; params = 1:3, starts = 1:2)
    @test_throws ArgumentError RIDC.solve_many(fragile, 1, 1; params = ones(2, 3))
    infused = RIDC.solve_many((u, p, t) -> 1.0 * (p < t < p + 0.01), 0, 100; params = [31, 77], stops = [[p, p + 0.01] for p in (31, 77)])
    @test infused.u ≈ [0.01 0.01]
    @test_throws ArgumentError RIDC.solve_many(fragile, 1, 1)
end
