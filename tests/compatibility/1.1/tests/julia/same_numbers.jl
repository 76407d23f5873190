# Usage: same_numbers.jl PROGRAM, where PROGRAM is same_numbers.c, built.
using RIDC, Test

rigid_body!(du, u, p, t) = du .= (u[2] * u[3], -u[1] * u[3], -0.51 * (u[1] * u[2]))
sol = RIDC.solve(rigid_body!, [0, 1, 1], (0, 12); reltol = 1e-8, abstol = 1e-10, threads = 2)
@test Threads.nthreads() == 2
@test [sol.u[end]; sol.stats.nf] == parse.(Float64, split(read(`$(ARGS[1])`, String)))
