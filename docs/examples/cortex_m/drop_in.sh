#!/usr/bin/env bash
# drop_in.sh PREFIX newlib|nano|picolibc PLAIN|COMPACT|GUARDED [PROGRAM...]: builds drop_in.cpp or another program on a port, and runs it.
set -euo pipefail
here=$(dirname "$0")
share=$1/share/tagheap
flags=(-Os -mcpu=cortex-m3 -mthumb -ffunction-sections -fdata-sections -Wall -Wextra -D_GNU_SOURCE -I"$share" "-DTAGHEAP_DEFAULT_HEAP=TAGHEAP_$3")
if [ "$2" = picolibc ]; then
  port=picolibc.c
  flags+=(--specs=picolibcpp.specs)
  board=(--oslib=semihost --crt0=hosted "-Wl,--defsym=__flash=0,--defsym=__flash_size=1M,--defsym=__ram=0x20000000,--defsym=__ram_size=1M")
else
  port=newlib.c
  [ "$2" = newlib ] || flags+=(--specs=nano.specs)
  board=(--specs=rdimon.specs "$here/vectors.c" "-Wl,--section-start=.vectors=0,-u,vectors")
fi
[ $# -gt 3 ] || set -- "$@" "$here/drop_in.cpp" -fno-exceptions "-lstdc++$([ "$2" != nano ] || echo _nano)"

arm-none-eabi-gcc "${flags[@]}" -std=c++17 -fno-exceptions -DTAGHEAP_IMPLEMENTATION -x c++ -c "$share/tagheap_single.h" -o tagheap.o
arm-none-eabi-gcc "${flags[@]}" "${board[@]}" -Wl,--gc-sections "$share/ports/$port" tagheap.o "${@:4}" -o image.elf
timeout 60 qemu-system-arm -M mps2-an385 -display none -nic none -monitor none -serial none -semihosting -kernel image.elf
