# The period of a pendulum, from the moments at which it turns.
using RIDC

function pendulum!(du, u, gravity, t)
    du[1] = u[2]
    du[2] = -gravity * sin(u[1])
end

turning = RIDC.Event((u, p, t) -> u[2]; direction = -1)
for degrees in (10, 90, 170)
    sol = RIDC.solve(pendulum!, [deg2rad(degrees), 0], (0, 10), 9.81; reltol = 1e-10, events = turning)
    println("from $degrees degrees the period is $(round(sol.events[1].t; digits = 7)) s")
end
