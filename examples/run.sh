#!/usr/bin/env bash
# examples/run.sh          builds libridc, and solves an N-body problem on one thread and on two
# examples/run.sh paper    repeats the paper's experiments, into docs/paper.md and its plots
set -euo pipefail
. "$(dirname "$0")/../tests/setup.sh"

example=${1:-nbody}
require "${LIBRARY_NEEDS[@]}"
configure examples -DBUILD_TESTING=OFF -DRIDC_EXAMPLES=ON
cmake --build "$BUILD/examples" --target "$example"
mkdir -p "$BUILD/examples/results"
cd "$BUILD/examples/results"
"../examples/$example"

if [ "$example" = paper ]; then
  python_with matplotlib
  "$PYTHON" "$ROOT/examples/plot_paper.py" "$ROOT/docs/plots"
  "$PYTHON" "$ROOT/tests/bench/report.py" "$ROOT/docs"
  cat ./*.md
fi
