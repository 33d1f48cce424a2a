#!/usr/bin/env bash
# coverage.sh BUILD CORPUS...: replays corpora on the fuzz targets, and lists each branch of the core and the
# checker that they miss. Exits 1 if there is one.
set -euo pipefail
source=$(cd "$(dirname "$0")/.." && pwd)
build=$1
shift
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

for fuzzer in "$build"/fuzzers/*; do
  name=$(basename "$fuzzer")
  folders=()
  for corpus; do [ ! -d "$corpus/$name" ] || folders+=("$corpus/$name"); done
  LLVM_PROFILE_FILE=$work/$name.profraw "$fuzzer" -runs=0 -artifact_prefix="$work/" "${folders[@]}" 2>"$work/log" ||
    { cat "$work/log" >&2 && exit 1; }
done
llvm-profdata merge "$work"/*.profraw -o "$work/all.profdata"
# Each heap has branches that the others never take, so a branch counts where any takes it.
for name in damage guarded compact; do
  llvm-cov export "$build/fuzzers/$name" -instr-profile="$work/all.profdata" -format=lcov "$source/alloc/core" >"$work/$name.info"
done
awk -F '[:,]' -v prefix="SF:$source/" '
  /^SF:/ { file = substr($0, length(prefix) + 1) }
  /^BRDA:/ { branch = file ":" $2 ", branch " $4; if (NR == FNR) branches[all++] = branch; runs[branch] += $5 }
  END {
    for (at = 0; at < all; at++) if (runs[branches[at]] == 0) print "never taken: " branches[at]; else taken++
    printf "%d of %d branches of the core and the checker\n", taken, all
    exit all == 0 || taken != all
  }' "$work/damage.info" "$work/guarded.info" "$work/compact.info"
