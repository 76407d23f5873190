"""Usage: cores_peers.py LIBRARY DOCS. Compares the rounds in cores.csv with the peers' calls of f.

It adds the peers that exist only in Python, writes cores_peers.md, and plots speed against cores.
LIBRARY is the shared library of problem_library.cpp.
"""

import csv
import sys
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

import extensisq
import numpy as np
import rebound
from matplotlib.figure import Figure
from problem_library import Curve, Problem, cost_at, problems
from scipy.integrate import solve_ivp
from scipy.stats import gmean

CORES = (1, 2, 3, 4, 6, 8, 12)
KINDS = ("first-order", "mechanical")
Peer = Callable[[Problem, float], np.ndarray]


def by_scipy(method: type) -> Peer:
    def solve(problem: Problem, tol: float) -> np.ndarray:
        span = (0, problem.t_end)
        return solve_ivp(problem.f, span, problem.y0, method=method, rtol=tol, atol=tol).y[:, -1]

    return solve


def by_ias15(problem: Problem, tol: float) -> np.ndarray:
    half = len(problem.y0) // 2
    simulation = rebound.Simulation()
    simulation.gravity = "none"
    simulation.integrator = "ias15"
    # Its own tolerance bounds a term of its series, and gives far smaller errors than it says.
    simulation.integrator.epsilon = 30 * tol**0.45
    positions, velocities = np.zeros((2, -(-half // 3), 3))
    positions.flat[:half], velocities.flat[:half] = np.split(problem.y0, 2)
    for (x, y, z), (vx, vy, vz) in zip(positions, velocities, strict=True):
        simulation.add(x=x, y=y, z=z, vx=vx, vy=vy, vz=vz)

    def state() -> np.ndarray:
        simulation.serialize_particle_data(xyz=positions, vxvyvz=velocities)
        return np.r_[positions.flat[:half], velocities.flat[:half]]

    def forces(_: object) -> None:
        accelerations = np.zeros_like(positions)
        accelerations.flat[:half] = problem.f(simulation.t, state())[half:]
        for particle, acceleration in zip(simulation.particles, accelerations, strict=True):
            particle.ax, particle.ay, particle.az = acceleration

    simulation.additional_forces = forces
    simulation.dt = 1e-3 * problem.t_end
    simulation.integrate(problem.t_end)
    return state()


def sweep(problem: Problem, peer: Peer) -> Curve:
    curve = []
    for tol in 10 ** -np.arange(2.5, 13.6, 0.5):
        problem.calls = 0
        try:
            error = np.clip(np.max(abs(peer(problem, tol) - problem.exact)), 1e-16, 1e3)
        except TimeoutError:
            continue
        if np.isnan(error):
            continue
        curve.append((error, problem.calls))
        if error < 2e-10:
            break
    return curve


def cost(curve: Curve) -> float:
    return float(gmean([cost_at(curve, 1e-5), cost_at(curve, 1e-8)]))


def measure(mechanical: int) -> dict[str, np.ndarray]:
    """Each solver's cost on each problem."""
    curves: dict[str, dict[str, Curve]] = defaultdict(lambda: defaultdict(list))
    with open("cores.csv") as file:
        for name, solver, error, rounds in csv.reader(file):
            curves[name][solver].append((float(error), float(rounds)))
    peers = {"SWAG (Shampine and Gordon's Adams)": by_scipy(extensisq.SWAG)}
    if mechanical:
        peers["MR6NN (Runge-Kutta-Nystrom 6(4))"] = by_scipy(extensisq.MR6NN)
        peers["REBOUND's IAS15"] = by_ias15
    costs = defaultdict(list)
    for problem in problems(mechanical):
        own = curves[problem.name] | {name: sweep(problem, peer) for name, peer in peers.items()}
        for solver, curve in own.items():
            costs[solver].append(cost(curve))
    return {solver: np.array(values) for solver, values in costs.items()}


def simulated_share(kind: str) -> dict[int, float]:
    """How much of the gain in rounds showed on the clock."""
    rows = [line.split(" | ") for line in Path("simulated_cores.md").read_text().splitlines()[2:]]
    return {
        int(row[1]): float(row[3].strip(" |")) / float(row[2]) for row in rows if kind in row[0]
    }


lines = ["| problems | peer | " + " | ".join(f"{cores}" for cores in CORES) + " |"]
lines.append("| --- " * (2 + len(CORES)) + "|")
figure = Figure(figsize=(7, 4), layout="constrained")
axes = figure.add_subplot(xlabel="cores", ylabel="speed over the best serial solver", xticks=CORES)
for mechanical, kind in enumerate(KINDS):
    costs = measure(mechanical)
    peers = {
        name: own for name, own in costs.items() if not name.startswith(("libridc", "version"))
    }
    peers["**the best for each problem**"] = np.min(list(peers.values()), axis=0)
    for name, own in peers.items():
        speeds = {cores: gmean(own / costs[f"libridc, cores = {cores}"]) for cores in CORES}
        lines.append(
            f"| {kind} | {name} | " + " | ".join(f"{s:.1f}" for s in speeds.values()) + " |"
        )
    (line,) = axes.plot(CORES, list(speeds.values()), "o-", label=f"{kind}: calls of f in sequence")
    shares = simulated_share(kind)
    timed = [speeds[cores] * share for cores, share in shares.items()]
    axes.plot(
        list(shares), timed, "x", color=line.get_color(), label=f"{kind}: simulated, f sleeps 2 ms"
    )
axes.axhline(1, color="grey", lw=1)
axes.set_ylim(bottom=0)
axes.grid(alpha=0.3)
axes.legend()
figure.savefig(Path(sys.argv[2]) / "plots" / "headline.png", dpi=90)
Path("cores_peers.md").write_text("\n".join(lines) + "\n")
print("\n".join(lines))
