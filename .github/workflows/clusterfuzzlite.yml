name: ClusterFuzzLite
on:
  pull_request:
  push: {branches: [main]}
  schedule: [{cron: '37 1 * * *'}, {cron: '37 13 * * *'}]
  workflow_dispatch:
# The corpus and the builds are artifacts of earlier runs.
permissions: {actions: read, contents: read}
jobs:
  # A pull request is fuzzed. A push leaves its build, which tells a pull request's crashes from older ones.
  change:
    if: github.event_name == 'pull_request' || github.event_name == 'push'
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        sanitizer: [address, undefined]
    steps:
      - uses: google/clusterfuzzlite/actions/build_fuzzers@v1
        with:
          github-token: ${{ github.token }}
          sanitizer: ${{ matrix.sanitizer }}
          upload-build: ${{ github.event_name == 'push' }}
      - if: github.event_name == 'pull_request'
        uses: google/clusterfuzzlite/actions/run_fuzzers@v1
        with:
          github-token: ${{ github.token }}
          sanitizer: ${{ matrix.sanitizer }}
          mode: code-change
          fuzz-seconds: 300
  # A corpus is named after its target alone, and a run can upload a name only once. So one sanitizer grows it,
  # and pruning has a run of its own.
  corpus:
    if: github.event_name == 'schedule' || github.event_name == 'workflow_dispatch'
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    concurrency: clusterfuzzlite-corpus
    steps:
      - uses: google/clusterfuzzlite/actions/build_fuzzers@v1
        with:
          github-token: ${{ github.token }}
      - uses: google/clusterfuzzlite/actions/run_fuzzers@v1
        with:
          github-token: ${{ github.token }}
          mode: ${{ github.event.schedule == '37 13 * * *' && 'prune' || 'batch' }}
          fuzz-seconds: 1800
