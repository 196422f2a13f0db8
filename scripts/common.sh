# shellcheck shell=bash
# Sourced by the other scripts: installs packages, builds and launches. Its own output goes to standard error.
#
#   ISOCHOR_RANKS      MPI ranks; by default one for each physical core
#   ISOCHOR_BUILD_DIR  the build directory; by default build/ in the checkout
#   ISOCHOR_MPIEXEC    the MPI launcher with its options; by default mpirun
#   DEAL_II_DIR        a deal.II to use in place of Debian's

set -euo pipefail

source_dir=$(cd "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/.." && pwd)
build_dir=$(readlink -m "${ISOCHOR_BUILD_DIR:-$source_dir/build}")

# What the readers of parameters and images need, and what the whole program needs.
reader_packages=(libboost-dev libeigen3-dev libmuparser-dev libnifti2-dev libtiff-dev libpng-dev libdeflate-dev
  zlib1g-dev libgdcm-dev libteem-dev liblzf-dev nlohmann-json3-dev)
build_packages=(g++ cmake ninja-build libfftw3-dev "${reader_packages[@]}")
if [[ -z ${DEAL_II_DIR:-} ]]; then
  build_packages+=(libdeal.ii-dev libopenblas-dev openmpi-bin)
fi
# shellcheck disable=SC2034
test_packages=(libgtest-dev python3-pytest python3-numpy python3-matplotlib paraview python3-paraview xvfb
  xauth libgl1-mesa-dri dpkg-dev file make python3-tqdm python3-pip python3-setuptools python3-wheel
  python3-h5py python3-nibabel python3-pil python3-pydicom python3-tifffile libgdcm-tools doxygen)

say() { echo "isochor: $*" >&2; }

fail() {
  say "$@"
  exit 1
}

# install_packages PACKAGE... installs those that are missing, or stops with the command that would.
install_packages() {
  if ! command -v dpkg-query >/dev/null; then
    say "this is not a Debian system; assuming that it has the equivalents of: $*"
    return
  fi
  local package missing=()
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null) =~ (^|$'\n')installed ]] ||
      missing+=("$package")
  done
  ((${#missing[@]})) || return 0

  local install=(apt-get install -y --no-install-recommends "${missing[@]}")
  local advice="as root, run: apt-get update && ${install[*]}"
  local as_root=(env DEBIAN_FRONTEND=noninteractive)
  ((EUID == 0)) || as_root=(sudo "${as_root[@]}")
  say "installing with ${as_root[0]/env/root rights}: ${missing[*]}"
  if ! "${as_root[@]}" true 2>/dev/null; then
    # Whoever brings their own deal.II may have brought the rest too, and CMake names what is really missing.
    [[ -n ${DEAL_II_DIR:-} ]] || fail "packages are missing, and sudo is absent or was refused; $advice"
    say "sudo is absent or was refused; going on without those packages"
    return
  fi
  "${as_root[@]}" apt-get update -qq >&2 || say "the package lists could not be updated; trying the old ones"
  "${as_root[@]}" "${install[@]}" >&2 </dev/null || fail "the installation failed; $advice"
}

# The processors that this process may use, within its affinity mask and its container's quota.
processor_count() {
  local count quota period
  count=$(env -u OMP_NUM_THREADS -u OMP_THREAD_LIMIT nproc)
  if read -r quota period 2>/dev/null </sys/fs/cgroup/cpu.max && [[ $quota != max ]]; then
    quota=$(((quota + period - 1) / period))
    count=$((quota < count ? quota : count))
  fi
  echo "$count"
}

rank_count() {
  if [[ -n ${ISOCHOR_RANKS:-} ]]; then
    [[ $ISOCHOR_RANKS =~ ^[1-9][0-9]*$ ]] || fail "ISOCHOR_RANKS must be a positive number, not $ISOCHOR_RANKS"
    echo "$ISOCHOR_RANKS"
    return
  fi
  local cores processors
  cores=$(lscpu --parse=socket,core 2>/dev/null | grep -v '^#' | sort -u | wc -l) || true
  processors=$(processor_count)
  echo $((cores > 0 && cores < processors ? cores : processors))
}

# A compiler that reads deal.II's headers takes up to 2 GB.
job_count() {
  local fitting processors
  fitting=$(awk '/^MemAvailable:/ { print int($2 / 2000000) }' /proc/meminfo)
  processors=$(processor_count)
  echo "${CMAKE_BUILD_PARALLEL_LEVEL:-$((fitting < 1 ? 1 : fitting < processors ? fitting : processors))}"
}

# configure [CMAKE OPTION...]
# shellcheck disable=SC2120
configure() {
  local options=("$@")
  if [[ ! -f $build_dir/CMakeCache.txt && -z ${CMAKE_GENERATOR:-} ]] && command -v ninja >/dev/null; then
    options+=(-G Ninja)
  fi
  [[ -z ${DEAL_II_DIR:-} ]] || options+=(-Udeal.II_DIR -UISOCHOR_MPIEXEC)
  cmake -S "$source_dir" -B "$build_dir" "${options[@]}" >/dev/null
}

# build TARGET... installs what the build needs, configures and builds.
build() {
  install_packages "${build_packages[@]}"
  configure
  cmake --build "$build_dir" --parallel "$(job_count)" --target "$@" >&2
}

# launch PROGRAM [ARGUMENT...] runs it under MPI with one thread per rank, and returns its exit status.
launch() {
  local ranks launcher
  ranks=$(rank_count) || return
  read -ra launcher <<<"${ISOCHOR_MPIEXEC:-mpirun}"
  local flag=-np
  [[ ! ${launcher[0]##*/} =~ ^(srun|aprun|jsrun|flux)$ ]] || flag=-n
  # Open MPI is to accept root and any number of ranks, and not to bury the program's error under its own.
  OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 \
    OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_orte_execute_quiet=1 \
    OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe \
    "${launcher[@]}" "$flag" "$ranks" "$@" </dev/null
}

# measure SCRIPT [ARGUMENT...] builds both programs and runs one of scripts/measure/.
measure() {
  install_packages python3 python3-matplotlib
  build isochor isochor-benchmark
  ISOCHOR_BUILD_DIR=$build_dir /usr/bin/python3 "$source_dir/scripts/measure/$1" "${@:2}"
}
