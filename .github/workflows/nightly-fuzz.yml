name: nightly fuzz
on:
  schedule: [{cron: '17 2 * * *'}]
  workflow_dispatch:
permissions: {contents: read}
jobs:
  fuzz:
    runs-on: ubuntu-latest
    container: debian:12
    steps:
      - uses: actions/checkout@v4
      # A cache is never rewritten, so each night saves its own and starts from the latest.
      - uses: actions/cache@v4
        with:
          path: build/corpus
          key: corpus-v1-${{ github.run_id }}
          restore-keys: corpus-v1-
      - run: ./run fuzz --seconds 3600
      - if: failure()
        uses: actions/upload-artifact@v4
        with:
          name: regression-cases
          path: fuzz/corpus/v1/*/crash-*
