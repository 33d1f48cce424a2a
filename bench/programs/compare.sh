#!/usr/bin/env bash
# compare.sh BUILD [ROUNDS [SCALE]]: whole programs on glibc's malloc and on libtagheap-malloc.so, in turns. Prints
# the ratios of their least time and peak memory, and exits 1 where their output differs.
set -euo pipefail
build=$(realpath "$1")
rounds=${2:-5}
n=$((${3:-20} * 10000))
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
cp "$build/lib/libtagheap-malloc.so" .

awk -v n=$((n * 4)) 'BEGIN { for (i = 0; i < n; i++) print (i * 7919) % 100003, "line", i % 977, i }' >lines
git init -q repository
for step in $(seq 8); do
  awk -v step="$step" -v n=$((n / 2)) 'NR <= n { print $0, (NR % (step + 20) ? "" : step) }' lines >repository/file
  git -C repository add file
  git -C repository -c user.name=bench -c user.email=bench@invalid commit -qm "$step"
done
header=$([ "$n" -ge 100000 ] && echo regex || echo map)
printf '#include <%s>\n#include <map>\nint f(int k) { std::map<int, std::map<int, int>> m; return ++m[k][k]; }\n' "$header" >unit.cpp
[ "$header" = map ] || echo 'bool g(const char *s) { return std::regex_match(s, std::regex("a+")); }' >>unit.cpp

# measure NAME COMMAND...
measure() {
  local name=$1 round side began
  shift
  for round in $(seq "$rounds"); do
    for side in glibc tagheap; do
      began=$(date +%s%N)
      /usr/bin/time -f %M -o memory env LD_PRELOAD="$([ $side = glibc ] || echo "$work/libtagheap-malloc.so")" "$@" >$side.out
      echo "$name $side $(($(date +%s%N) - began)) $(cat memory)" >>results
    done
    cmp -s glibc.out tagheap.out || { echo "$name gives another result in round $round" >&2 && exit 1; }
  done
}

measure sqlite3 sqlite3 :memory: "create table t(k, v); with recursive c(i) as (select 1 union all select i + 1 from c
  where i < $n) insert into t select i * 7919 % 100003, printf('%.*c', i % 200, 'x') from c; create index x on t(k, v);
  update t set v = v || k where k % 3 = 0; select count(*), sum(length(a.v)) from t a join t b using (k)"
measure python3 env PYTHONMALLOC=malloc /usr/bin/python3 -c "import json
rows = [{'id': i, 'tags': [str(i * j) for j in range(5)]} for i in range($n)]
print(len(json.dumps(sorted(json.loads(json.dumps(rows)), key=lambda row: row['tags'][3]))))"
measure git git -C repository log -p --format=%s --word-diff
measure g++ g++ -O1 -S -o - unit.cpp
measure sort sort --parallel=2 lines
measure xz xz -T2 -1 -c lines

awk '!($1 in seen) { seen[$1]; names[++count] = $1 }
  !time[$1, $2] || $3 < time[$1, $2] { time[$1, $2] = $3 }
  !peak[$1, $2] || $4 < peak[$1, $2] { peak[$1, $2] = $4 }
  END {
    printf "%-16s %8s %8s   (tagheap over glibc)\n", "", "time", "memory"
    for (i = 1; i <= count; i++) {
      t = time[names[i], "tagheap"] / time[names[i], "glibc"]; m = peak[names[i], "tagheap"] / peak[names[i], "glibc"]
      printf "%-16s %8.2f %8.2f\n", names[i], t, m; times += log(t); peaks += log(m)
    }
    printf "%-16s %8.2f %8.2f\n", "geometric mean", exp(times / count), exp(peaks / count)
  }' results
echo "glibc:   $("$build/bin/tagheap-threads" $((n * 25)))"
echo "tagheap: $(LD_PRELOAD=$work/libtagheap-malloc.so "$build/bin/tagheap-threads" $((n * 25)))"
