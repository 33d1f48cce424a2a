#!/usr/bin/env bash
# fuzz.sh FUZZERS KEPT CASES SECONDS: runs each fuzzer in the folder FUZZERS on every core, for its share of the
# time. What they find is kept and minimised under KEPT. A crash is minimised and added to CASES, which the tests
# replay, and makes this exit 1.
set -euo pipefail
shopt -s nullglob
fuzzers=("$1"/*)
kept=$2
cases=$3
share=$(($4 / ${#fuzzers[@]} > 1 ? $4 / ${#fuzzers[@]} : 1))
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export LLVM_PROFILE_FILE=/dev/null
status=0

# keep_crash FUZZER INPUT
keep_crash() {
  local name small=$work/small
  name=$(basename "$1")
  cp "$2" "$small"
  "$1" -minimize_crash=1 -max_total_time=5 -timeout=20 -exact_artifact_path="$small" "$2" >/dev/null 2>&1 || true
  local case
  case=$cases/$name/crash-$(sha1sum <"$small" | cut -c1-12)
  cp "$small" "$case"
  "$1" -timeout=20 "$case" 2>&1 | grep -v '^INFO' | sed -n 1,40p || true
  echo "$name: CRASH, kept as the regression case $case"
}

for fuzzer in "${fuzzers[@]}"; do
  name=$(basename "$fuzzer")
  mkdir -p "$kept/$name" "$cases/$name" "$work/$name"
  echo "$name: $share s on $(nproc) cores" >&2
  broke=0
  workers=()
  for core in $(seq "$(nproc)"); do
    "$fuzzer" -max_total_time="$share" -max_len=2400 -timeout=20 -entropic_scale_per_exec_time=1 -print_final_stats=1 -artifact_prefix="$work/$name/" \
      "$kept/$name" "$cases/$name" >"$work/$name.$core.log" 2>&1 &
    workers+=($!)
  done
  for worker in "${workers[@]}"; do wait "$worker" || broke=1; done
  if [ $broke = 1 ]; then
    status=1
    crashes=("$work/$name"/{crash,leak,timeout,oom}-*)
    if [ ${#crashes[@]} = 0 ]; then tail -n 20 "$work/$name".*.log; else keep_crash "$fuzzer" "${crashes[0]}"; fi
    continue
  fi

  # The old corpus goes only once the new one is whole.
  rm -rf "$kept/$name.new"
  mkdir "$kept/$name.new"
  "$fuzzer" -merge=1 -artifact_prefix="$work/" "$kept/$name.new" "$kept/$name" "$cases/$name" >/dev/null 2>&1
  rm -r "${kept:?}/$name"
  mv "$kept/$name.new" "$kept/$name"
  inputs=("$kept/$name"/*)
  runs=$(awk '/number_of_executed_units/ { runs += $2 } END { print runs }' "$work/$name".*.log)
  echo "$name: $runs runs, no crash; ${#inputs[@]} inputs kept"
done
exit $status
