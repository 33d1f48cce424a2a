#!/bin/bash -eu
# Builds the fuzz targets for ClusterFuzzLite and OSS-Fuzz, which set the compiler, its flags and the folders.
read -ra flags <<<"$CXXFLAGS -std=c++20 -I. -Ialloc/include -DTAGHEAP_NO_WATCH -DTAGHEAP_CHECK_ACCESSES"
read -ra engine <<<"$LIB_FUZZING_ENGINE"

printf '#include "%s"\n' alloc/heap/*.cpp alloc/layers/{dump,names}.cpp fuzz/targets/harness.cpp >"$WORK/common.cpp"
"$CXX" "${flags[@]}" -c "$WORK/common.cpp" -o "$WORK/common.o"

# target NAME SOURCE...
target() {
  "$CXX" "${flags[@]}" "${@:2}" "$WORK/common.o" "${engine[@]}" -ldl -o "$OUT/$1"
  zip -qj "$OUT/$1_seed_corpus.zip" "fuzz/corpus/v1/$1"/*
  printf '[libfuzzer]\nmax_len = 2400\nentropic_scale_per_exec_time = 1\n' >"$OUT/$1.options"
}

target operations fuzz/targets/operations.cpp fuzz/subject/builtin/tagheap_subject.cpp
target damage fuzz/targets/damage.cpp fuzz/subject/builtin/tagheap_subject.cpp
target compact fuzz/targets/compact.cpp -DSUBJECT_COMPACT fuzz/subject/builtin/tagheap_subject.cpp
target guarded fuzz/targets/guarded.cpp
target cached fuzz/targets/operations.cpp alloc/layers/cache.cpp fuzz/subject/builtin/cached_subject.cpp

printf '#include "%s"\n' tools/common/input/*.cpp tools/formats/traces/*.cpp tools/inspect/{dump,evidence,image,views,dumps/*}.cpp >"$WORK/readers.cpp"
"$CXX" "${flags[@]}" -DFUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION -c "$WORK/readers.cpp" -o "$WORK/readers.o"
for name in images traces; do
  # The machine that runs them has none of these libraries.
  target "$name" "fuzz/targets/$name.cpp" "$WORK/readers.o" -l:libz.a -l:liblzma.a -l:libzstd.a -pthread
done
