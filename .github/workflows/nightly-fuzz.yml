name: nightly fuzz
on:
  schedule: [{cron: '17 2 * * *'}]
  workflow_dispatch:
permissions: {contents: read}
# Of two runs at once, only the later one's corpus would go on.
concurrency: nightly-fuzz-${{ github.ref }}
jobs:
  fuzz:
    runs-on: ubuntu-24.04
    container: debian:12
    timeout-minutes: 120
    steps:
      - uses: actions/checkout@v7
      # A cache is never rewritten, so each run saves its own and starts from the latest.
      - id: corpus
        uses: actions/cache/restore@v5
        with:
          path: build/corpus
          key: corpus-v1-${{ github.run_id }}-${{ github.run_attempt }}
          restore-keys: corpus-v1-
      - run: ./run fuzz --seconds 3600
        timeout-minutes: 100
      - if: always() && steps.corpus.outcome == 'success'
        uses: actions/cache/save@v5
        with:
          path: build/corpus
          key: ${{ steps.corpus.outputs.cache-primary-key }}
      - if: failure() || cancelled()
        uses: actions/upload-artifact@v7
        with:
          name: regression-cases
          path: fuzz/corpus/v1/*/crash-*
