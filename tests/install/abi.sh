#!/usr/bin/env bash
# Usage: abi.sh LIBRARY_FOLDER [--update]. Fails if anything in the baseline has gone or changed.
# --update adds what is new, after the same check.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

for library in libridc libridc_mpi; do
  abidw --no-corpus-path --no-comp-dir-path --no-show-locs --short-locs --drop-undefined-syms \
    --exported-interfaces-only --no-elf-needed --no-architecture --drop-private-types \
    --headers-dir "$here/../../include" "$1/$library.so" >"$work/$library.abi"
  grep -q '<function-decl name=.ridc_' "$work/$library.abi" # or there is no debug information
  abidiff --no-added-syms "$here/baseline/$library.abi" "$work/$library.abi"
done

for library in legacy legacy_old_names; do
  list=${library}_symbols.txt
  nm -D --defined-only --format=just-symbols "$1/libridc_$library.so" | LC_ALL=C sort >"$work/$list"
  lost=$(LC_ALL=C comm -23 "$here/baseline/$list" "$work/$list")
  [ -z "$lost" ] || { echo "entry points that have gone: $lost" && exit 1; }
done

cc -dM -E "$here/../../include/ridc/ridc.h" | grep '^#define RIDC_[A-Z_0-9]* [-(0-9]' | LC_ALL=C sort \
  >"$work/constants.txt"
lost=$(LC_ALL=C comm -23 "$here/baseline/constants.txt" "$work/constants.txt")
[ -z "$lost" ] || { echo "constants that have gone or changed: $lost" && exit 1; }

[ "${2:-}" != --update ] || cp "$work"/* "$here/baseline"
