# shellcheck shell=bash
# Sourced by the other scripts. Writes only to standard error and leaves standard input alone.

root=$(cd "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/.." && pwd)

say() { echo "sdmm: $*" >&2; }

# Runs a command with its output in a log, which is shown only if it fails.
quietly() {
  local log status=0
  log=$(mktemp)
  "$@" >"$log" 2>&1 </dev/null || status=$?
  if ((status != 0)); then
    tail -n 40 "$log" >&2
    say "this failed: $*"
  fi
  rm -f "$log"
  return $((status != 0))
}

# install_packages LIST...: installs what is missing of scripts/packages/LIST.txt.
install_packages() {
  local list package wanted=() missing=() as_root=()
  for list in "$@"; do
    mapfile -t -O "${#wanted[@]}" wanted <"$root/scripts/packages/$list.txt"
  done
  if ! command -v apt-get >/dev/null; then
    if [[ ! -f $root/build/.configured || $* != build ]]; then
      say "this system has no apt-get. Install its equivalents of these Debian packages:"
      say "${wanted[*]}"
    fi
    return 0
  fi
  local installed
  installed=$(dpkg-query -W -f '${Package} ${db:Status-Status}\n' "${wanted[@]}" 2>/dev/null || true)
  for package in "${wanted[@]}"; do
    [[ $'\n'$installed$'\n' == *$'\n'"$package installed"$'\n'* ]] || missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0

  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
      say "packages are missing. As root, run: apt-get install ${missing[*]}"
      return 1
    fi
    as_root=(sudo)
  fi
  say "installing ${missing[*]}"
  quietly "${as_root[@]}" apt-get update || say "going on with the package lists at hand"
  quietly "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y \
    -o DPkg::Lock::Timeout=120 --no-install-recommends "${missing[@]}"
}

# One compiler for each CPU, if each can have 1.5 GiB.
build_jobs() {
  local cpus by_memory
  cpus=$(nproc)
  by_memory=$(awk '/^MemTotal/ { print int($2 / 1572864) }' /proc/meminfo)
  echo $((by_memory < 1 ? 1 : by_memory < cpus ? by_memory : cpus))
}

# configure FOLDER [CMAKE ARGUMENT]...: waits for any build in that folder.
configure() {
  local folder=$1 generator=()
  shift
  if [[ ! -f $folder/CMakeCache.txt ]] && command -v ninja >/dev/null; then generator=(-G Ninja); fi
  mkdir -p "$folder"
  quietly flock "$folder" cmake -S "$root" -B "$folder" "${generator[@]}" "$@"
  touch "$folder/.configured"
}

# build FOLDER [TARGET]...: two scripts at once take turns.
build() {
  local folder=$1
  shift
  quietly flock "$folder" cmake --build "$folder" --parallel "$(build_jobs)" --target "${@:-all}"
}

# install_python_tools [LIST]: installs scripts/packages/LIST.txt from PyPI into build/LIST.
# The default list has clang-tidy, since that release is three times as fast as Debian 12's.
install_python_tools() {
  local folder=$root/build/${1:-python-tools} list=$root/scripts/packages/${1:-python-tools}.txt
  cmp -s "$list" "$folder/installed.txt" && return 0
  say "installing $(xargs <"$list")"
  quietly /usr/bin/python3 -m venv "$folder"
  quietly "$folder/bin/pip" install --requirement "$list"
  cp "$list" "$folder/installed.txt"
}

# Debian's Python, with the client and the tests' harness on its path.
test_python() {
  PYTHONPATH=$root/client/python:$root/tests/system /usr/bin/python3 -B "$@"
}
