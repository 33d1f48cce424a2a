name: tests
on: [push, pull_request]
permissions: {contents: read}
jobs:
  test:
    # This image randomises 28 bits of an address. With 32, clang 14's sanitizers crash as they start.
    runs-on: ubuntu-24.04
    container: ${{ matrix.image }}
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        image: ['debian:12', 'debian:13']
    steps:
      - run: apt-get update && apt-get install -y git
      - uses: actions/checkout@v7
      - run: git config --global --add safe.directory "$PWD"
      - run: ./run test
      - id: fuzz
        run: ./run fuzz --seconds 60
      - if: failure() && steps.fuzz.outcome == 'failure'
        uses: actions/upload-artifact@v7
        with:
          name: regression-cases-${{ strategy.job-index }}
          path: fuzz/corpus/v1/*/crash-*
      # Each release of clang-format and clang-tidy judges differently.
      - if: matrix.image == 'debian:12'
        run: .ci/lint
