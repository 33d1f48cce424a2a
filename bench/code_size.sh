#!/usr/bin/env bash
# code_size.sh [TREE [plain|compact|guarded [FLAG...]]]: the bytes of code in init, malloc and free, for Cortex-M4 at -Os.
set -euo pipefail
tree=${1:-$(dirname "$0")/..}
kind=${2:-plain}
file=$kind calls=tagheap_$kind
[ "$kind" != plain ] || file=heap calls=tagheap
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

arm-none-eabi-g++ -std=c++20 -Os -mcpu=cortex-m4 -mthumb -ffreestanding -fno-exceptions -fno-rtti -ffunction-sections \
  "${@:3}" -I"$tree" -I"$tree/alloc/include" -c "$tree/alloc/heap/$file.cpp" -o "$work/heap.o"
arm-none-eabi-ld -r --gc-sections -u "${calls}_init" -u "${calls}_malloc" -u "${calls}_free" "$work/heap.o" -o "$work/kept.o"
arm-none-eabi-size "$work/kept.o" | awk 'NR == 2 { print $1 }'
