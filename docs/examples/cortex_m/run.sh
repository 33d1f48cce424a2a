#!/usr/bin/env bash
# run.sh SINGLE_HEADER [PROGRAM]: builds main.c or another program of this folder, runs it, and leaves heap.bin in the current folder.
set -euo pipefail
here=$(dirname "$0")
flags=(-Os -mcpu=cortex-m3 -mthumb -ffreestanding -ffunction-sections -fdata-sections)

arm-none-eabi-g++ "${flags[@]}" -std=c++17 -fno-exceptions -fno-rtti -DTAGHEAP_IMPLEMENTATION -x c++ -c "$1" -o tagheap.o
arm-none-eabi-gcc "${flags[@]}" -I"$(dirname "$1")" -nostartfiles -Wl,--gc-sections -T "$here/link.ld" "$here/${2:-main.c}" tagheap.o -o image.elf
timeout 60 qemu-system-arm -M mps2-an385 -display none -nic none -monitor none -serial none -semihosting -kernel image.elf
