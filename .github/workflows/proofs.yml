name: proofs
on: [push, pull_request]
permissions: {contents: read}
jobs:
  prove:
    runs-on: ubuntu-24.04
    container: debian:12
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v7
      - run: ./run prove
