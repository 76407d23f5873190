"""Usage: cores_peers.py LIBRARY DOCS. Compares the rounds in cores.csv with the peers' calls of f.

It adds the peers that exist only in Python, writes cores.md, and plots speed against cores.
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
from problem_library import Curve, Problem, cells, cost_at, problems, write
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


def counted_curves() -> dict[str, dict[str, Curve]]:
    """By problem and solver."""
    curves: dict[str, dict[str, Curve]] = defaultdict(lambda: defaultdict(list))
    with open("cores.csv") as file:
        for name, solver, error, rounds in csv.reader(file):
            curves[name][solver].append((float(error), float(rounds)))
    return curves


def measure(mechanical: int) -> dict[str, np.ndarray]:
    """Each solver's cost on each problem."""
    curves = counted_curves()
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


def of_peers(costs: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    return {name: own for name, own in costs.items() if not name.startswith("libridc")}


def gains(costs: dict[str, np.ndarray], peer: np.ndarray) -> dict[int, np.ndarray]:
    return {cores: peer / costs[f"libridc, cores = {cores}"] for cores in CORES}


rows = []
figure = Figure(figsize=(7, 4), layout="constrained")
axes = figure.add_subplot(xlabel="cores", ylabel="speed over the best serial solver", xticks=CORES)
for mechanical, kind in enumerate(KINDS):
    costs = measure(mechanical)
    peers = of_peers(costs)
    peers["**the best for each problem**"] = np.min(list(peers.values()), axis=0)
    for name, own in peers.items():
        speeds = {cores: gmean(each) for cores, each in gains(costs, own).items()}
        rows.append([kind, name, *cells(speeds.values())])
    rows.append(
        [kind, "the best, on our worst problem", *cells(map(min, gains(costs, own).values()))]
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

large = {solver: np.array(cost(curve)) for solver, curve in counted_curves()["large"].items()}
best = np.min(list(of_peers(large).values()))
rows.append(["first-order, n = 20,000", "the best but SWAG", *cells(gains(large, best).values())])
write("cores", ["problems", "peer", "1 core", *map(str, CORES[1:])], rows)
