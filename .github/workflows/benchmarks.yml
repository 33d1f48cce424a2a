name: benchmarks
on: pull_request
permissions: {contents: read}
jobs:
  against-base:
    runs-on: ubuntu-latest
    container: debian:12
    steps:
      - run: apt-get update && apt-get install -y git
      - uses: actions/checkout@v4
        with: {fetch-depth: 0}
      - run: git config --global --add safe.directory "$PWD"
      - uses: actions/cache@v4
        with:
          path: .bench
          key: bench-history-${{ github.run_id }}
          restore-keys: bench-history-
      - run: ./run bench --against "$BASE"
        env:
          BASE: ${{ github.event.pull_request.base.sha }}
      - if: always()
        uses: actions/upload-artifact@v4
        with: {name: history, path: .bench, include-hidden-files: true}
