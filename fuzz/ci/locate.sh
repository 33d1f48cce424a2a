# shellcheck shell=bash
# Prints the path of tagheap-audit: of the installation that this file is part of, or else built from its checkout.
locate_audit() {
  local here
  here=$(cd -P "$(dirname "${BASH_SOURCE[0]}")" && pwd)
  if [ -x "$here/../../../bin/tagheap-audit" ]; then
    echo "$here/../../../bin/tagheap-audit"
  elif [ ! -x "$here/../../run" ]; then
    command -v tagheap-audit || { echo "tagheap-audit is not on the PATH" >&2 && return 2; }
  else
    # A fuzzing service's compiler flags are for the subject alone.
    env -u CC -u CXX -u CFLAGS -u CXXFLAGS "$here/../../run" audit --version >&2 || return 2
    echo "$here/../../build/default/bin/tagheap-audit"
  fi
}
