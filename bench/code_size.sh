#!/usr/bin/env bash
# code_size.sh [TREE]: the bytes of code in init, malloc and free, for Cortex-M4 at -Os.
set -euo pipefail
tree=${1:-$(dirname "$0")/..}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

arm-none-eabi-g++ -std=c++20 -Os -mcpu=cortex-m4 -mthumb -ffreestanding -fno-exceptions -fno-rtti -ffunction-sections \
  -I"$tree" -I"$tree/alloc/include" -c "$tree/alloc/heap/heap.cpp" -o "$work/heap.o"
arm-none-eabi-ld -r --gc-sections -u tagheap_init -u tagheap_malloc -u tagheap_free "$work/heap.o" -o "$work/kept.o"
arm-none-eabi-size "$work/kept.o" | awk 'NR == 2 { print $1 }'
