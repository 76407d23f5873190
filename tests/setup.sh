# shellcheck shell=bash
# Installs what is missing: on Debian through apt, and elsewhere by naming it. To be sourced.

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
BUILD=${RIDC_BUILD_DIR:-$ROOT/build}
JOBS=$(getconf _NPROCESSORS_ONLN)

as_root() { if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi; }

has_header() { echo "#include <$1>" | "${CXX:-c++}" -x c++ -std=c++20 -E - >/dev/null 2>&1; }
has_eigen() { has_header eigen3/Eigen/Core || pkg-config --exists eigen3 2>/dev/null; }
has_venv() { python3 -c 'import ensurepip, venv' 2>/dev/null; }
has_python_headers() {
  python3 -c 'import os, sys, sysconfig
sys.exit(not os.path.exists(sysconfig.get_path("include") + "/Python.h"))' 2>/dev/null
}
has() { command -v "$1" >/dev/null; }

# Each argument is "Debian packages:command that succeeds if they are not needed".
require() {
  local missing=() need
  for need in "$@"; do
    # shellcheck disable=SC2206
    ${need#*:} || missing+=(${need%%:*})
  done
  [ ${#missing[@]} = 0 ] && return
  if ! has apt-get; then
    echo "Please install these (Debian's names), and run this again: ${missing[*]}" >&2
    exit 1
  fi
  echo "Installing ${missing[*]}"
  as_root apt-get update -qq || echo "Some package lists could not be updated; trying all the same" >&2
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
    "${missing[@]}" >/dev/null
}

LIBRARY_NEEDS=("g++:has ${CXX:-c++}" "cmake:has cmake" "ninja-build:has ninja"
  "libeigen3-dev:has_eigen" "libboost-dev:has_header boost/lockfree/spsc_queue.hpp")
PYTHON_NEEDS=("python3 python3-venv:has_venv" "python3-dev:has_python_headers")
MPI_NEEDS=("libopenmpi-dev:has mpicc" "openmpi-bin:has mpiexec")

# configure FOLDER [CMake options]
configure() {
  cmake -S "$ROOT" -B "$BUILD/$1" -G Ninja --log-level=WARNING "${@:2}" >/dev/null
}

# The tests of packaging and the sanitizers compile much again, with the same flags and relative paths.
cache_compilation() {
  require "ccache:has ccache"
  export CMAKE_CXX_COMPILER_LAUNCHER=ccache CCACHE_DIR=$BUILD/ccache CCACHE_BASEDIR=$ROOT CXX=${CXX:-c++}
}

# Puts the given requirements into the project's own virtual environment, or that named by VENV, and
# sets PYTHON.
python_with() {
  require "${PYTHON_NEEDS[@]}"
  PYTHON=$BUILD/${VENV:-venv}/bin/python
  [ -x "$PYTHON" ] || python3 -m venv "$BUILD/${VENV:-venv}"
  "$PYTHON" -m pip install -q --disable-pip-version-check "$@"
}

# private_apt FOLDER deb|deb-src SUITE ARGUMENTS: apt-get on the machine's own Debian mirror, with
# package lists of its own that leave the system's packages alone.
private_apt() {
  local home=$1 mirror
  # shellcheck disable=SC2016
  mirror=$(apt-get indextargets --no-release-info --format '$(REPO_URI)' | grep '/debian/$' | sed -n 1p)
  mkdir -p "$home/lists/partial" "$home/cache/archives/partial"
  echo "$2 [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $3 main" \
    >"$home/sources.list"
  local private=(-qq -o Dir::Etc::sourcelist="$home/sources.list" -o Dir::Etc::sourceparts=-
    -o Dir::State::lists="$home/lists" -o Dir::Cache="$home/cache" -o Debug::NoLocking=1
    -o APT::Sandbox::User="$(id -un)")
  apt-get "${private[@]}" update
  apt-get "${private[@]}" "${@:4}"
}

# Sets JULIA. Debian 12 has no Julia, so Debian 11's is unpacked into the build folder.
find_julia() {
  JULIA=$(command -v julia) && return
  local home=$BUILD/julia
  JULIA=$home/julia
  [ -x "$JULIA" ] && return
  if ! has apt-get; then
    echo "Please put julia (1.5 or later) on PATH, and run this again" >&2
    exit 1
  fi
  echo "Unpacking Debian 11's Julia"
  local package link
  private_apt "$home" deb bullseye install -y --download-only --no-install-recommends julia >/dev/null
  # With Debian 12's libunwind, this Julia crashes on any exception.
  (cd "$home/cache/archives" && private_apt "$home" deb bullseye download libunwind8/bullseye)
  for package in "$home"/cache/archives/*.deb; do dpkg -x "$package" "$home"; done
  local libraries
  libraries=/usr/lib/$("${CXX:-c++}" -print-multiarch)
  find "$home$libraries" -xtype l | while read -r link; do
    local target
    target=$(readlink "$link")
    if [ -e "$home$target" ]; then
      ln -sf "$home$target" "$link"
    elif [ -e "$libraries/${target##*/}" ]; then
      ln -sf "$libraries/${target##*/}" "$link"
    fi
  done
  cat >"$JULIA" <<WRAPPER
#!/bin/sh
export LD_LIBRARY_PATH="$home$libraries:$home$libraries/openblas-pthread\${LD_LIBRARY_PATH:+:\$LD_LIBRARY_PATH}"
exec "$home/usr/bin/julia" "\$@"
WRAPPER
  chmod +x "$JULIA"
  rm -rf "${home:?}/cache" "${home:?}/lists"
}

# Runs a GoogleTest program, with its tests shared among the cores.
in_shards() {
  local shards=$((4 * JOBS + 1)) # many, so that they come out even
  seq 0 $((shards - 1)) | xargs -P "$JOBS" -I{} env GTEST_TOTAL_SHARDS=$shards GTEST_SHARD_INDEX={} \
    "$@" --gtest_brief=1
}

# A filter for the core tests that a sanitizer or an emulator leaves to the plain build. A test of
# every method comes twice, and its name ends in its number of threads. The long numerical ones add
# nothing on three.
LONG_REPEATS='Cases.*3:Accuracy.*3:Resolution.*3:RightAnswer.*3:StiffAnswer.*3'
# The longest run on a method or two of each family.
for suite in Resolution RightAnswer; do
  LONG_REPEATS+=":$suite.*/*Adams*:$suite.*/*HeunEuler*:$suite.*/BdfAlone*:$suite.*/BdfBackward*"
done
# Methods of low order take many steps through code that the shorter suites reach too.
for suite in Accuracy Cases Failure Output Resolution RightAnswer; do
  for method in EulerAdams ErrorEquation BackwardEuler OwnGridsHeunEuler HeunEulerNoReset; do
    LONG_REPEATS+=":$suite.*/$method?"
  done
done
