# Prints a table of two of Julia's threads against one.
using RIDC

function gravity!(du, u, p, t)
    n = size(u, 1)
    @inbounds for i = 1:n
        ax = ay = az = 0.0
        for j = 1:n
            dx, dy, dz = u[j, 1] - u[i, 1], u[j, 2] - u[i, 2], u[j, 3] - u[i, 3]
            r2 = dx^2 + dy^2 + dz^2 + 0.0025
            strength = 1 / (n * r2 * sqrt(r2))
            ax, ay, az = ax + strength * dx, ay + strength * dy, az + strength * dz
        end
        du[i, 1], du[i, 2], du[i, 3] = u[i, 4], u[i, 5], u[i, 6]
        du[i, 4], du[i, 5], du[i, 6] = ax, ay, az
    end
end

function allocating_gravity!(du, u, p, t)
    result = zeros(size(u))
    gravity!(result, 1.0 .* u, p, t)
    du .= result
end

u0 = [sin(i^2 * k) * (k <= 3 ? 1 : 0.5) for i = 1:400, k = 1:6]
println("| f! on 400 bodies, Julia $VERSION | two threads over one |\n| --- | --- |")
for (name, f!) in (("in place", gravity!), ("allocating", allocating_gravity!))
    seconds(threads) = @elapsed RIDC.solve(f!, u0, (0, 0.5); threads = threads, saveat = [0.5], dense = false)
    runs = [seconds(threads) for threads = 1:2, _ = 1:12]
    println("| $name | $(round(minimum(runs[1, :]) / minimum(runs[2, :]); digits = 2)) |")
end
