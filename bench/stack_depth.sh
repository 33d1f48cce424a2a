#!/usr/bin/env bash
# stack_depth.sh SOURCE [FLAG...]: the most bytes of stack that each C call in a file can take, on Cortex-M4 at -Os, by gcc's
# call graph. memset, memmove and the caller's own functions come on top.
set -euo pipefail
tree=$(dirname "$0")/..
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

arm-none-eabi-gcc -Os -mcpu=cortex-m4 -mthumb -fno-exceptions -fcallgraph-info=su -I"$tree" -I"$tree/alloc/include" "${@:2}" \
  -c "$1" -o "$work/heap.o"
awk -F '"' '
  function depth(name, callees, count, at, most, below) {
    if (name in known) return known[name]
    if (entered[name]++) { print name " calls itself" >"/dev/stderr"; exit 1 }
    count = split(calls[name], callees, SUBSEP)
    for (at = 2; at <= count; at++) if ((below = depth(callees[at])) > most) most = below
    return known[name] = frame[name] + most
  }
  /^node/ && match($4, /[0-9]+ bytes/) { frame[$2] = substr($4, RSTART) + 0; if ($2 !~ /:|^_Z/) public[$2] = 1 }
  /^edge/ { calls[$2] = calls[$2] SUBSEP $4 }
  END { for (name in public) print name, depth(name) }' "$work/heap.ci" | sort
