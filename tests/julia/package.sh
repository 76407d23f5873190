#!/usr/bin/env bash
# Runs Pkg.test on a copy of the package, in a depot whose one registry is empty, so that Pkg has
# no reason to go to the network.
set -euo pipefail
. "$(dirname "$0")/../install/snapshot.sh"

export JULIA_DEPOT_PATH=$WORK/depot
mkdir -p depot/registries/Empty
cat >depot/registries/Empty/Registry.toml <<'TOML'
name = "Empty"
uuid = "7a0f6c52-3f0b-4d43-9a55-0c1d8e2b6f19"
repo = "file:///nowhere"

[packages]
TOML
"$RIDC_JULIA" --startup-file=no --project="$SNAPSHOT/bindings/julia" -e 'using Pkg; Pkg.test(julia_args = `-O1`)'
