name: benchmarks
on:
  pull_request:
  push: {branches: [main]}
  # GitHub drops a cache that nothing has read for a week. These runs only read it.
  schedule: [{cron: '47 3 * * 1,4'}]
permissions: {contents: read}
# Pushes take turns, so that each adds to the history of the one before.
concurrency: benchmarks-${{ github.event_name }}-${{ github.ref }}
jobs:
  against-base:
    runs-on: ubuntu-24.04
    container: debian:12
    timeout-minutes: 60
    steps:
      - run: apt-get update && apt-get install -y git
      - uses: actions/checkout@v7
        with: {fetch-depth: 0}
      - run: git config --global --add safe.directory "$PWD"
      - id: history
        uses: actions/cache/restore@v5
        with:
          path: .bench
          key: bench-history-${{ github.run_id }}-${{ github.run_attempt }}
          restore-keys: bench-history-
      # The first parent is the base of a pull request's merge. It also serves a first or a forced push.
      - if: github.event_name != 'schedule'
        env:
          BEFORE: ${{ github.event_name == 'push' && github.event.before || '' }}
        run: |
          git merge-base --is-ancestor "$BEFORE" HEAD 2>/dev/null || BEFORE=HEAD~1
          ./run bench --against "$BEFORE"
      # What a pull request saves, no other can read.
      - if: always() && github.event_name == 'push' && steps.history.outcome == 'success'
        uses: actions/cache/save@v5
        with:
          path: .bench
          key: ${{ steps.history.outputs.cache-primary-key }}
      - if: always()
        uses: actions/upload-artifact@v7
        with: {name: history, path: .bench, include-hidden-files: true}
