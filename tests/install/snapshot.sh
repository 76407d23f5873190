# shellcheck shell=bash
# To be sourced. Moves to a temporary folder, where SNAPSHOT is a git repository of the sources as
# they are now, committed or not.
ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
WORK=$(mktemp -d)
trap 'rm -rf "$WORK"' EXIT
cd "$WORK"
SNAPSHOT=$WORK/libridc
mkdir "$SNAPSHOT"
cp -r "$ROOT"/{.gitignore,CMakeLists.txt,NOTICE,README.md,pyproject.toml,bindings,include,lib} "$SNAPSHOT"
git -C "$SNAPSHOT" init -q -b main
git -C "$SNAPSHOT" add .
git -C "$SNAPSHOT" -c user.name=test -c user.email=test@example.invalid commit -qm Snapshot
