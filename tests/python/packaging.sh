#!/usr/bin/env bash
# Usage: packaging.sh PYTHON. Builds the wheel from a git URL, as `pip install git+...` does, and
# installs it in a clean environment that can find no compiler. The fixture covers `pip install .`.
set -euo pipefail
. "$(dirname "$0")/../install/snapshot.sh"

# With these the compiler's cache has most of it already.
CCACHE_BASEDIR=$WORK TMPDIR=$WORK SKBUILD_BUILD_DIR=build/python CMAKE_ARGS=-DRIDC_WERROR=ON \
  "$ROOT/bindings/python/wheel.sh" "git+file://$SNAPSHOT" wheels
rm -rf "$SNAPSHOT"
"$1" -m venv clean
export PATH=$WORK/clean/bin
trap 'command -p rm -rf "$WORK"' EXIT
pip install -q --disable-pip-version-check --no-compile --only-binary :all: wheels/ridc-*manylinux*.whl \
  matplotlib
for example in doses fit population; do python -W error "$ROOT/examples/$example.py"; done
python - <<'PYTHON'
import importlib.metadata, importlib.resources, math
import ridc, scipy.integrate

assert importlib.resources.files("ridc").joinpath("py.typed").is_file()
assert importlib.metadata.version("ridc") == ridc.__version__
assert "Eigen" in importlib.metadata.distribution("ridc").read_text("licenses/NOTICE")
sol = scipy.integrate.solve_ivp(lambda t, y: -y, (0, 1), [1], method=ridc.RIDC, threads=2)
assert abs(sol.y[0, -1] - math.exp(-1)) < 1e-3
PYTHON
