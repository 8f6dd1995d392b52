# shellcheck shell=bash
# What the scripts share. Sourcing it moves to the repository's root.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

# Installs those Debian packages in the given lists that are missing.
install_packages() {
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian: install the equivalents of $* yourself." >&2
    return
  fi
  local package missing=() as_root=()
  while read -r package; do
    dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null | grep -x installed >/dev/null || missing+=("$package")
  done < <(cat "$@")
  [ ${#missing[@]} -gt 0 ] || return 0
  echo "Installing ${missing[*]}" >&2
  [ "$(id -u)" -eq 0 ] || as_root=(sudo)
  "${as_root[@]}" apt-get update >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends "${missing[@]}" >&2
}

# Installs the tools in package-lock.json unless they are there, and Debian's Node.js if there is none.
install_node_modules() {
  hash node npm 2>/dev/null || install_packages <(printf '%s\n' nodejs npm)
  ! cmp -s package-lock.json node_modules/.installed-lock || return 0
  npm ci --ignore-scripts >&2
  cp package-lock.json node_modules/.installed-lock
}

# Installs rosbags and evo, which read the exported bag in a test. Debian has neither, so that test is skipped without
# micromamba. Left to itself, its solver may take a sqlite that is too old for Python.
install_ros_tools() {
  [ ! -x build/ros-tools/bin/evo_traj ] && command -v micromamba >/dev/null || return 0
  micromamba create --yes --quiet --prefix "$PWD/build/ros-tools" --channel conda-forge \
    rosbags=0.11.0 evo=1.34.3 'sqlite>=3.40' >&2
}

# usage: configure PRESET. Ninja keeps a configured folder up to date by itself.
configure() {
  local folder=build/$1
  [ "$1" != release ] || folder=build
  [ -f "$folder/build.ninja" ] || cmake --preset "$1" >&2
}

# usage: build PRESET TARGET...
build() {
  install_packages scripts/packages.txt
  configure "$1"
  cmake --build --preset "$1" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}" --target "${@:2}" >&2
}

# Installs what the tests need beyond the build. Unpacks the recordings that they read, if ../shared is there, so that
# no test's time-out has to cover it.
prepare_tests() {
  install_packages scripts/packaging-packages.txt scripts/test-packages.txt
  install_node_modules
  install_ros_tools
  [ -d ../shared/recordings ] || return 0
  bash ../shared/tools/prepare berlin_drive boulder_drive copter_flight euroc_mh01 euroc_v101_still flight_v102 \
    highway_drive kitti09_odometry kitti_0005 kitti_0039 tum_desk >/dev/null
}
