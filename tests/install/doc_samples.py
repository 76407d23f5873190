"""Builds and runs every code sample in the docs, against the install that pkg-config finds."""

import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(sys.argv[1])
MPIEXEC = "mpiexec -n 2"
COMMANDS = {
    "c": (
        "sample.c",
        "cc -Wall -Werror sample.c $(pkg-config --cflags --libs ridc) -lm && ./a.out",
    ),
    "c mpi": (
        "sample.c",
        f"mpicc -Wall -Werror sample.c $(pkg-config --cflags --libs ridc_mpi) && {MPIEXEC} ./a.out",
    ),
    "fortran": (
        "sample.f90",
        "gfortran sample.f90 $(pkg-config --cflags --libs ridc_fortran) && ./a.out",
    ),
    "fortran fixed": ("sample.f", "gfortran sample.f $(pkg-config --libs ridc) && ./a.out"),
    "fortran legacy": (
        "sample.f",
        "gfortran sample.f $(pkg-config --libs ridc_legacy) && ./a.out",
    ),
    "python": ("sample.py", f"{sys.executable} -W error sample.py"),
    "python mpi": ("sample.py", f"{MPIEXEC} {sys.executable} sample.py"),
    "julia": ("sample.jl", f"{os.environ['RIDC_JULIA']} --project={ROOT}/bindings/julia sample.jl"),
}
NOT_PROGRAMS = {"sh", "text", "cmake"}

kinds_run = set()
for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]:
    for kind, code in re.findall(r"^```([^\n]*)\n(.*?)^```", page.read_text(), re.M | re.S):
        if kind in NOT_PROGRAMS:
            continue
        print(page.name, kind, flush=True)
        name, command = COMMANDS[kind]
        Path(name).write_text(code)
        subprocess.run(command, shell=True, check=True)
        kinds_run.add(kind)
assert kinds_run == set(COMMANDS)
