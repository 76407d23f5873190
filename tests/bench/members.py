"""Usage: members.py LOOPS_LIBRARY [compiled] [cores] [vectorised]. Writes members_*.md."""

import os
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
import populations
from populations import MEMBERS, STUDIES, by_compiled_loop, by_numbalsoda, ours

ERROR = 1e-5
SAMPLE = 100
REPEATS = 3
SHARE_OF_LOOPS = 50  # SciPy's solve one in so many members
DIGITS = np.arange(2, 9.1, 0.5)  # of the tolerances that are tried


def tolerance_for(solve, study, digits=DIGITS) -> float:
    """That for a root mean square of ERROR over the members' largest errors, by a fitted line."""
    sample = study.part(slice(SAMPLE))
    exact = by_compiled_loop("dlsoda")(sample, 1e-13)
    errors = [
        np.sqrt(np.mean(abs(solve(sample, 10.0**-k) - exact).max(axis=(1, 2)) ** 2)) for k in digits
    ]
    decades = np.log10(np.array(errors) / ERROR)
    is_known = np.isfinite(decades)
    decades, digits = decades[is_known], digits[is_known]
    return float(10 ** -np.polyfit(decades, digits, 1, w=np.exp(-(decades**2) / 3))[1])


def timed(work) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def in_two_processes(solve, study, tolerance):
    """Each solves half, and keeps its results."""

    def work():
        halves = [study.part(slice(first, None, 2)) for first in (0, 1)]
        if (child := os.fork()) == 0:
            solve(halves[1], tolerance)
            os._exit(0)
        solve(halves[0], tolerance)
        os.waitpid(child, 0)

    return work


def best_times(works: dict) -> dict:
    """They take turns, so that the machine's moods touch all alike."""
    rounds = [{name: timed(work) for name, work in works.items()} for _ in range(REPEATS)]
    return {name: min(each[name] for each in rounds) for name in works}


def method_for(study) -> str:
    return "Rosenbrock" if study.is_stiff else "RIDC_DOP853"


def compiled_rows():
    yield (
        "model",
        "the best peer",
        "its seconds",
        "ours, one core",
        "two cores",
        "two against two",
        '`"LSODA"` against DLSODA, one core',
    )
    for study in STUDIES:
        peers = {"DLSODA": by_compiled_loop("dlsoda"), "numbalsoda": by_numbalsoda("lsoda")}
        if not study.is_stiff:
            peers |= {
                "rk8pd": by_compiled_loop("rk8pd"),
                "numbalsoda's DOP853": by_numbalsoda("dop853"),
            }
        solvers = peers | {
            1: ours(method_for(study)),
            2: ours(method_for(study), cores=2),
            "auto": ours("LSODA"),
        }
        works = {}
        for name, solve in solvers.items():
            arguments = study, tolerance_for(solve, study)
            works[name] = partial(solve, *arguments)
            if name in peers:
                works[name, 2] = in_two_processes(solve, *arguments)
        seconds = best_times(works)
        best, on_two = min(peers, key=seconds.get), min(seconds[name, 2] for name in peers)
        gains = (
            seconds[best] / seconds[1],
            seconds[best] / seconds[2],
            on_two / seconds[2],
            seconds["DLSODA"] / seconds["auto"],
        )
        yield study.name, best, seconds[best], *gains


def on_two_ranks(index: int, tolerance: float) -> None:
    from mpi4py import MPI

    solve = ours(method_for(STUDIES[index]), comm=MPI.COMM_WORLD)

    def once() -> float:
        MPI.COMM_WORLD.barrier()
        return MPI.COMM_WORLD.allreduce(timed(lambda: solve(STUDIES[index], tolerance)), MPI.MAX)

    seconds = min(once() for _ in range(3 * REPEATS))
    if MPI.COMM_WORLD.rank == 0:
        print(seconds)


def cores_rows():
    yield (
        "model",
        "two processes over one",
        "two threads, as a share of that",
        "two ranks, likewise",
    )
    for index, study in enumerate(STUDIES):
        solve, threaded = ours(method_for(study)), ours(method_for(study), cores=2)
        arguments = study, tolerance_for(solve, study)
        works = {
            "one": partial(solve, *arguments),
            "threads": partial(threaded, *arguments),
            "processes": in_two_processes(solve, *arguments),
        }
        before = best_times(works)
        ranks = [
            "mpiexec",
            "-n",
            "2",
            sys.executable,
            *sys.argv[:2],
            "ranks",
            str(index),
            str(arguments[1]),
        ]
        seconds = {name: min(before[name], after) for name, after in best_times(works).items()}
        on_ranks = float(subprocess.check_output(ranks))
        yield (
            study.name,
            seconds["one"] / seconds["processes"],
            seconds["processes"] / seconds["threads"],
            seconds["processes"] / on_ranks,
        )


def diffrax_seconds(vmapped, study, tolerance) -> float:
    """A whole stiff study takes it over a quarter of an hour, so it solves a share of that."""
    if not study.is_stiff:
        return timed(partial(vmapped, study, tolerance))
    compiling, share = (
        timed(partial(vmapped, study.part(slice(count)), tolerance))
        for count in (2, MEMBERS // SHARE_OF_LOOPS)
    )
    return compiling + SHARE_OF_LOOPS * max(share - compiling, 0)


def vectorised_rows():
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})  # or JAX takes all cores
    loops = "a loop over SciPy's odeint", "the same with an f on Python's floats"
    yield "model", "our seconds", *loops, "diffrax's vmap, with its compilation"
    for study in STUDIES:
        solve = ours("Radau" if study.is_stiff else "RIDC_DOP853", lambda f: f, vectorized=True)
        works = {"ours": partial(solve, study, tolerance_for(solve, study))}
        theirs = tolerance_for(populations.by_odeint(True), study)
        for on_floats, name in enumerate(loops):
            part = study.part(slice(MEMBERS // SHARE_OF_LOOPS))
            works[name] = partial(populations.by_odeint(on_floats), part, theirs)
        seconds = best_times(works)
        diffrax = []
        for name in ("Kvaerno5",) if study.is_stiff else ("Tsit5", "Dopri8"):
            vmapped = populations.by_diffrax(name)
            tolerance = tolerance_for(vmapped, study, np.arange(4, 8.1))
            diffrax.append(diffrax_seconds(vmapped, study, tolerance))
        gains = (SHARE_OF_LOOPS * seconds[name] / seconds["ours"] for name in loops)
        yield study.name, seconds["ours"], *gains, min(diffrax) / seconds["ours"]


def write(name: str, rows) -> None:
    lines = []
    for row in rows:
        lines.append(
            f"| {' | '.join(cell if isinstance(cell, str) else f'{cell:.2f}' for cell in row)} |"
        )
        print(lines[-1], flush=True)
    lines.insert(1, "| --- " * (lines[0].count("|") - 1) + "|")
    Path(f"members_{name}.md").write_text("\n".join([*lines, ""]))


if sys.argv[2:3] == ["ranks"]:
    on_two_ranks(int(sys.argv[3]), float(sys.argv[4]))
elif __name__ == "__main__":
    tables = {"compiled": compiled_rows, "cores": cores_rows, "vectorised": vectorised_rows}
    for name in sys.argv[2:] or tables:
        write(name, tables[name]())
