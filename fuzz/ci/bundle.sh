#!/usr/bin/env bash
# Lets an installation's `tagheap-audit --build-fuzzer` run on a Linux that has none of its packages and an older C library,
# such as OSS-Fuzz's builder image:  bundle.sh PREFIX
# Run it where the installation was built, and copy PREFIX to the same path there.
set -euo pipefail
if [ $# -ne 1 ] || [ ! -x "$1/bin/tagheap-audit" ] || [ ! -d "$1/libexec/tagheap" ]; then
  echo "usage: bundle.sh PREFIX, after ./run install PREFIX" >&2 && exit 2
fi
command -v patchelf >/dev/null || { echo "bundle.sh needs patchelf. On Debian: apt-get install patchelf" >&2 && exit 2; }
prefix=$(realpath -- "$1")
bundle=$prefix/libexec/tagheap/bundle

# Each program gets its loader and libraries, in a folder for each width of pointer.
for program in "$prefix/bin/tagheap-audit" "$prefix/libexec/tagheap"/worker*; do
  loader=$(patchelf --print-interpreter "$program")
  [[ $loader != "$bundle"/* ]] || continue
  folder=$bundle/$(basename "$loader" | cut -d. -f1)
  mkdir -p "$folder"
  # A subject that is linked with an older C library may name these parts of it, and all parts must be of one version.
  patchelf --add-needed libdl.so.2 --add-needed libpthread.so.0 --add-needed librt.so.1 "$program"
  ldd "$program" | sed -nE 's/.* => (.*) \(0x.*/\1/p' | xargs -d '\n' cp -t "$folder" "$loader"
  # Unlike RUNPATH, RPATH also serves the libraries' own needs.
  patchelf --set-interpreter "$folder/$(basename "$loader")" --force-rpath --set-rpath "$folder" "$program"
done

# To write the adapter, the auditor compiles the subject with the clang that built the worker, and loads it there. Another
# clang will do without the sanitizers: the worker's runtime would not match them, and their tables make an old linker keep
# unreached code. The fuzzer itself is built with $CC and its flags.
compiler=$bundle/bin/clang-$(clang -dumpversion | cut -d. -f1)
mkdir -p "$bundle/bin"
printf '#!/bin/sh\nexec clang "$@" -fno-sanitize=all -Qunused-arguments\n' >"$compiler"
chmod +x "$compiler"
