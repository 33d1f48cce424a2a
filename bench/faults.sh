#!/usr/bin/env bash
# The auditor's speed:  faults.sh AUDITOR [OTHER]
# Checked calls in 20 s of the fuzz stage, then the seconds that this stage alone takes to find each planted fault, as
# the median of five seeds. Two auditors take turns. $PATIENCE is when to give up (default: 10), and $FAULTS which to try.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
planted=$root/tests/subjects/planted.c
patience=${PATIENCE:-10}
auditors=("$@")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

calls_of() { "$1" --stages fuzz --seconds 20 --out "$work/out" 2>/dev/null | sed -n 's/^PASS: \([0-9,]*\) .*/\1/p' | tr -d ,; }

# From the line that starts the stage to the line that says what was found.
seconds_of() {
  local line began=$EPOCHREALTIME
  while read -r line; do
    [[ $line != *libFuzzer* ]] || began=$EPOCHREALTIME
    [[ $line != *found:* ]] || { awk "BEGIN { print $EPOCHREALTIME - $began }" && cat >/dev/null && return; }
  done < <("$1" "$work/planted.so" --stages fuzz --first --no-shrink --seed "$2" --seconds "$patience" --out "$work/out" 2>&1 >/dev/null)
  echo "$patience"
}

if [ -z "${FAULTS:-}" ]; then
  printf '%-24s' "calls in 20 s"
  for auditor in "${auditors[@]}"; do printf '%12s' "$(calls_of "$auditor")"; done
  echo
fi
for fault in ${FAULTS:-$(sed -n '/^  NONE,/,/^};/s/^  \([A-Z_]*\),\?$/\1/p' "$planted" | tail -n +2)}; do
  clang -shared -fPIC -O1 -g -fsanitize=address,undefined,fuzzer-no-link "-DFAULT=$fault" "-I$root/alloc/include" "$planted" -o "$work/planted.so"
  printf '%-24s' "$fault"
  for auditor in "${auditors[@]}"; do
    printf '%12.2f' "$(for seed in 1 2 3 4 5; do seconds_of "$auditor" $seed; done | sort -g | sed -n 3p)"
  done
  echo
done | awk '{ print; for (i = 2; i <= NF; ++i) logs[i] += log($i + 0.005); fields = NF }
  END { printf "%-24s", "geometric mean"; for (i = 2; i <= fields; ++i) printf "%12.2f", exp(logs[i] / NR); print "" }'
