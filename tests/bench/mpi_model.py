"""Usage: mpi_model.py MPI_BENCH. Writes its measurements, and the model of docs/mpi.md."""

import math
import os
import subprocess
import sys
from pathlib import Path

LATENCY, BANDWIDTH = 2e-6, 1e10
N, SECONDS_PER_COMPONENT = 1e7, 1e-7

as_root = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
output = subprocess.check_output(
    ["mpiexec", "-n", "2", sys.argv[1]], env=os.environ | as_root, text=True
)
found = {name: float(value) for name, value in map(str.split, output.splitlines())}
traffic = "reductions in a step | messages | vectors sent"
measured = f"""| two ranks, f of {1e6 * found["call"]:.0f} us | speed over one | {traffic} |
| --- | --- | --- | --- | --- |
| a distributed state | {found["slices"]:.2f} | {found["reductions"]:.1f} | - | - |
| levels on ranks | {found["groups"]:.2f} | - | {found["messages"]:.1f} | {found["vectors"]:.1f} |
"""
print(measured)
Path("mpi_measured.md").write_text(measured)


def step_seconds(ranks, groups, n):
    slices = ranks / groups
    own = n / slices
    reduction = LATENCY * math.ceil(math.log2(slices))
    seconds = 2 / groups * SECONDS_PER_COMPONENT * own + found["reductions"] / groups * reduction
    if groups > 1:
        seconds += (
            found["messages"] * (LATENCY + reduction) + 8 * found["vectors"] * own / BANDWIDTH
        )
    return seconds


columns = [(n, groups) for n in (N, N / 100) for groups in (1, 2)]
lines = [
    "| ranks | "
    + " | ".join(f"n = {n:.0e}, {groups} group{'s' * (groups - 1)}" for n, groups in columns)
    + " |",
    "| --- " * 5 + "|",
]
for ranks in (4, 16, 64, 256, 1000):
    speeds = [step_seconds(1, 1, n) / step_seconds(ranks, groups, n) for n, groups in columns]
    lines.append(f"| {ranks} | " + " | ".join(f"{speed:.1f}" for speed in speeds) + " |")
Path("mpi_model.md").write_text("\n".join(lines) + "\n")
