#!/usr/bin/env bash
# An allocator as a target of ClusterFuzzLite or OSS-Fuzz. In their build.sh:  oss-fuzz.sh NAME ARGUMENT...
# The arguments are tagheap-audit's. The service sets the compiler, its flags, the engine and $OUT.
# Its image cannot build the auditor, so run this from an installation that bundle.sh has prepared.
set -euo pipefail
here=$(cd -P "$(dirname "${BASH_SOURCE[0]}")" && pwd)
# shellcheck source=fuzz/ci/locate.sh
. "$here/locate.sh"
if [ $# -lt 2 ] || [ -z "${OUT:-}" ] || [ -z "${LIB_FUZZING_ENGINE:-}" ]; then
  echo "usage: oss-fuzz.sh NAME FILE... [OPTION...], with OUT and LIB_FUZZING_ENGINE set" >&2 && exit 2
fi

if ! audit=$(locate_audit); then
  echo "OSS-Fuzz's image lacks the auditor's packages. There, use the Dockerfile in tagheap's docs/ci.md" >&2 && exit 2
fi
# bundle.sh leaves a substitute there for the auditor's version of clang.
PATH+=:$(dirname "$audit")/../libexec/tagheap/bundle/bin
bits=()
[ "${ARCHITECTURE:-}" != i386 ] || bits=(--bits 32)
"$audit" --build-fuzzer "$OUT/$1" "${@:2}" "${bits[@]}"
zip -qj "$OUT/$1_seed_corpus.zip" "$here/../corpus/v1/operations"/*
printf '[libfuzzer]\nmax_len = 2400\nentropic_scale_per_exec_time = 1\ndetect_leaks = 0\n' >"$OUT/$1.options"
