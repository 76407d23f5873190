#!/usr/bin/env bash
# Usage: packaging.sh PYTHON. Builds a wheel from a git URL, as `pip install git+...` does, and
# installs it in a clean environment outside the checkout. The fixture covers `pip install .`.
set -euo pipefail
. "$(dirname "$0")/../install/snapshot.sh"

"$1" -m venv clean
# The fixture has built it with optimisation, which takes minutes.
SKBUILD_CMAKE_BUILD_TYPE=None clean/bin/pip wheel -q --disable-pip-version-check --no-deps -w wheels "git+file://$SNAPSHOT"
rm -rf "$SNAPSHOT"
clean/bin/pip install -q --disable-pip-version-check --no-compile wheels/ridc-*.whl
clean/bin/python - <<'PYTHON'
import importlib.resources, math
import ridc, scipy.integrate

assert importlib.resources.files("ridc").joinpath("py.typed").is_file()
sol = scipy.integrate.solve_ivp(lambda t, y: -y, (0, 1), [1], method=ridc.RIDC, threads=2)
assert abs(sol.y[0, -1] - math.exp(-1)) < 1e-3
PYTHON
