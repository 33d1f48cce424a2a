# shellcheck shell=bash disable=SC2034
# The Debian packages that each kind of work needs, and their installation.

build_packages=(cmake ninja-build g++ clang libcli11-dev libfmt-dev nlohmann-json3-dev librapidcheck-dev zlib1g-dev
  liblzma-dev libzstd-dev libdw-dev)
quick_packages=("${build_packages[@]}" libgtest-dev libgmock-dev git xz-utils zstd xxd bsdextrautils)
tool_packages=("${build_packages[@]}" llvm libclang-rt-dev valgrind)
# For `tagheap-audit --bits 32`.
[ "$(uname -m)" != x86_64 ] || tool_packages+=(g++-i686-linux-gnu libc6-i386 lib32stdc++6)
developer_packages=("${tool_packages[@]}" libgtest-dev libgmock-dev libbenchmark-dev libz3-dev)
cortex_packages=(gcc-arm-none-eabi libstdc++-arm-none-eabi-dev libnewlib-dev)
regression_packages=("${cortex_packages[@]}" git)
program_packages=(sqlite3 python3 git xz-utils time)
board_packages=(qemu-system-arm libnewlib-arm-none-eabi)
target_packages=("${board_packages[@]}" qemu-user g++-aarch64-linux-gnu g++-i686-linux-gnu
  picolibc-arm-none-eabi gcc-avr avr-libc simavr)
test_packages=("${quick_packages[@]}" "${developer_packages[@]}" "${regression_packages[@]}" "${program_packages[@]}"
  "${target_packages[@]}" liblua5.4-dev libjemalloc2 stress-ng dpkg-dev file pkg-config make chromium libxml2-utils zip
  heaptrack patchelf)
lint_packages=(clang-format clang-tidy shellcheck jq git)

# need PACKAGE...
need() {
  local package missing=() as_root=()
  if ! command -v dpkg-query >/dev/null || ! command -v apt-get >/dev/null; then
    echo "This is not Debian. Install your system's equivalents of: $*" >&2
    return
  fi
  for package; do
    [ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] ||
      [[ " ${missing[*]} " == *" $package "* ]] || missing+=("$package")
  done
  [ ${#missing[@]} -ne 0 ] || return 0
  echo "Installing: ${missing[*]}" >&2
  [ "$(id -u)" -eq 0 ] || as_root=(sudo)
  "${as_root[@]}" apt-get update -qq >&2 || true
  if ! "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null; then
    echo "Those packages could not be installed. As root, run: apt-get install ${missing[*]}" >&2
    exit 2
  fi
}
