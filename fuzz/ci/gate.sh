#!/usr/bin/env bash
# The audit as one step of a CI job:  gate.sh [ARGUMENT...]
# It exits as tagheap-audit does. Each setting may be empty:
#
#   TAGHEAP_ARGS     more arguments, quoted as in a shell; nothing in them is expanded
#   TAGHEAP_KNOWN    an earlier report.json, whose findings are accepted (default: audit-known.json, if there is one)
#   TAGHEAP_CORPUS   the folder that the job caches (default: .tagheap/corpus)
#   TAGHEAP_OUT      the folder of the reports (default: audit-report)
#   TAGHEAP_SECONDS  how long to search (default: 60)
set -euo pipefail
# shellcheck source=fuzz/ci/locate.sh
. "$(dirname "${BASH_SOURCE[0]}")/locate.sh"
out=${TAGHEAP_OUT:-audit-report}

one_line=${TAGHEAP_ARGS:-}
words=$(xargs -r printf '%s\n' <<<"${one_line//$'\n'/ }") || { echo "TAGHEAP_ARGS has a quote that is not closed" >&2 && exit 2; }
arguments=("$@")
[ -z "$words" ] || mapfile -t -O $# arguments <<<"$words"
[ ${#arguments[@]} -ne 0 ] || { echo "Name the allocator's files, as arguments or in TAGHEAP_ARGS" >&2 && exit 2; }
if [ -n "${TAGHEAP_KNOWN:-}" ] || [ -e audit-known.json ]; then arguments+=("--known=${TAGHEAP_KNOWN:-audit-known.json}"); fi

audit=$(locate_audit)
status=0
"$audit" "${arguments[@]}" "--corpus=${TAGHEAP_CORPUS:-.tagheap/corpus}" "--out=$out" "--seconds=${TAGHEAP_SECONDS:-60}" || status=$?
if [ -n "${GITHUB_STEP_SUMMARY:-}" ] && [ -e "$out/summary.md" ]; then cat -- "$out/summary.md" >>"$GITHUB_STEP_SUMMARY"; fi
exit $status
