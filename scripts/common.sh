# shellcheck shell=bash
# Sourced by the project's scripts: installs packages and builds. Everything it prints goes to stderr.

root=$(cd "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/.." && pwd)

# packages_of GROUP...: the packages in those groups of scripts/packages.txt, one a line.
packages_of() {
  local group packages
  while read -r group packages; do
    if [[ " $* " == *" $group "* ]]; then tr -s ' ' '\n' <<<"$packages"; fi
  done <"$root/scripts/packages.txt" | sort -u
}

# install_packages GROUP...: installs what is missing of them.
install_packages() {
  local package wanted missing=() installed sudo=()
  mapfile -t wanted < <(packages_of "$@")

  if ! command -v dpkg-query >/dev/null; then
    echo "Not a Debian system. The build needs the equivalents of: ${wanted[*]}" >&2
    return
  fi
  installed=$(dpkg-query -W -f '${Package} ${db:Status-Status}\n' "${wanted[@]}" 2>/dev/null || true)
  for package in "${wanted[@]}"; do
    [[ $'\n'$installed$'\n' == *$'\n'"$package installed"$'\n'* ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0

  echo "Installing Debian packages: ${missing[*]}" >&2
  if ((EUID != 0)); then
    command -v sudo >/dev/null || {
      echo "That needs root, and there is no sudo. As root, run: apt-get install ${missing[*]}" >&2
      exit 2
    }
    sudo=(sudo)
  fi
  "${sudo[@]}" apt-get update >&2 </dev/null || echo "Going on with the package lists at hand." >&2
  "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends "${missing[@]}" \
    >&2 </dev/null
}

# configure FOLDER [CMAKE-OPTION...]: with options, or where FOLDER holds no build yet, runs CMake.
configure() {
  local folder=$root/$1 generator=()
  shift
  [[ -f $folder/CMakeCache.txt ]] || generator=(-G Ninja)
  if (($#)) || [[ ! -f $folder/build.ninja && ! -f $folder/Makefile ]]; then
    cmake -S "$root" -B "$folder" "${generator[@]}" --log-level=WARNING "$@" >&2 </dev/null
  fi
}

# configure_sanitized FOLDER SANITIZERS [CMAKE-OPTION...]
configure_sanitized() {
  configure "$1" -DCMAKE_CXX_COMPILER=clang++ -DCMAKE_BUILD_TYPE=Sanitized -DMODTAP_SANITIZE="$2" "${@:3}"
}

# build FOLDER [TARGET...]: silent when there is nothing to do.
build() {
  local folder=$root/$1
  shift
  cmake --build "$folder" -j "$(nproc)" --target "${@:-all}" </dev/null 2>&1 |
    sed -u -e '/^ninja: no work to do/d' -e '/Re-checking globbed directories/d' >&2
}
