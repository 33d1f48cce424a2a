#!/bin/bash -eu
# Builds the fuzz targets for ClusterFuzzLite and OSS-Fuzz, which set the compiler, its flags and the folders.
read -ra flags <<<"$CXXFLAGS -std=c++20 -I. -Ialloc/include -DTAGHEAP_NO_WATCH -DTAGHEAP_CHECK_ACCESSES"
read -ra engine <<<"$LIB_FUZZING_ENGINE"

printf '#include "%s"\n' fuzz/harness/*.cpp alloc/heap/*.cpp >"$WORK/common.cpp"
"$CXX" "${flags[@]}" -c "$WORK/common.cpp" -o "$WORK/common.o"

# target NAME SOURCE...
target() {
  "$CXX" "${flags[@]}" "${@:2}" "$WORK/common.o" "${engine[@]}" -ldl -o "$OUT/$1"
  zip -qj "$OUT/$1_seed_corpus.zip" "fuzz/corpus/v1/$1"/*
  printf '[libfuzzer]\nmax_len = 2400\nentropic_scale_per_exec_time = 1\n' >"$OUT/$1.options"
}

target operations fuzz/targets/operations.cpp alloc/subjects/tagheap_subject.cpp
target damage fuzz/targets/damage.cpp alloc/subjects/tagheap_subject.cpp
target cached fuzz/targets/operations.cpp alloc/layers/cache.cpp alloc/subjects/cached_subject.cpp
target images fuzz/targets/images.cpp fuzz/inspect/image.cpp fuzz/inspect/views.cpp
